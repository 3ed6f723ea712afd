import csv
import datetime as dt
import gzip
import io
import itertools
import json
import warnings
import zoneinfo

import numpy as np
import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ev_gym import InputError
from ev_gym.data.summary import read_any, summary_of

EPOCH = dt.datetime(1970, 1, 1)
HEADERS = [
    ("Start", "End", "Energy (kWh)", 1),
    ("PLUG_IN", "PLUG_OUT", "ENERGY_WH", 1000),
    ("connectionTime", "disconnectTime", "kWhDelivered", 1),
    ("Ladebeginn", "Ladeende", "Energiemenge [kWh]", 1),
    ("Début de charge", "Fin de charge", "Énergie (Wh)", 1000),
    ("Fecha de inicio", "Fecha de fin", "Energía kWh", 1),
    ("Inizio", "Fine", "Energia erogata (kWh)", 1),
    ("Starttijd", "Eindtijd", "Verbruik", 1),
    ("Starttid", "Sluttid", "Forbruk (kWh)", 1),
    ("t1", "t2", "kwh", 1),
]
DATES = ["%Y-%m-%d", "%d.%m.%Y", "%d/%m/%Y", "%m/%d/%Y", "%m/%d/%y", "%d-%b-%Y", "%B %d, %Y"]
CLOCKS = ["%H:%M", "%H:%M:%S", "%I:%M %p", "%H:%M:%S.000"]
STAMPS = [
    *("%Y-%m-%dT%H:%M:%SZ", "%Y-%m-%dT%H:%M:%S+01:00", "%a, %d %b %Y %H:%M:%S GMT", "%Y%m%d%H%M%S"),
    *("%a %b %d %Y %H:%M:%S GMT+0100 (Central European Time)", "%a %b %d %H:%M:%S %Y"),
    *("%d.%m.%Y %H.%M", "epoch", "epoch ms"),
]


def spell(moment, form):
    if form.startswith("epoch"):
        return str(int((moment - EPOCH).total_seconds()) * (1000 if "ms" in form else 1))
    return moment.strftime(form)


def save(folder, header, rows, container, separator, encoding, dressed):
    if container == "json":
        content = json.dumps(
            {"data": [dict(zip(header, row, strict=True)) for row in rows]}
        ).encode()
    else:
        table = [header, *rows]
        if dressed:
            table = [
                ["Charging report"],
                ["Exported", "2025-01-31"],
                [],
                *table,
                [],
                ["Total", "", "9"],
            ]
        if container == "xlsx":
            book, stream = openpyxl.Workbook(), io.BytesIO()
            for row in table:
                book.active.append(row)
            book.save(stream)
            content = stream.getvalue()
        else:
            text = io.StringIO()
            csv.writer(text, delimiter=separator).writerows(table)
            content = text.getvalue().encode(encoding)
    (folder / "log").write_bytes(gzip.compress(content) if container == "gzip" else content)
    return folder / "log"


