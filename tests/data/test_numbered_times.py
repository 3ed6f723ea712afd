"""Times that are written as a date and numbers, and tables with a column for each hour."""

import itertools

import numpy as np
import pytest

from ev_gym import InputError

from .test_prices import instants

# Three days each: ordinary ones, and those around each change of the clocks.
DAYS = {
    "Europe/London": [("2024-01-20", 72), ("2024-03-30", 71), ("2024-10-26", 73)],
    "Europe/Madrid": [("2024-01-20", 72), ("2024-03-30", 71), ("2024-10-26", 73)],
    "America/Chicago": [("2024-01-20", 72), ("2024-03-09", 71), ("2024-11-02", 73)],
}


def count_of(time, minutes):
    """Its period's number, counting on from midnight whatever the clocks do."""
    midnight = time.replace(hour=0, minute=0, fold=0)
    return int(time.timestamp() - midnight.timestamp()) // (60 * minutes) + 1


def assert_reads_as(prices, times, ends_in_hour_25=False):
    assert list(prices.values) == list(range(10, len(times) + 10))
    assert ["25 hours" in text for text in prices.reading.warnings] == [True] * ends_in_hour_25
    assert len(set(np.diff(prices.time_s))) == 1
    clock_s = [3600 * time.hour + 60 * time.minute for time in times]
    assert list((prices.time_s + prices.offset_s) % 86_400) == clock_s


