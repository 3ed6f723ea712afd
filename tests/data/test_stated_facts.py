"""What a file says beside its values must count: its tables, zones, units and ends."""

import datetime as dt
import json

import numpy as np
import pytest

from ev_gym import InputError
from ev_gym.data.records import Prices, SessionLog, Signal
from ev_gym.data.summary import read_any, summary_of

from .test_misreadings import STARTS, log, series, stay, steps
from .test_prices import day_of, instants

HOURS = [f"{t:%FT%R}" for t in steps(6)]


def records(price, count=6):
    return [{"time": time, "price": price} for time in HOURS[:count]]


def first_hour(data):
    return summary_of(data)["first_hour"]


@pytest.mark.parametrize(
    "table",
    [
        records,
        lambda price: records(price, 6 if price == 30 else 4),
        lambda price: {"unit": "EUR/MWh", "rows": records(price)},
        lambda price: {"updated": HOURS[0], "count": 6, "rows": records(price)},
        lambda price: {"time": HOURS, "price": [price] * 6},
        lambda price: [[time, price] for time in HOURS],
    ],
)
def test_json_with_a_table_for_each_zone(read, table):
    text = json.dumps({"ok": True, "data": {"north": table(30), "south": table(50)}})
    for options in ({}, {"sheet": "west"}):
        with pytest.raises(InputError, match=r"`sheet`.*data\.north.*data\.south"):
            read(text, "prices", **options)
    assert [read(text, "prices", sheet=name).mean for name in ("North", "south")] == [30, 50]


def test_json_records_that_group_rows_become_one_table(read):
    text = json.dumps([{"zone": z, "rows": records(p)} for z, p in (("a", 30), ("b", 50))])
    with pytest.raises(InputError, match="zone=VALUE"):
        read(text)
    assert read(text, where={"zone": "b"}).mean == read(text, sheet="b").mean == 50


def test_a_table_or_a_sheet_that_goes_unused_is_warned_of(read):
    blocks = [{"from": time, "mean": 7} for time in HOURS[:2]]
    prices = read(json.dumps({"blocks": blocks, "hours": records(30)}))
    assert prices.mean == 30 and "['blocks']" in prices.reading.warnings[0]
    assert "`sheet`" in read(series("Time;Price", 30), sheet="a").reading.warnings[0]


@pytest.mark.parametrize(
    ("beside", "unit", "price"),
    [
        ({"currency": "SEK"}, "SEK/MWh or MW/h", 30),
        ({"meta": {"currencyCode": "TRY", "unit": "MWh"}}, "TRY/MWh", 30),
        ({"unit": "ct/kWh", "currency": "EUR"}, "EUR/MWh", 300),
        ({"unit": "kr/MWh", "currency": "NOK"}, "NOK/MWh", 30),
        ({"units": {"time": "iso", "price": "GBP / MWh"}}, "GBP/MWh", 30),
    ],
)
def test_a_currency_or_a_unit_beside_the_rows(read, beside, unit, price):
    for content in ({"rows": records(30)}, {"data": {"time": HOURS, "price": [30] * 6}}):
        prices = read(json.dumps(content | beside))
        assert (prices.unit, prices.mean) == (unit, price)


@pytest.mark.parametrize("title", ["Currency: SEK", "Currency;SEK", "Spot prices in SEK"])
def test_a_currency_in_a_title(read, title):
    assert read(series(f"{title}\nTime;Price", 30)).currency == "SEK"


@pytest.mark.parametrize(("header", "currency"), [("Price (TRY/MWh)", "TRY"), ("DAM/MWh", None)])
def test_a_rarer_currency_in_a_header(read, header, currency):
    assert read(series(f"Ron's prices\nTime;{header}", 30), "prices").currency == currency


def test_two_currencies_beside_the_rows_are_refused(read):
    text = json.dumps({"currency": "SEK", "baseCurrency": "EUR", "rows": records(30)})
    with pytest.raises(InputError, match="different currencies"):
        read(text)
    assert read(text, currency="SEK").currency == "SEK"


def test_a_unit_beside_the_rows_of_a_signal_or_a_log(read):
    signal = {
        "unit": "kW",
        "currency": "EUR",
        "rows": [{"time": time, "value": 0.5} for time in HOURS],
    }
    assert read(json.dumps(signal)).unit == "kW"
    rows = [{"start": HOURS[0], "end": HOURS[3], "energy": 150}]
    assert read(json.dumps({"energyUnit": "Wh", "rows": rows})).energy_kwh == [0.15]


