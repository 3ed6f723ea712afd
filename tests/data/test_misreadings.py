"""Files that have a plausible wrong reading."""

import datetime as dt
import zipfile

import numpy as np
import pytest

from ev_gym import InputError
from ev_gym.data.summary import read_any

FIRST = dt.datetime(2024, 1, 15)
STARTS = [dt.datetime(2024, 3, 13, 17, 5) + dt.timedelta(days=i, minutes=7 * i) for i in range(20)]


def steps(count, first=FIRST, minutes=60):
    return [first + dt.timedelta(minutes=minutes * i) for i in range(count)]


def series(header, *cells, times=None):
    rows = (f"{t:%F %R};{cells[i % len(cells)]}" for i, t in enumerate(times or steps(48)))
    return "\n".join([header, *rows])


def log(header, row):
    return "\n".join([header, *(row(i, start) for i, start in enumerate(STARTS))])


def stay(start):
    return f"{start:%F %R},{start + dt.timedelta(hours=13):%F %R}"


@pytest.mark.parametrize(
    ("unit", "price"),
    [
        *((f"{c}/kWh", 85) for c in ("snt", "¢", "cts", "Rp.", "EURc", "GBp", "cént", "c€")),
        *(("EUR/MW/day", 8.5 / 24), ("EUR/MW/30min", 17), ("$/MW-day", 8.5 / 24)),
        *(("EUR/MW/4h", 8.5 / 4), ("EUR/MW", 8.5), ("ct/K Wh", 85)),
    ],
)
@pytest.mark.parametrize("header", ["Time;Price ({});Volume", "Time;Price;Volume\n;{};MWh"])
def test_price_units(read, header, unit, price):
    prices = read(series(header.format(unit), "8,5;100"), "prices")
    assert prices.values == pytest.approx(price) and not prices.reading.warnings


def test_unknown_cents_are_warned_of_and_can_be_named(read):
    text = series("Time;Price (xx/kWh)", "8,5")
    assert "ct/kWh" in read(text, "prices").reading.warnings[0]
    assert read(text, "prices", unit="ct/kWh").values == pytest.approx(85)
    titled = series("Spot prices in ct/kWh\nTime;Price", "8,5")
    assert read(titled, "prices").values == pytest.approx(85)


@pytest.mark.parametrize(("options", "currency"), [({}, "USD"), ({"currency": "AUD"}, "AUD")])
def test_a_dollar_sign(read, options, currency):
    assert read(series("Time;RRP ($/MWh)", 80), "prices", **options).currency == currency


def test_each_row_is_scaled_by_its_own_length(read):
    times = steps(48) + steps(96, dt.datetime(2024, 1, 17), 15)
    del times[100], times[10]
    text = series("Time;Price [EUR/MW]", *[20] * 47, *[5] * 95, times=times)
    assert read(text, "prices", unit="MW").values == pytest.approx(20)
    blocks = [f"2020-07-0{d},NEGPOS_{h:02}_{h + 4:02},40" for d in (1, 3) for h in range(0, 24, 4)]
    text = "\n".join(["DATE,PRODUCT,PRICE_[EUR/MW]", "2020-07-02,NEGPOS_00_24,240", *blocks])
    prices = read(text, "prices", "fcr")
    assert list(prices.values) == [10] * 13 and not prices.reading.warnings
    assert np.diff(prices.stretches_s) == 72 * 3600


@pytest.mark.parametrize("name", ["Hour Ending", "HE", "Hour"])
@pytest.mark.parametrize("named", [False, True])
def test_whole_hours_beside_a_date(read, name, named):
    rows = (f"01/{d}/2024,{h},{h}" for d in (15, 16) for h in range(1, 25))
    columns = {"time": ("Date", name)} if named else {}
    prices = read("\n".join([f"Date,{name},Price ($/MWh)", *rows]), columns=columns)
    assert list(prices.time_s % 86_400 / 3600 + 1) == list(prices.values)


@pytest.mark.parametrize("name", ["HE", "PERIODEND", "Heure de fin", "Interval end in CET"])
def test_ends_of_periods(read, name):
    prices = read(series(f"{name};Price", 30), "prices")
    assert (prices.time_s[0] + prices.offset_s[0]) % 86_400 == 23 * 3600


def test_swapped_prices_are_warned_of(read):
    rows = (
        f"{t:%m/%d/%Y %R},30" if t.day <= 12 else f"{t:%d/%m/%Y %R},30"
        for t in steps(8760, dt.datetime(2023, 1, 1))
    )
    text = "\n".join(["Time,Price", *rows])
    assert "`swap_day_month`" in read(text, "prices").reading.warnings[0]
    assert not read(text, "prices", swap_day_month=True).reading.warnings