@settings(max_examples=250)
@given(st.data(), st.integers(0, 10**6))
def test_a_log_in_a_random_dialect_reads_back(tmp_path_factory, data, seed):
    def one_of(*values):
        return data.draw(st.sampled_from(values))

    rng, count = np.random.default_rng(seed), one_of(20, 3, 300)
    minutes = np.r_[20 * 1440 + 77, rng.integers(0, 200 * 1440, count - 1)]  # the first on a 21st
    starts = [dt.datetime(2024, 1, 1) + dt.timedelta(minutes=int(m)) for m in minutes]
    stays, energies = rng.integers(20, 3000, count), rng.integers(2000, 60_000, count) / 1000
    ends = [start + dt.timedelta(minutes=int(m)) for start, m in zip(starts, stays, strict=True)]

    *names, energy_name, scale = one_of(*HEADERS)
    layout, mark = one_of("stamps", "together", "apart", "duration"), one_of(".", ",")
    forms = [one_of(*STAMPS)] if layout == "stamps" else [one_of(*DATES), one_of(*CLOCKS)]
    if layout != "apart":
        forms = [" ".join(forms)]
    if names[0] == "t1" and (forms[0].startswith("epoch") or layout == "apart"):
        names = ["from", "to"]
    columns = {"ID": [str(i) for i in range(count)], "Site": ["Café, north; 2"] * count}
    for name, moments in zip(names, (starts, ends), strict=True):
        if layout == "duration" and moments is ends:
            clock = one_of(True, False)
            spelt = [f"{m // 60}:{m % 60:02}:00" if clock else str(m) for m in stays]
            columns["Duration" if clock else "Dauer (min)"] = spelt
            continue
        for form, suffix in zip(forms, ("", " time"), strict=False):
            columns[name + suffix] = [spell(moment, form) for moment in moments]
    columns[energy_name] = [f"{e * scale:g}".replace(".", mark) for e in energies]
    columns["Cost"] = [f"{e / 3:.2f}".replace(".", mark) for e in energies]

    path = save(
        tmp_path_factory.mktemp("dialect"),
        list(columns),
        list(zip(*columns.values(), strict=True)),
        container=one_of("text", "gzip", "xlsx", "json"),
        separator=one_of(",", ";", "\t", "|"),
        encoding=one_of("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252"),
        dressed=one_of(False, True),
    )
    log = read_any({"path": path})
    assert log.plug_in_h == pytest.approx(
        [(s - EPOCH).total_seconds() / 3600 for s in starts], abs=1e-6
    )
    assert log.stay_h == pytest.approx(stays / 60)
    assert log.energy_kwh == pytest.approx(energies)
    assert log.reading.rows == count


@settings(max_examples=150)
@given(
    st.lists(st.tuples(st.integers(0, 150), st.integers(0, 30), st.binary(max_size=4)), max_size=4)
)
def test_a_damaged_file_is_read_or_refused_but_never_crashes(tmp_path_factory, edits):
    path = tmp_path_factory.mktemp("damaged") / "file"
    log = b"start,end,kWh\n" + b"2024-03-15 10:00,2024-03-15 12:30,7.5\n" * 4
    signal = b"time;Hz\n" + b"".join(b"15.03.2024 10:0%d;49,9\n" % i for i in range(6))
    prices = b"UTC,local,product,EUR/MW\n" + b"".join(
        b"2024-03-15 0%d:00,2024-03-15 0%d:00,FCR,9\n" % (i, i + 1) for i in range(4)
    )
    for content in (log, signal, prices):
        for place, cut, new in edits:
            content = content[:place] + new + content[place + cut :]
        path.write_bytes(content)
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("error")
                assert json.dumps(summary_of(read_any({"path": path})), allow_nan=False)
        except InputError as error:
            assert str(path) in str(error)


TIMES = "2024-03-15 10:00,2024-03-15 12:00"


@pytest.mark.parametrize(
    ("text", "message", "options", "energy_kwh"),
    [
        (
            "start,end,kWh\n01/02/2024 10:00,01/02/2024 12:00,7",
            "date_order",
            {"date_order": "mdy"},
            7,
        ),
        (
            f"start,end,Energy A,Energy B\n{TIMES},7,8",
            "energy=NAME",
            {"columns": {"energy": "energy b"}},
            8,
        ),
        (f"start,end,kWh\n{TIMES},7500", "implausible.*`unit`", {"unit": "Wh"}, 7.5),
        (f"start,end,Energy\n{TIMES},500", "implausible.*`unit`", {"unit": "kWh"}, 500),
        ("start,duration,kWh\n2024-03-15 10:00,90,7", "duration_unit", {"duration_unit": "min"}, 7),
        (
            f"a,b,c,kWh\n{TIMES},2024-03-15 13:00,7",
            "plug_in=NAME",
            {"columns": {"plug_in": "a", "plug_out": "c"}},
            7,
        ),
    ],
)
def test_a_doubt_names_the_option_that_settles_it(read, text, message, options, energy_kwh):
    with pytest.raises(InputError, match=message):
        read(text)
    assert read(text, **options).energy_kwh == pytest.approx([energy_kwh])