@pytest.mark.parametrize(
    ("header", "cells", "winter_h", "summer_h"),
    [
        ("MTU (CET/CEST)", "", 1, 1),
        ("Time CET", "", 1, 1),
        ("Time [Europe/Berlin]", "", 1, 1),
        ("Time (GMT/BST)", "", 2, 2),
        ("Time (EET/EEST)", "", 0, 0),
        ("datetime_beginning_ept", "", 7, 7),
        ("Time (JST)", "", 17, 18),
        ("All times in CET\nTime", "", 1, 1),
        ("Time zone: UTC+1\nTime", "", 1, 2),
        ("Time;Time zone", "Europe/Berlin;", 1, 1),
    ],
)
@pytest.mark.parametrize("value", ["Price", "kW"])
def test_times_are_converted_from_the_zone_that_the_file_names(
    read, header, cells, winter_h, summer_h, value
):
    for month, hour in ((1, winter_h), (7, summer_h)):
        text = series(
            f"{header};{value}", f"{cells}30", times=steps(9, dt.datetime(2024, month, 15))
        )
        assert first_hour(read(text)) == 0 and not read(text).reading.warnings
        assert first_hour(read(text, timezone="Europe/Helsinki")) == hour


def test_a_log_is_converted_from_the_zone_in_its_header(read):
    text = "Start (CET/CEST),End,kWh\n2024-03-30 22:00,2024-03-31 06:00,7"
    for options, hour in (({}, 22), ({"timezone": "Europe/London"}, 21)):
        sessions = read(text, **options)
        assert (*sessions.plug_in_h % 24, *sessions.stay_h) == (hour, 7)


def test_a_zone_beside_times_in_utc_is_the_sites(read):
    rows = [{"time": f"{time}Z", "price": 30} for time in HOURS]
    prices = read(json.dumps({"timezone": "Europe/Oslo", "rows": rows}))
    assert first_hour(prices) == 1 and not prices.reading.warnings


def test_winter_time_all_year_is_recognised_or_warned_of(read):
    spring = series("Time (EST);Price", 30, times=steps(72, dt.datetime(2024, 3, 9)))
    prices = read(spring, timezone="UTC")
    assert set(np.diff(prices.time_s)) == {3600} and first_hour(prices) == 5
    summer = series("Time (EST);Price", 30, times=steps(9, dt.datetime(2024, 7, 9)))
    assert "UTC-5" in read(summer, timezone="UTC").reading.warnings[0]


@pytest.mark.parametrize(
    ("header", "cell", "field", "value"),
    [
        ("MaxPower", 3.7, "charge_kw", 3.7),
        ("max_power", 11000, "charge_kw", 11),
        ("Nennleistung", 22, "charge_kw", 22),
        ("Max power", "7.4 kW", "charge_kw", 7.4),
        ("BatteryCapacity", 60, "capacity_kwh", 60),
        ("BatteryCapacity", 60000, "capacity_kwh", 60),
    ],
)
def test_a_rating_without_a_unit_is_judged_by_its_size(read, header, cell, field, value):
    sessions = read(log(f"Start,End,kWh,{header}", lambda i, t: f"{stay(t)},10,{cell}"))
    assert sessions.extras[field] == pytest.approx(value) and not sessions.reading.unused


@pytest.mark.parametrize(("header", "cells"), [("MaxPower", 700), ("Max kW,Rated kW", "7,11")])
def test_a_rating_that_cannot_be_used_is_warned_of(read, header, cells):
    sessions = read(log(f"Start,End,kWh,{header}", lambda i, t: f"{stay(t)},10,{cells}"))
    assert not sessions.extras and "power was not used" in sessions.reading.warnings[0]


def test_inspect_lists_the_columns_that_it_did_not_use(command, tmp_path):
    text = log("Start,End,kWh,MaxCurrent,Site", lambda i, t: f"{stay(t)},10,16,a")
    (tmp_path / "log.csv").write_text(text)
    assert "unused_columns    'MaxCurrent', 'Site'" in command("inspect", "log.csv")[1]


@pytest.mark.parametrize("name", ["SETTLEMENTDATE", "Settlement Date", "INTERVAL_DATETIME"])
def test_a_settlement_date_with_a_time_is_the_end_of_its_period(read, name):
    prices = read(series(f"{name};RRP", 30, times=steps(289, minutes=5)[1:]))
    assert first_hour(prices) == 0 and list(prices.days(0, 24)) == [day_of("2024-01-15")]