def test_gigawatts_and_thousands(read):
    assert read(series("Time;Imbalance (GW)", 0.3, -0.45)).unit == "GW"
    assert read(series("Zeit;Leistung [kW]", "850", "1.200"), decimal=",").values.max() == 1200


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("Energy (kWh),Discharged energy (kWh)", lambda i: "10,1.5"),
        ("Energy (kWh),Solar charged (kWh)", lambda i: "10,1.5"),
        ("Start kWh,End kWh", lambda i: f"{10 * i + 5},{10 * i + 15}"),
        ("Session energy (kWh),Total energy (kWh)", lambda i: f"10,{i % 3 * 90 + i}"),
        ("Energy (kWh),Total energy (kWh)", lambda i: f"10,{10 * i + 15}"),
    ],
)
def test_the_energy_is_all_that_a_session_charged(read, header, cells):
    text = log(f"Start,End,{header}", lambda i, t: f"{stay(t)},{cells(i)}")
    assert read(text).energy_kwh == pytest.approx(10)


@pytest.mark.parametrize(
    ("header", "row", "stay_h"),
    [
        ("Start,Duration (mm:ss)", lambda t: f"{t:%F %R},25:30", 25.5 / 60),
        ("Start,Duration (hh:mm)", lambda t: f"{t:%F %R},25:30", 25.5),
        ("Start,Duration (hh.mm)", lambda t: f"{t:%F %R},1.45", 1.75),
        ("Date,Start time,AM/PM,Duration (h)", lambda t: f"{t:%F,%I:%M,%p},8", 8),
        (
            "Date,Start time,End time,Duration (h)",
            lambda t: f"{t:%F,%R},{t + dt.timedelta(hours=38):%R},38",
            38,
        ),
    ],
)
def test_stays(read, header, row, stay_h):
    sessions = read(log(f"{header},kWh", lambda i, t: f"{row(t)},10"))
    assert sessions.stay_h == pytest.approx(stay_h)
    assert sessions.plug_in_h[0] % 24 == pytest.approx(17 + 5 / 60)


def test_utc_in_a_header_of_one_word(read):
    text = log("UTCSTART,UTCSTOP,kWh", lambda i, t: f"{stay(t)},10")
    assert np.floor(read(text, timezone="Europe/Oslo").plug_in_h[0] % 24) == 18


def test_a_column_that_says_utc(read):
    text = log("Start,End,Timezone,kWh", lambda i, t: f"{stay(t)},UTC,10")
    assert "`timezone`" in read(text).reading.warnings[0]
    assert np.floor(read(text, timezone="America/New_York").plug_in_h[0] % 24) == 13
    prices = read(series("Time;Timezone;Price", "UTC;50"), "prices", timezone="Europe/Berlin")
    assert (prices.time_s[0] + prices.offset_s[0]) % 86_400 == 3600


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (series("Time;Price ($/kW-month)", 8), "no fixed number of hours"),
        (series("Zeit;Leistung [kW]", "850", "1.200", "1.450", "990"), "`decimal`"),
        ("Date,Hour,Price\n2024-01-15,1,30\n2024-01-15,48,40", "whole hours"),
        (log("Start,End,Discharged (kWh)", lambda i, t: f"{stay(t)},3"), "energy=NAME"),
        (log("Date,Start,End,AM/PM,kWh", lambda i, t: f"{t:%F,%I:%M},11:00,PM,3"), "5:30 PM"),
    ],
    ids=range(5),
)
def test_doubts_are_refused(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text)


def test_energy_for_each_period_follows_a_period_that_changes(read):
    times = steps(720) + steps(48, FIRST + dt.timedelta(days=30), minutes=15)
    signal = read(series("Time;Energy (kWh)", *[100] * 720, *[25] * 48, times=times), "signal")
    assert signal.values.tolist() == [100] * 768


@pytest.mark.parametrize(("header", "first_h"), [("Period end", -1), ("Time", 0)])
def test_a_signal_stamped_at_the_end_begins_a_period_earlier(read, header, first_h):
    signal = read(series(f"{header};Power (kW)", 5, 7), "signal")
    assert signal.time_s[0] == FIRST.replace(tzinfo=dt.UTC).timestamp() + 3600 * first_h


def test_a_thousands_mark_in_a_spelt_duration(read):
    text = log("Start;Duration;kWh", lambda i, t: f"{t:%F %R};{'1,020' if i else 600} min;12.5")
    assert read(text).stay_h.tolist() == pytest.approx([10] + [17] * 19)


@pytest.mark.parametrize("header", ["Energy (kWh)", "Energy"])
def test_one_cells_unit_does_not_pass_for_the_columns(read, header):
    text = log(f"Start,End,{header}", lambda i, t: f"{stay(t)},{60 + i if i else '900 Wh'}")
    with pytest.raises(InputError, match="1 cells in Wh, and 19"):
        read(text)


def test_a_zip_may_hold_what_a_mac_adds_but_no_second_file(tmp_path):
    def zipped(other):
        with zipfile.ZipFile(tmp_path / "log.zip", "w") as archive:
            archive.writestr("log.csv", log("Start,End,kWh", lambda i, t: f"{stay(t)},9"))
            archive.writestr(other, "x")
        return read_any({"path": tmp_path / "log.zip"})

    assert len(zipped("__MACOSX/._log.csv").stay_h) == 20
    with pytest.raises(InputError, match=r"notes\.txt.*Unpack"):
        zipped("notes.txt")
