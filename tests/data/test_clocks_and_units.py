"""Days of 23 and 25 hours, zones that differ by row, and units that must not pass for others."""

import datetime as dt
import json
from zoneinfo import ZoneInfo

import numpy as np
import pytest

from ev_gym import InputError

from .test_numbered_times import assert_reads_as, count_of
from .test_prices import instants


def csv(header, rows):
    return "\n".join([header, *rows])


def priced(header, times, cells):
    return [f"{header},Price", *(f"{t:%F},{cells(t)},{i + 10}" for i, t in enumerate(times))]


def hour_25(time):
    return 25 if time.fold else time.hour + 1


AUTUMNS = [("America/Los_Angeles", "2024-11-02"), ("Europe/Rome", "2024-10-26")]


@pytest.mark.parametrize(("zone", "first"), AUTUMNS)
@pytest.mark.parametrize("minutes", [60, 15])
@pytest.mark.parametrize("direction", [1, -1])
def test_hour_25_amid_the_night_is_the_repeated_hour(read, zone, first, minutes, direction):
    times = instants(first, 73 * 60 // minutes, minutes, zone)
    header, *rows = (
        priced("Date,Hour", times, hour_25)
        if minutes == 60
        else priced("Date,Hour,Interval", times, lambda t: f"{hour_25(t)},{t.minute // 15 + 1}")
    )
    assert_reads_as(read(csv(header, rows[::direction])), times)


@pytest.mark.parametrize("zone", ["Europe/Lisbon", "Europe/Helsinki"])
def test_the_place_of_hour_25_keeps_the_order_in_any_zone(read, zone):
    header, *rows = priced("Date,Hour", instants("2024-10-26", 73, 60, zone), hour_25)
    assert list(read(csv(header, rows)).values) == list(range(10, 83))


@pytest.mark.parametrize("number", [hour_25, lambda t: count_of(t, 60)])
def test_the_spring_shows_what_hour_25_is(read, number):
    times = instants("2024-03-09", 240 * 24, 60, "America/Chicago")
    header, *rows = priced("Date,Hour", times, lambda t: f"{number(t):02}")
    assert_reads_as(read(csv(header, sorted(rows)), currency="NOK"), times)


def test_hour_25_that_nothing_explains_is_warned_of(read):
    times = instants("2024-11-02", 73, 60, "America/Chicago")
    header, *rows = priced("Date,Hour", times, lambda t: f"{hour_25(t):02}")
    (warning,) = read(csv(header, sorted(rows))).reading.warnings
    assert "2024-11-03" in warning and "order of time" in warning
    rows = [f"2024-06-20,{hour},30" for hour in range(1, 26)]
    assert "over 24 hours" in read(csv(header, rows)).reading.warnings[0]


@pytest.mark.parametrize(
    ("zone", "first", "hours"),
    [
        ("Europe/London", "2024-03-30", 71),
        ("Europe/London", "2024-10-26", 73),
        ("Pacific/Auckland", "2024-09-28", 71),
        ("Pacific/Auckland", "2024-04-06", 73),
    ],
)
def test_days_of_46_and_50_half_hours(read, zone, first, hours):
    times = instants(first, 2 * hours, 30, zone)
    header, *rows = priced("Date,Settlement Period", times, lambda t: count_of(t, 30))
    assert_reads_as(read(csv(header, rows)), times)


def test_a_spring_day_that_lacks_a_row_still_counts_on(read):
    times = instants("2024-03-30", 71, 60, "Europe/Madrid")
    header, *rows = priced("Date,Hora", times, lambda t: count_of(t, 60))
    del rows[35], times[35]
    prices = read(csv(header, rows))
    assert list((prices.time_s + prices.offset_s) % 86_400 / 3600) == [t.hour for t in times]


def test_a_letter_may_mark_the_repeated_hour(read):
    times = instants("2024-11-02", 73, 60, "America/New_York")
    header, *rows = priced("Date,Hour Ending", times, lambda t: f"{t.hour + 1:02}{'X' * t.fold}")
    assert_reads_as(read(csv(header, rows)), times)


@pytest.mark.parametrize("header", ["Data,Ora,Prezzo", "Data,Godzina,Cena", "Den,Perioda,Cena"])
def test_dates_of_eight_digits_under_any_header(read, header):
    times = instants("2024-01-20", 48, 60, "Europe/Rome")
    rows = [f"{t:%Y%m%d},{t.hour + 1},{i + 10}" for i, t in enumerate(times)]
    assert_reads_as(read(csv(header, rows)), times)


@pytest.mark.parametrize(("header", "gap"), [("Date,Time", ","), ("Time", " ")])
@pytest.mark.parametrize("minutes", [60, 30])
def test_days_that_end_at_24_are_labelled_by_ends(read, header, gap, minutes):
    times = instants("2024-01-20", 96, minutes, "UTC")
    ends = (divmod(60 * t.hour + t.minute + minutes, 60) for t in times)
    rows = [
        f"{t:%F}{gap}{hour:02}:{minute:02},{i + 10}"
        for i, (t, (hour, minute)) in enumerate(zip(times, ends, strict=True))
    ]
    assert_reads_as(read(csv(f"{header},Price", rows)), times)


def test_a_duration_gives_each_row_its_length(read):
    rows = [f"2024-06-{day} {cells}" for day in (14, 15) for cells in ("00:00,4,40", "04:00,20,60")]
    prices = read(csv("Start,Duration (h),Price (EUR/MW)", rows))
    assert list(prices.values) == [10, 3, 10, 3] and not prices.reading.warnings


def log(name, cells):
    rows = [f"2024-06-{13 + i} 08:00,2024-06-{13 + i} 12:00,7,{c}" for i, c in enumerate(cells)]
    return csv(f"Start,End,kWh,{name}", rows)


@pytest.mark.parametrize(
    ("name", "cells"),
    [
        ("Time zone", ["Europe/Berlin", "Europe/Helsinki"]),
        ("Time zone", ["CEST", "EEST"]),
        ("Time zone", ["CET", "EET"]),
        ("Time zone", ["CET/CEST", "EET/EEST"]),
        ("tz", ["+0200", "+0300"]),
        ("UTC offset", ["+02:00", "+03:00"]),
        ("Offset", ["UTC+2", "UTC+3"]),
        ("utc_offset", [2, 3]),
        ("UTC offset (min)", [120, 180]),
        ("gmtOffset", [7200, 10800]),
    ],
)
def test_each_row_of_a_log_is_converted_from_its_own_zone(read, name, cells):
    london, as_written = read(log(name, cells), timezone="Europe/London"), read(log(name, cells))
    assert (*london.plug_in_h % 24, *london.stay_h, *london.reading.warnings) == (7, 6, 4, 4)
    assert (*as_written.plug_in_h % 24, *as_written.reading.warnings) == (8, 8)


def test_doubtful_zones(read):
    behind = log("timezoneOffset", [-120, -120])
    assert list(read(behind, timezone="Europe/Berlin").plug_in_h % 24) == [8, 8]
    assert "behind" in read(behind, timezone="Europe/London").reading.warnings[0]
    (warning,) = read(log("Time zone", ["IST"] * 2), timezone="Europe/London").reading.warnings
    assert "no known time zone" in warning
    for name in ("Time zone", "Offset"):  # a tariff's zone, and any other offset
        assert list(read(log(name, [1, 2]), timezone="Asia/Tokyo").plug_in_h % 24) == [8, 8]


@pytest.mark.parametrize(
    ("header", "cells", "options"),
    [
        ("Start Time Zone,End Time Zone", "PDT,PST", {}),
        ("Start UTC offset,End UTC offset", "-07:00,-08:00", {}),
        ("Start UTC offset,End UTC offset", "-7,-8", {"timezone": "America/Los_Angeles"}),
    ],
)
def test_a_stay_that_ends_in_the_repeated_hour(read, header, cells, options):
    text = f"Start,End,kWh,{header}\n2024-11-02 22:10,2024-11-03 01:10,7,{cells}"
    assert list(read(text, **options).stay_h) == [4]


def test_the_plug_ins_offset_does_not_hide_a_change_of_the_clocks(read):
    text = "Start,End,kWh,UTC offset,Planned departure\n"
    text += "2024-10-26 22:00,2024-10-27 08:00,7,+02:00,2024-10-27 07:00"
    found = read(text, timezone="Europe/Oslo", stated_departures=True)
    assert (*found.stay_h, *found.extras["departure_error_h"]) == (11, -1)


@pytest.mark.parametrize(("name", "value"), [("Price", 50), ("Frequency (Hz)", 50.01)])
def test_a_series_is_converted_from_its_column_of_offsets(read, name, value):
    times = instants("2024-10-26", 73, 60, "Europe/Helsinki")
    rows = [f"{t:%F %R},{t.isoformat()[-6:]},{value}" for t in times]
    series = read(csv(f"Time,UTC offset,{name}", rows), timezone="Europe/Berlin")
    assert list(series.time_s) == [t.timestamp() for t in times] and not series.reading.warnings
    berlin = [t.astimezone(ZoneInfo("Europe/Berlin")).hour for t in times]
    assert list((series.time_s + series.offset_s) % 86_400 / 3600) == berlin


HOURS = [f"2024-06-14 {hour:02}:00" for hour in range(24)]


def test_an_offset_beside_the_rows_of_json(read):
    rows = [{"time": time, "price": 50} for time in HOURS]
    prices = read(json.dumps({"utc_offset_seconds": 19800, "rows": rows}), timezone="UTC")
    assert prices.time_s[0] == dt.datetime(2024, 6, 13, 18, 30, tzinfo=dt.UTC).timestamp()


def test_a_table_within_a_list_of_wrappers(read):
    def home(price):
        rows = [{"startsAt": time, "price": price} for time in HOURS]
        return {"info": {"currency": "NOK", "today": rows}}

    prices = read(json.dumps({"homes": [home(50)]}))
    assert (set(prices.values), prices.currency) == ({50}, "NOK")
    two = json.dumps({"homes": [home(50), home(60)]})
    with pytest.raises(InputError, match=r"homes\.2\.info\.today"):
        read(two)
    assert set(read(two, sheet="2").values) == {60}


def test_a_norwegian_zone_is_no_row_number(read):
    with pytest.raises(InputError, match="'NO1', 'SE3'"):
        read(csv("Time,NO1,SE3", [f"{time},40,50" for time in HOURS]), "prices")


def test_money_of_an_unknown_name(read):
    def prices(name, **options):
        return read(csv(f"Time,{name}", [f"{time},50" for time in HOURS]), **options)

    assert prices("PLD (R$/MWh)").currency == "BRL"
    for name in ("PTF (TL/MWh)", "MCP Rs/MWh", "价格(元/MWh)"):
        assert "no known currency" in prices(name).reading.warnings[0]
        named = prices(name, currency="TRY")
        assert (named.currency, named.reading.warnings) == ("TRY", [])
        np.testing.assert_equal(named.values, 50)
    assert not prices("Pris/MWh").reading.warnings


@pytest.mark.parametrize("name", ["Energy (MJ)", "Energy [kJ]", "Charged (Ah)", "Energy kVArh"])
def test_other_units_do_not_pass_for_kwh(read, name):
    with pytest.raises(InputError, match="kWh"):
        read(f"Start,End,{name}\n2024-06-13 08:10,2024-06-13 12:00,37.8", "sessions")