@pytest.mark.parametrize(
    ("text", "stay_h", "energy_kwh"),
    [
        (
            "start,estimated departure,departure,kWh requested,kWh delivered\n"
            f"{TIMES},2024-03-15 13:00,30,7",
            3,
            7,
        ),
        (
            "Charge start,Charge end,Plug in,Unplug,kWh\n"
            f"{TIMES},2024-03-15 09:00,2024-03-15 15:00,7",
            6,
            7,
        ),
        (f"start,stop,meterStart (Wh),meterStop (Wh)\n{TIMES},100000,107500", 2, 7.5),
        ("Date,Start,End,Energy\n15/03/2024,22:00,06:30,7.5 kWh", 8.5, 7.5),
        ("start,end,kWh\n01/02/2024 22:00,02/02/2024 06:00,7", 8, 7),
        ("start,end,kWh\n01/02/2024 22:00,01/03/2024 06:00,7", 8, 7),
        ("Beginn;Ende;Energie\n;;Wh\n3. März 2024 22:00;4. März 2024 06:00;7.500", 8, 7.5),
        (f'start,end,Wh\n{TIMES},"12,345.5"', 2, 12.3455),
        (f"start,end,kWh\n{TIMES},\uff17.\uff15", 2, 7.5),
        ("start time,end time,kWh\n45366.25,45366.5,7", 6, 7),
        (
            "start,Total duration,Charging time,kWh\n2024-03-15 10:00,1 day 2:30:00,1:00:00,7",
            26.5,
            7,
        ),
        (f"start,end,Energie (kWh),MID Energy (kWh),CO2/kWh\n{TIMES},7,0,300", 2, 7),
        (f"carConnected,carDisconnected,kiloWattHours\n{TIMES},7", 2, 7),
        ("start,duration,kWh\n2024-03-15 10:00,PT2H30M,7", 2.5, 7),
        ("start,duration,kWh\n2024-03-15 10:00,2h 15m,7", 2.25, 7),
        ("start,end,kWh\n2024-03-30T22:00+01:00,2024-03-31T06:00+02:00,7", 7, 7),
        ("start,end,kWh\n3/9/2024 10:00 PM PST,3/10/2024 6:00 AM PDT,7", 7, 7),
        ('{"start": ["2024-03-15 10:00"], "end": ["2024-03-15 12:00"], "kWh": [7]}', 2, 7),
        (
            '{"s": {"start": "2024-03-15 10:00", "end": "2024-03-15 12:00"}, "kWh": 7}\n{"kWh": 1}',
            2,
            7,
        ),
    ],
)
def test_layouts_that_exports_use(read, text, stay_h, energy_kwh):
    log = read(text)
    assert (*log.stay_h, *log.energy_kwh) == pytest.approx((stay_h, energy_kwh))


def test_a_time_zone_gives_true_stays_and_local_hours(read):
    naive = read("start,end,kWh\n2024-03-30 22:00,2024-03-31 06:00,7", timezone="Europe/Oslo")
    utc = read("start,end,kWh\n2024-07-01T22:00Z,2024-07-02T06:00Z,7", timezone="America/New_York")
    assert (*naive.stay_h, *naive.plug_in_h % 24) == (7, 22)
    assert (*utc.stay_h, *utc.plug_in_h % 24) == (8, 18)


def test_skipped_rows_are_counted_by_reason(read):
    good, backwards = f"{TIMES},7\n", "2024-03-15 12:00,2024-03-15 10:00,7\n"
    bad = f"{TIMES},0\n{TIMES},NA\n{TIMES},lots\n2024-03-15 10:00,,7\n{TIMES},7,5\n{backwards}"
    reading = read(f"start,end,kWh\n{good * 30}\n{bad}start,end,kWh\nTotal,,210").reading
    assert reading.rows == 36
    reasons = ["no positive energy", "no energy", "unreadable energy", "no plug-out time"]
    reasons += ["more cells than the header", "no positive stay", "repeated header", "totals row"]
    assert reading.skipped == dict.fromkeys(reasons, 1) | {"duplicate": 29}
    assert any("'lots'" in warning for warning in reading.warnings)