EDGES = [dt.datetime(2024, 1, 15, 1) + dt.timedelta(hours=h) for h in (0, 5, 24, 29, 48, 53, 72)]


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("from,to", lambda a, b: f"{a:%F %R},{b:%F %R}"),
        ("from,to", lambda a, b: f"{a:%FT%T}+01:00,{b - dt.timedelta(seconds=1):%FT%T}+01:00"),
        ("period", lambda a, b: f"{a:%d.%m.%Y %R} - {b:%d.%m.%Y %R}"),
        ("date,start,end", lambda a, b: f"{a:%F,%R},{b:%R}"),
        ("date,period", lambda a, b: f"{a:%F,%R} - {b:%R}"),
    ],
)
@pytest.mark.parametrize("direction", [1, -1])
def test_a_row_lasts_until_its_own_end(read, header, row, direction):
    def text(name, short, long):
        rows = [f"{row(*EDGES[i : i + 2])},{(short, long)[i % 2]}" for i in range(6)]
        return "\n".join([f"{header},{name}", *rows[::direction]])

    for name, values in (
        ("Price", (48, 24)),
        ("Price [EUR/MW]", (48 * 5, 24 * 19)),
        ("kW", (48, 24)),
    ):
        summary = summary_of(read(text(name, *values)))
        assert (summary["covered_h"], summary["mean"], summary["warnings"]) == (72, 29, [])


def test_a_row_that_ends_before_the_next_starts_leaves_a_gap(read):
    rows = (f"{t:%F} 08:00,{t:%F} 10:00,30" for t in steps(4, minutes=1440))
    prices = read("\n".join(["from,to,Price", *rows]))
    assert summary_of(prices)["covered_h"] == 8 and "gaps" in prices.reading.warnings[0]


def test_an_end_that_all_rows_share_is_no_rows_end(read):
    assert (
        summary_of(read(series("Time;Contract end;Price", "2030-01-01 12:00;30")))["covered_h"]
        == 48
    )


@pytest.mark.parametrize("name", ["Price", "kW"])
def test_the_mean_is_over_time(read, name):
    times = steps(24) + steps(96, dt.datetime(2024, 1, 16), 15)
    summary = summary_of(read(series(f"Time;{name}", *[10] * 24, *[30] * 96, times=times)))
    assert (summary["mean"], summary["covered_h"], summary["warnings"]) == (20, 48, [])


@pytest.mark.parametrize("first", ["2024-03-30", "2024-10-26"])
def test_intervals_run_on_through_a_change_of_the_clocks(read, first):
    times = instants(first, 73, 60, "Europe/Berlin")
    rows = (f"{times[i]:%d/%m/%Y %R} - {times[i + 1]:%d/%m/%Y %R},{i}" for i in range(72))
    prices = read("\n".join(["MTU (CET/CEST),Price [EUR/MW]", *rows]), timezone="Europe/Helsinki")
    assert list(prices.time_s) == [t.timestamp() for t in times[:-1]]
    assert list(prices.values) == list(range(72)) and not prices.reading.warnings


@pytest.mark.parametrize(
    ("text", "kind"),
    [
        (series("Time;Capacity price [(EUR/MW)/h];Offered [MW]", "9;4000", "8;4100"), Prices),
        (series("Time;Load (MW);Price", "900;30", "800;40"), Prices),
        (series("Time;Frequency;Price", "50.1;30", "49.9;40"), Signal),
        (series("Time;Power (kW);Cost (EUR)", "5;3", "6;4"), Signal),
        (log("Start,End,kWh,Price (EUR/kWh)", lambda i, t: f"{stay(t)},9,0.3"), SessionLog),
        (
            "from,to,Volume (MWh),Price\n"
            + "".join(f"{t:%F} 0{t.day % 3}:00,{t:%F} 20:00,{t.day},30\n" for t in STARTS),
            Prices,
        ),
    ],
    ids=range(6),
)
def test_the_kind_is_prices_where_a_header_says_so(read, text, kind):
    assert isinstance(read(text), kind)


def test_prices_given_as_another_kind_are_pointed_out(read):
    text = series("Time;Price (EUR/MWh);Offered [MW]", "9;4000", "8;4100")
    assert "seems to hold prices" in read(text, "signal").reading.warnings[0]
    assert isinstance(read(text, columns={"value": "Offered [MW]"}), Signal)
    with pytest.raises(InputError, match="or as prices"):
        read("Date,Hour,Price\n" + "".join(f"2024-01-15,{h},9\n" for h in range(24)), "sessions")


def test_a_guessed_kind_names_the_flag_that_sets_it(command, tmp_path):
    (tmp_path / "a.csv").write_text(series("Time;SE3", 30))
    assert "--kind prices" in command("inspect", "a.csv")[2]
    assert "--kind" in command("inspect", "a.csv", "--unit=kW")[1]
    assert "--kind" in command("inspect", "a.csv", "--currency=SEK")[2]
    assert "--kind" not in command("inspect", "a.csv", "--kind=prices")[1]