@pytest.mark.parametrize(
    ("zone", "minutes", "header", "cells"),
    [
        (
            "America/Chicago",
            15,
            "Delivery Hour,Delivery Interval,Repeated Hour Flag",
            lambda t: f"{t.hour + 1},{t.minute // 15 + 1},{'NY'[t.fold]}",
        ),
        (
            "America/Chicago",
            60,
            "HourEnding,DSTFlag",
            lambda t: f"{t.hour + 1:02}:00,{'NY'[t.fold]}",
        ),
        (
            "America/Chicago",
            5,
            "OPR_HR,OPR_INTERVAL",
            lambda t: f"{t.hour + 1},{t.minute // 5 + 1}",
        ),
        ("Europe/London", 30, "Settlement Period", lambda t: count_of(t, 30)),
        ("Europe/Madrid", 60, "Hora", lambda t: count_of(t, 60)),
        ("Europe/Madrid", 15, "Periodo", lambda t: count_of(t, 15)),
        ("Europe/Madrid", 15, "Hour,Minute", lambda t: f"{t.hour},{t.minute}"),
    ],
)
@pytest.mark.parametrize("season", range(3))
def test_a_date_and_numbers(read, zone, minutes, header, cells, season):
    first, hours = DAYS[zone][season]
    times = instants(first, hours * 60 // minutes, minutes, zone)
    rows = [f"{t:%F},{cells(t)},{i + 10}" for i, t in enumerate(times)]
    text = "\n".join([f"Settlement Date,{header},Price", *rows])
    ends_in_hour_25 = header == "Hora" and hours == 73
    assert_reads_as(read(text), times, ends_in_hour_25)
    prices = read("\n".join([f"Date,{header},Price", *rows[::-1]]), timezone=zone)
    assert_reads_as(prices, times, ends_in_hour_25)
    assert prices.time_s[0] == times[0].timestamp()


def test_the_flag_tells_the_repeated_hour_in_any_order_of_rows(read):
    times = instants("2024-11-03", 100, 15, "America/Chicago")
    rows = [
        f"{t:%F},{t.hour + 1},{t.minute // 15 + 1},{t.fold},{i + 10}" for i, t in enumerate(times)
    ]
    text = "\n".join(["d,h,i,Repeated,Price", *np.random.default_rng(0).permutation(rows)])
    for names in (("d", "h", "i"), ("d", "h", "i", "Repeated")):
        assert_reads_as(read(text, columns={"time": names}), times)


def test_a_signal_by_half_hour_codes(read):
    signal = read("日付,時刻コード,kW\n" + "".join(f"2024/1/20,{i},{i}\n" for i in range(1, 11)))
    assert list(signal.time_s % 86_400) == [1800 * i for i in range(10)]


def test_numbers_that_leave_the_time_open_are_refused_or_warned_of(read):
    text = "Date,Period,Price\n" + "".join(f"2024-01-20,{i},30\n" for i in range(1, 7))
    with pytest.raises(InputError, match="unclear how long each is"):
        read(text)
    assert "neither hour 0 nor hour 24" in read(text.replace("Period", "Hour")).reading.warnings[0]


@pytest.mark.parametrize(
    ("columns", "message"),
    [
        ({"time": tuple("abcde")}, "give time from 1 to 4 names"),
        ({"price": tuple("abc")}, "give price from 1 to 2 names"),
        ({"time": ("Hour", "Date", "Price")}, "no column holds a date"),
        ({"time": ("Date", "Date", "Date")}, "neither times of day nor whole hours"),
    ],
)
def test_names_that_make_no_time_get_a_plain_error(read, columns, message):
    with pytest.raises(InputError, match=message):
        read("Date,Hour,Price\n2024-01-20,0,30\n2024-01-20,1,30", "prices", columns=columns)


@pytest.mark.parametrize(
    "labels",
    [
        range(24),
        range(1, 25),
        [f"{h}.0" for h in range(24)],
        [f"H{h:02}" for h in range(1, 25)],
        [f"HE {h}" for h in range(1, 25)],
        [f"{h}時" for h in range(24)],
        [f"{h:02}:00" for h in range(24)],
        [f"{h}:00" for h in range(1, 25)],
        [f"{h:02}-{h + 1:02}" for h in range(24)],
        [f"{m // 60 % 24}:{m % 60:02}" for m in range(30, 1441, 30)],
        [f"Period {p}" for p in range(1, 97)],
    ],
    ids=lambda labels: str(labels[0]),
)
def test_a_column_for_each_period_of_the_day(read, labels):
    count = len(labels)
    rows = [
        f"2024-01-2{day},north,{','.join(str(10 + day * count + i) for i in range(count))},55.5"
        for day in (2, 1, 0)
    ]
    text = "\n".join([f"Date,Zone,{','.join(map(str, labels))},Mean", *rows])
    prices = read(text, "prices")
    assert_reads_as(prices, instants("2024-01-20", 3 * count, 1440 // count))
    assert prices.reading.unused == ["Zone", "Mean"]
    assert list(read(text, unit="kW").values) == list(prices.values)


@pytest.mark.parametrize("season", range(3))
@pytest.mark.parametrize("counted", [False, True])
def test_a_column_for_each_hour_when_the_clocks_change(read, season, counted):
    first, hours = DAYS["Europe/Madrid"][season]
    times = instants(first, hours, 60, "Europe/Madrid")
    labels = (
        [str(h) for h in range(1, 26)]
        if counted
        else ["1", "2", "3A", "3B", *map(str, range(4, 25))]
    )
    lines = ["Date," + ",".join(f"Hour {label}" for label in labels)]
    for date, day in itertools.groupby(enumerate(times), lambda pair: pair[1].date()):
        cells = {
            str(count_of(t, 60)) if counted else f"{t.hour + 1}{'AB'[t.fold] * (t.hour == 2)}": i
            + 10
            for i, t in day
        }
        lines.append(f"{date}," + ",".join(str(cells.get(label, "")) for label in labels))
    assert_reads_as(read("\n".join(lines), "prices"), times, counted and hours == 73)


def test_prices_with_a_column_for_each_day(read):
    rows = "".join(f"{h + 1},{h + 10},{h + 34}\n" for h in range(24))
    assert_reads_as(
        read(f"Hour,2024-01-20,2024-01-21\n{rows}", "prices"), instants("2024-01-20", 48)
    )


def test_numbered_columns_of_something_else_are_no_hours(read):
    header = "Date," + ",".join(f"Zone {i}" for i in range(1, 25))
    with pytest.raises(InputError, match="unclear which column"):
        read(
            "\n".join([header, *(f"2024-01-2{d}" + ",30" * 23 + ",9" for d in range(3))]), "prices"
        )