def test_swapped_dates_are_reported_and_can_be_swapped_back(read):
    days = [f"2018-{day:02}-03" if day <= 12 else f"2018-03-{day}" for day in range(5, 20)]
    text = "start,end,kWh\n" + "".join(
        f"{a} 22:00,{b} 06:00,7\n" for a, b in itertools.pairwise(days)
    )
    assert "swap_day_month" in read(text).reading.warnings[0]
    mended = read(text, swap_day_month=True)
    assert list(mended.stay_h) == [8] * 14 and not mended.reading.warnings


def test_gaps_duplicates_and_dropouts_in_a_signal_are_reported(read):
    signal = read(
        "time,Hz\n00:00,50\n00:01,50.1\n00:01,49\n00:02,0\n00:03,49.9\n00:04,50\n00:05,50"
    )
    assert list(signal.values) == [50, 50.1, 49.9, 50, 50] and signal.period_s == 60
    for word, warning in zip(
        ("implausible", "duplicates", "gaps"), signal.reading.warnings, strict=True
    ):
        assert word in warning


@pytest.mark.parametrize(
    "text",
    [
        "time,regd\n23:59:00,0.1\n00:00:00,0.2\n00:01:00,0.3",
        "time,regd\n00:01:00,0.3\n00:00:00,0.2\n23:59:00,0.1",
        "seconds,value\n0,0.1\n60,0.2\n120,0.3",
        "1700000000,0.1\n1700000060,0.2\n1700000120,0.3",
        "Nr;Datum;Uhrzeit;Wert\n1;01.02.2024;10:00;0,1\n2;01.02.2024;10:01;0,2\n3;01.02.2024;10:02;0,3",
        "from,to,signal\n10:00,10:01,0.1\n10:01,10:02,0.2\n10:02,10:03,0.3",
        "MTU,value\n10:00 - 10:01,0.1\n10:01 - 10:02,0.2\n10:02 - 10:03,0.3",
        "HDR,DATA\nF,20240101000000,0.1\nF,20240101000100,0.2\nF,20240101000200,0.3",
        "10:00:00 0.1\n10:01:00 0.2\n10:02:00 0.3",
    ],
)
def test_layouts_that_signals_use(read, text):
    signal = read(text)
    assert (list(signal.values), signal.period_s, signal.unit) == ([0.1, 0.2, 0.3], 60, "pu")
    assert not signal.reading.warnings


def test_a_column_a_day_becomes_one_series(read):
    signal = read(",8/1/2017,8/2/2017\n08:00,0.1,0.4\n16:00,0.2,0.5\n0:00,0.3,0.6")
    assert list(signal.values) == [0.1, 0.2, 0.3, 0.4, 0.5, 0.6]
    assert set(np.diff(signal.time_s)) == {8 * 3600}


def test_a_signal_runs_on_through_the_hour_that_repeats(read):
    start, zone = dt.datetime(2024, 10, 26, 23, tzinfo=dt.UTC), zoneinfo.ZoneInfo("Europe/Oslo")
    times = [(start + dt.timedelta(minutes=30 * i)).astimezone(zone) for i in range(8)]
    text = "time,kW\n" + "".join(f"{time:%F %R},{i}\n" for i, time in enumerate(times))
    assert "duplicates" in read(text).reading.warnings[0]
    assert list(read(text, timezone="Europe/Oslo").values) == list(range(8))


def test_an_unclosed_quote_does_not_swallow_rows(read):
    with pytest.raises(InputError, match="quote on line 3"):
        read(f'start,end,kWh,note\n{TIMES},7,a\n{TIMES},7,"b\n{TIMES},7,c\n{TIMES},7,d\n')


def test_inspect_prints_and_draws_and_fails_plainly(command, tmp_path):
    (tmp_path / "log.csv").write_text(f"start,end,[red]kWh\x1b[2J\n{TIMES},7")
    status, out, _ = command("inspect", "log.csv", "--plot", "log.png")
    assert status == 0 and "[red]kWh" in out and "\x1b" not in out
    assert (tmp_path / "log.png").read_bytes().startswith(b"\x89PNG")
    assert (
        json.loads(command("inspect", "log.csv", "--json", "--unit", "Wh")[1])["energy_kwh"]
        == 0.007
    )
    status, _, errors = command("inspect", "log.png")
    assert status == 2 and "no text file" in errors
