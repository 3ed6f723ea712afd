"""What one cell spells: a number, a date, a time of day, or both of those."""

import datetime
import re
import unicodedata
from functools import lru_cache
from typing import Any, Literal, NamedTuple

Kind = Literal["number", "date", "clock", "datetime"]

MISSING = frozenset(
    {"", "na", "n/a", "#n/a", "nan", "nat", "null", "none", "-", "--", "\u2013", "?"}
)
# These patterns serve Python and Polars alike.
NUMBER = r"^([-+]?[.,]?[0-9][0-9.,]*(?:[eE][-+]?[0-9]+)?)(/?[a-zA-Z]{1,7}(?:/[a-zA-Z]+)*|%)?$"
# Thousands marks, what spreadsheets add to keep text as text, currencies, and "about".
NUMBER_NOISE = "[\\s'\u2019\"=€$£~≈]|^(?:ca|approx)\\.?"
CLOCK_PART = r"(?i)[0-9]{1,2}(?::[0-9]{1,2}| ?[ap]\.?m\b).*$"
INTERVAL = r"^(.*?\d:\d\d.*?)(?: - | to | bis | ?(?:->|[\u2013\u2014→/~〜])) ?(.*\d:\d\d.*)$"
# Rarer spellings, and their usual form.
RESPELLINGS = (
    (INTERVAL, "{1}"),  # it stands for its start
    # Japanese and Korean: 17時05分, and AM or PM before the time.
    (r"^(.*?\d) ?[時시] ?(\d\d?) ?[分분] ?(\d\d?) ?[秒초]$", "{1}:{2}:{3}"),
    (r"^(.*?\d) ?[時시] ?(\d\d?) ?[分분]$", "{1}:{2}"),
    (r"^(.*)(?:午前|오전|AM) ?(\d\d?:[\d:]+)$", "{1}{2} AM"),
    (r"^(.*)(?:午後|오후|PM) ?(\d\d?:[\d:]+)$", "{1}{2} PM"),
    (r"^(\d{4})(\d\d)(\d\d)[T _]?(\d\d)(\d\d)(\d\d)(Z?)$", "{1}-{2}-{3} {4}:{5}:{6}{7}"),
    (r"^(\d{4})(\d\d)(\d\d)[T _]?(\d\d)(\d\d)(Z?)$", "{1}-{2}-{3} {4}:{5}{6}"),
    (r"^(.*\d.* )(\d{1,2})\.(\d\d)\.(\d\d)$", "{1}{2}:{3}:{4}"),
    (r"^(.*\d.* )(\d{1,2})[.h](\d\d)$", "{1}{2}:{3}"),
    (r"^(\w{3} \w{3} +\d+) (\d+:\d\d:\d\d.*) (\d{4})$", "{1} {3} {2}"),
    (r"^/Date\((\d+)[-+\d]*\)/$", "{1}"),
)

_MONTHS = (
    *("jan ene gen sty tammi", "feb fev lut helmi", "mar maa mrz mrt mae", "apr avr abr kwi huhti"),
    *("may mai mei mag maj touko", "jun juin giu cze kesa", "jul juil lug lip heina"),
    *("aug aou ago sie elo", "sep set wrz syys", "oct okt ott out paz loka", "nov lis marras"),
    "dec dez dic des gru joulu",
)
_ZONES_H = {"z": 0, "ut": 0, "utc": 0, "gmt": 0, "wet": 0, "west": 1, "bst": 1, "cet": 1, "mez": 1}
_ZONES_H |= {"cest": 2, "mesz": 2, "eet": 2, "eest": 3, "est": -5, "edt": -4, "cst": -6, "cdt": -5}
_ZONES_H |= {"mst": -7, "mdt": -6, "pst": -8, "pdt": -7, "jst": 9, "kst": 9}
_ZONES_H |= {"aest": 10, "aedt": 11}
_CLOCK = re.compile(
    r"(\d\d?)(?::(\d\d?))?(?::(\d\d?(?:[.,]\d+)?))?\s*(?:([ap])\.?\s?m\.?|uhr|h)?"
    r"\s*([a-z]{1,4})?\s*(?:([-+])(\d\d?):?(\d\d)?)?\s*(?:[(\[].*[)\]]|[a-z]{3,4})?"
)


class Date(NamedTuple):
    """Three numbers as written. `orders` are the ways to read them that the spelling allows."""

    parts: tuple[int, int, int]
    orders: tuple[str, ...]