def test_nested_fields_of_a_wallbox(read):
    def record(i, start):
        end = start + dt.timedelta(hours=13)
        meter = {"imported_at_start": 9000 * i, "imported_at_end": 9000 * (i + 1)}
        data = {"imported_since_mode_switch": 2000 + i, "imported_since_plugged": 9000}
        return {"point": meter, "time": {"begin": f"{start}", "end": f"{end}"}, "data": data}

    sessions = read(json.dumps([record(*each) for each in enumerate(STARTS)]))
    assert set(sessions.energy_kwh) == {9} and sessions.stay_h == pytest.approx(13)


@pytest.mark.parametrize(("other", "late_s"), [("CommitEnd", 3600), ("BillingEnd", 5)])
def test_a_second_end_of_the_same_event_is_no_tie(read, other, late_s):
    def text(name, seconds):
        late = dt.timedelta(hours=13, seconds=seconds)
        return log(f"{name},Start,End,kWh", lambda i, t: f"{t + late},{stay(t)},9")

    assert read(text(other, late_s)).stay_h == pytest.approx(13)
    with pytest.raises(InputError, match="plug_out=NAME"):
        read(text("BillingEnd", 3600))


@pytest.mark.parametrize(
    ("header", "times", "encoding"),
    [
        (
            "충전 시작일시,충전 종료일시,충전량",
            "2024-03-15 오후 5:30:00,2024-03-16 오전 6:30:00",
            "cp949",
        ),
        (
            "시작시간,종료시간,사용량(kWh)",
            "2024년 3월 15일 17시 30분,2024년 3월 16일 6시 30분",
            "cp949",
        ),
        ("充電開始日時,充電終了日時,充電電力量", "2024/3/15 17:30,2024/3/16 6:30", "cp932"),
        ("開始時刻,終了時刻,充電量", "24年3月15日 午後5時30分,24年3月16日 午前6時30分", "euc_jp"),
    ],
)
def test_korean_and_japanese_logs(tmp_path, header, times, encoding):
    for page in (encoding, "utf-8"):
        (tmp_path / "log.csv").write_bytes(f"料金,{header}\n300,{times},9".encode(page))
        sessions = read_any({"path": tmp_path / "log.csv"})
        assert (*sessions.stay_h, *sessions.energy_kwh) == (13, 9) and not sessions.reading.warnings
        assert sessions.plug_in_h == 24 * day_of("2024-03-15") + 17.5


@pytest.mark.parametrize(
    ("name", "options", "expected"),
    [
        *(
            ("zones_in_json.json", {"sheet": zone}, {"mean": mean})
            for zone, mean in (("ee", 21.5), ("fi", 51.5), ("lv", 81.5), ("lt", 111.5))
        ),
        ("zone_in_header.csv", {"timezone": "Europe/Helsinki"}, {"first_hour": 1}),
        ("currency_beside_rows.json", {}, {"currency": "SEK", "mean": 715.5}),
        ("settlement_end.csv", {}, {"first_hour": 0, "last_date": "2026-01-13"}),
        ("hours_then_quarters.csv", {}, {"mean": 75}),
        ("uneven_periods.csv", {}, {"covered_h": 96, "mean": 263.33}),
        ("hour_and_interval.csv", {}, {"samples": 96, "period_s": 900, "mean": 33.125}),
        ("half_hour_code.csv", {}, {"samples": 48, "period_s": 1800, "mean": 12450}),
        ("column_an_hour.csv", {"kind": "prices"}, {"samples": 72, "mean": 62}),
        ("afrr_as_signal.csv", {"where": {"PRODUCT": "POS_*"}}, {"kind": "prices", "mean": 12.5}),
        ("afrr_as_signal.csv", {"where": {"PRODUCT": "NEG_*"}}, {"kind": "prices", "mean": 22.5}),
        *(
            (name, {}, {"kept": 8, "energy_kwh": 140})
            for name in ("openwb_nested.json", "commit_end_tie.json", "korean_cp949.csv")
        ),
    ],
)
def test_the_quirks_of_public_files(real_cases, name, options, expected):
    options = {"path": real_cases / name, **options}
    summary = summary_of(read_any(options, options.pop("kind", None)))
    assert {key: summary[key] for key in expected} == pytest.approx(expected, abs=0.005)


def test_a_public_logs_rating_and_a_public_zone(real_cases):
    sessions = read_any({"path": real_cases / "max_power_no_unit.csv"})
    assert sessions.extras["charge_kw"].mean() == pytest.approx(3.535)
    prices = read_any({"path": real_cases / "zone_in_header.csv", "timezone": "Europe/Helsinki"})
    assert set((prices.time_s + prices.offset_s)[prices.values == 300] % 86_400) == {18 * 3600}