def fold(text: str) -> str:
    """Lower case, without accents."""
    plain = unicodedata.normalize("NFKD", text.casefold().replace("ø", "o").replace("ł", "l"))
    # Korean and Japanese letters come apart too, and are put together again.
    return unicodedata.normalize("NFC", re.sub("[\u0300-\u036f]", "", plain))


def as_text(cell: Any) -> str:
    if isinstance(cell, datetime.timedelta):
        minutes, seconds = divmod(round(cell.total_seconds()), 60)
        return f"{minutes // 60}:{minutes % 60:02}:{seconds:02}"
    if isinstance(cell, float):
        return repr(cell).removesuffix(".0")
    return (
        ""
        if cell is None
        else unicodedata.normalize("NFKC", str(cell).encode(errors="replace").decode())
    )


def parse_date(text: str) -> Date | None:
    text = fold(text)
    numbers, words = re.findall(r"[0-9]+", text), re.findall(r"[a-z]+", text)
    if len(numbers) == 1 and re.fullmatch(r"(19|20)\d{6}[ t]*", text):
        numbers = [text[:4], text[4:6], text[6:8]]
    if any(len(number) not in (1, 2, 4) for number in numbers):
        return None
    if len(numbers) == 2:
        months = [month for word in words if (month := _month(word))]  # a weekday may come first
        day, year = numbers[::-1] if len(numbers[0]) == 4 else numbers
        return Date((int(year), months[-1], int(day)), ("ymd",)) if months else None
    if len(numbers) != 3 or re.search(r"[0-9][^0-9]*[a-z][^0-9]*[0-9]|^[a-z]+[-_]?[0-9]", text):
        return None
    first, second, third = map(int, numbers)
    orders: tuple[str, ...] = ("dmy", "mdy")
    if re.search("令和|平成", text):  # the years of a Japanese era
        return None
    if len(numbers[0]) == 4 or re.search("[年년]", text):
        orders = ("ymd",)
    elif len(numbers[2]) < 4 and "-" in text:
        orders = ("dmy", "mdy", "ymd")
    return Date((first, second, third), orders) if second <= 31 else None


def _month(word: str) -> int | None:
    matches = [
        (len(stem), month)
        for month, stems in enumerate(_MONTHS, start=1)
        for stem in stems.split()
        if word.startswith(stem)
    ]
    return max(matches)[1] if matches else None


def parse_offset_s(text: str) -> float:
    """What a clock is ahead of UTC, from +01:00, -0500, UTC+2 or CEST; or NaN."""
    clock = parse_clock(f"0:00 {text.strip('()')}")
    return clock[1] if clock else float("nan")


def parse_clock(text: str) -> tuple[float, float] | None:
    """Seconds since midnight, and the offset from UTC in seconds or NaN."""
    if not (match := _CLOCK.fullmatch(text.lower())):
        return None
    hours, minutes, seconds, half, zone, sign, zone_h, zone_min = match.groups()
    hour, minute, second = int(hours), int(minutes or 0), float((seconds or "0").replace(",", "."))
    if (
        hour > (12 if half else 24)
        or minute > 59
        or second >= 61
        or (zone and zone not in _ZONES_H)
    ):
        return None
    if half:
        hour = hour % 12 + 12 * (half == "p")
    offset_s = 3600.0 * _ZONES_H[zone] if zone else float("nan")
    if sign:
        offset_s = int(f"{sign}1") * (3600.0 * int(zone_h) + 60 * int(zone_min or 0))
    return 3600 * hour + 60 * minute + second, offset_s


def kind_of(cell: str) -> Kind | None:
    return _kind_of(cell.strip().strip("'")[:100])


@lru_cache(maxsize=2**14)  # each step of the reading looks at the same cells
def _kind_of(cell: str) -> Kind | None:
    for pattern, usual in RESPELLINGS:
        if match := re.match(pattern, cell):
            cell = usual.format("", *match.groups())
    clock = re.search(CLOCK_PART, cell)
    day = cell[: clock.start()] if clock else cell
    if clock and parse_clock(clock[0]):
        return "datetime" if parse_date(day) else "clock" if not day else None
    if not clock and not day.isdigit() and parse_date(day):
        return "date"
    return (
        "number"
        if re.match(NUMBER, re.sub(NUMBER_NOISE, "", cell.replace("\u2212", "-")))
        else None
    )
