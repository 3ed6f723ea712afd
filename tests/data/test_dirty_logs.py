import datetime as dt
import json

import numpy as np
import polars as pl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ev_gym import InputError
from ev_gym.data.summary import read_any, summary_of

from .logs import FLEETS, as_csv, sessions

HOME = sessions("home", 100)
NOON = dt.datetime(2024, 3, 14, 12)
TIMES = ["2024-03-15 10:00,2024-03-15 12:00", "2024-03-16 11:10,2024-03-16 15:00"]


def visit(hours, kwh, start=NOON):
    return start, start + dt.timedelta(hours=hours), kwh


def two_rows(header, *cells):
    return "\n".join([f"start,end,{header}", *map(",".join, zip(TIMES, cells, strict=True))])


@pytest.mark.parametrize(
    ("row", "reason", "option"),
    [
        ((dt.datetime(1970, 1, 1), NOON, 9), "implausible stay", {"max_stay_h": 1e6}),
        (visit(28 * 24, 9), "implausible stay", {"max_stay_h": 700}),
        (visit(3, 9, dt.datetime(1970, 1, 1)), "implausible date", {"keep_stray_dates": True}),
        (visit(30, 900), "implausible energy", {"max_energy_kwh": 1000}),
        (visit(1 / 60, 3), "implausible power", {"max_power_kw": 200}),
        (visit(0.2, 150), "implausible power", {"max_power_kw": 800}),
        (HOME[7], "duplicate", {"keep_duplicates": True}),
    ],
)
def test_an_impossible_row_is_left_out_and_its_warning_names_the_way_back(
    read, row, reason, option
):
    text = as_csv([*HOME[:50], row, *HOME[50:]])
    log = read(text)
    assert list(log.energy_kwh) == [kwh for *_, kwh in HOME]
    summary = summary_of(log)
    assert (summary["usable"], summary["kept"], summary["skipped"]) == (101, 100, {reason: 1})
    assert summary["energy_kwh"] == pytest.approx(summary["kept_energy_kwh"] + row[2])
    assert [f"`{next(iter(option))}`" in warning for warning in summary["warnings"]] == [True]
    overridden = read(text, **option)
    assert len(overridden.stay_h) == 101 and not overridden.reading.warnings


@pytest.mark.parametrize(
    "rows",
    [
        [*HOME, visit(0.25, 70), visit(255, 40)],
        [*HOME, *sessions("buses", 5)],
        sessions("buses", 100),
        [visit(0.05, 20 + i, NOON + dt.timedelta(minutes=i * i)) for i in range(9)],
    ],
    ids=["fast and long", "some buses", "depot", "pantograph"],
)
def test_what_is_rare_but_real_is_kept(read, rows):
    log = read(as_csv(rows))
    assert len(log.stay_h) == len(rows) and not log.reading.warnings


def test_many_rows_in_wh_do_not_vouch_for_one_another(read):
    rows = [(a, b, kwh * (1 if i % 5 else 1000)) for i, (a, b, kwh) in enumerate(HOME)]
    assert read(as_csv(rows)).reading.skipped == {"implausible energy": 20}


@pytest.mark.parametrize(("name", "kept"), [("charger", 2), ("", 1), ("_id", 1)])
def test_equal_sessions_differ_by_their_charger_but_not_by_a_row_counter(read, name, kept):
    assert len(read(f"{name},start,end,kWh\n1,{TIMES[0]},7\n2,{TIMES[0]},7").stay_h) == kept


def test_a_log_with_no_plausible_row_is_refused_with_the_remedy(read):
    with pytest.raises(InputError, match="max_stay_h"):
        read(as_csv([visit(2000, 9)]))


def test_a_rating_in_watts_among_kilowatts_is_set_aside(read):
    log = read(two_rows("kWh,Max power (kW)", "7,11", "8,3700"))
    np.testing.assert_equal(log.extras["charge_kw"], [11, np.nan])
    assert "ratings" in log.reading.warnings[0]


@settings(max_examples=12)
@given(st.sampled_from(sorted(FLEETS)), st.integers(0, 10**6), st.sampled_from([2, 15, 400]))
def test_a_clean_log_keeps_every_row_in_order(tmp_path_factory, fleet, seed, count):
    rows, path = sessions(fleet, count, seed), tmp_path_factory.mktemp("clean") / "log.csv"
    path.write_text(as_csv(rows))
    assert list(read_any({"path": path}).energy_kwh) == [kwh for *_, kwh in rows]


@pytest.mark.parametrize(
    ("header", "cells", "energy_kwh"),
    [
        ("Odometer,Added", ("100.5 mi,~ 6 kWh", "130.5 mi,≈8 kWh"), [6, 8]),
        ("Energy added (mi),Energy (%),Added", ("20,10,6", "30,15,8"), [6, 8]),
        ("Energy total,Energy", ("€2.10,6", "€2.80,8"), [6, 8]),
        ("Consumption (kWh/100 km),Charged", ("17.5,6", "18.5,8"), [6, 8]),
        ("Total kWh,Energy (Wh)", ("0,400", "8,8600"), [0.4, 8.6]),
        ("Energy A,Energy B", ("6.3,6.275", "8,8.049"), [6.275, 8.049]),
        ("Energy (kWh),Energy (Wh)", ("6.5,6500", "8.25,8250"), [6.5, 8.25]),
        ("kWh delivered,kWh requested", ("6,6.4", "8,8.3"), [6, 8]),
        ("Energy,Unit", ("600,Wh", "800,Wh"), [0.6, 0.8]),
    ],
)
def test_the_energy_column(read, header, cells, energy_kwh):
    assert read(two_rows(header, *cells)).energy_kwh == pytest.approx(energy_kwh)


def test_a_given_unit_stays_with_the_column_that_it_fits(read):
    log = read(two_rows("kWh,Consumption", "6,6400", "8,8300"), unit="kWh")
    assert list(log.energy_kwh) == [6, 8]


@pytest.mark.parametrize(
    ("header", "cells", "options", "message"),
    [
        ("A,B", ("6,2.5", "8,3.5"), {}, "out of 'A', 'B'"),
        ("Trip", ("6.5 km", "8.5 km"), {}, "no column holds an energy"),
        ("Trip", ("6.5 km", "8.5 km"), {"columns": {"energy": "Trip"}}, "not energy"),
    ],
)
def test_energy_is_not_guessed(read, header, cells, options, message):
    with pytest.raises(InputError, match=message):
        read(two_rows(header, *cells), **options)


@pytest.mark.parametrize(
    ("name", "cell", "hour"),
    [
        ("utc_offset", "-04:00", 18),
        ("UTC offset (min)", "-240", 18),
        ("gmtOffset", "-14400", 18),
        ("offset", "5.5", 3.5),
        ("offset", "02:00", 0),
        ("tz", "+1000", 8),
        ("Time zone", "EDT", 18),
        ("timezone", "UTC+2", 0),
    ],
)
def test_a_logs_own_offsets_give_its_clock(read, name, cell, hour):
    log = read(f"start,end,kWh,{name}\n2024-07-01T22:00Z,2024-07-02T06:00Z,7,{cell}")
    assert (*log.plug_in_h % 24, *log.stay_h, *log.reading.warnings) == (hour, 8)


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("start,end,kWh\n2024-07-01T22:00Z,2024-07-02T06:00Z,7", {}),
        ("start,end,kWh,tz\n1719871200,1719900000,7,UTC", {}),
        ("Start (UTC),End (UTC),kWh\n2024-07-01 22:00,2024-07-02 06:00,7", {}),
        ("start,end,kWh\n2024-07-01 22:00,2024-07-02 06:00,7", {"utc": True}),
    ],
)
def test_utc_without_a_zone_is_warned_of(read, text, options):
    assert "`timezone`" in read(text, **options).reading.warnings[0]
    log = read(text, timezone="America/New_York", **options)
    assert (*log.plug_in_h % 24, *log.reading.warnings) == (18,)


def test_a_header_may_give_the_offset(read):
    text = "Start (UTC+1),End (UTC+1),kWh\n2024-07-01 22:00,2024-07-02 06:00,7"
    assert not read(text).reading.warnings
    assert read(text, timezone="Europe/Oslo").plug_in_h % 24 == [23]


def ocpi(energy_field, kwh):
    periods = [{"start_date_time": f"2024-05-02T0{h}:00:00Z", "tariff_id": "3"} for h in (6, 7, 8)]
    return {
        "start_date_time": "2024-05-02T06:00:00Z",
        "end_date_time": "2024-05-02T09:30:00Z",
        energy_field: kwh,
        "total_energy_cost": {"excl_vat": 3.5},
        "total_parking_time": 1.5,
        "charging_periods": periods,
        "last_updated": "2024-05-03T00:00:00Z",
    }


@pytest.mark.parametrize("field", ["kwh", "total_energy"])
def test_ocpi_records_single_or_listed(read, field):
    one, two = ocpi(field, 11.5), ocpi(field, 4)
    for content, energy_kwh in (
        (one, [11.5]),
        ({"data": one, "status_code": 1000}, [11.5]),
        ({"data": [one, two], "status_code": 1000}, [11.5, 4]),
        (ocpi(field, 15.5) | {"sessions": [one, two]}, [11.5, 4]),
    ):
        log = read(json.dumps(content))
        assert list(log.energy_kwh) == energy_kwh and set(log.stay_h) == {3.5}


def test_parquet_with_its_own_types(tmp_path):
    frame = pl.DataFrame(
        {
            "start": pl.Series([NOON, None]).dt.replace_time_zone("Europe/Oslo"),
            "duration": [dt.timedelta(minutes=90)] * 2,
            "meter": [{"kWh": 7.25}] * 2,
            "inputs": [[{"requestedDeparture": f"2024-03-14 {h}:00"} for h in (13, 15)], []],
            "photo": [b"\xff", b""],
            "tags": [[1], [2]],
        }
    )
    frame.write_parquet(path := tmp_path / "log.parquet")
    log = read_any({"path": path, "stated_departures": True})
    assert (*log.plug_in_h % 24, *log.stay_h, *log.energy_kwh) == (12, 1.5, 7.25)
    assert log.extras["departure_error_h"] == [1.5]
    path.write_bytes(path.read_bytes()[:-20])
    with pytest.raises(InputError, match="no Parquet file that opens"):
        read_any({"path": path})


def test_xml_is_named_as_unread(read):
    with pytest.raises(InputError, match="XML"):
        read("<log><row start='2024-03-15 10:00' kWh='7'/></log>")


@pytest.mark.parametrize(
    ("header", "cells", "options"),
    [
        ("Estimated departure", ("2024-03-15 11:30", ""), {}),
        ("Requested end date,Requested end time", ("15.03.2024,11:30", ","), {}),
        ("Planned departure", ("11:30", "NA"), {}),
        ("Stated departure", ("2024-03-15T10:30Z", ""), {"timezone": "Europe/Oslo"}),
        ("Estimated end", ("2024-03-15 11:30", "1970-01-01 00:00"), {}),
        ("Out by", ("2024-03-15 11:30", ""), {"columns": {"stated_plug_out": "Out by"}}),
    ],
)
def test_stated_departures_are_read_when_asked_for(read, header, cells, options):
    text = two_rows(f"{header},kWh", *(f"{cell},7" for cell in cells))
    log = read(text, stated_departures=True, **options)
    np.testing.assert_equal(log.extras["departure_error_h"], [-0.5, np.nan])
    assert list(log.stay_h) == pytest.approx([2, 23 / 6])
    assert not read(text, **options).extras


def test_of_a_drivers_inputs_the_last_counts(read):
    def gmt(hour):
        return f"Tue, 04 Jun 2019 {hour}:00:00 GMT"

    inputs = [{"requestedDeparture": gmt(h), "modifiedAt": gmt(14), "kWh": 9} for h in (23, 21)]
    row = {"connectionTime": gmt(14), "disconnectTime": gmt(19), "timezone": "America/Denver"}
    rows = [row | {"kWh": 5, "userInputs": inputs}, row | {"kWh": 6, "userInputs": None}]
    log = read(json.dumps(rows), stated_departures=True)
    np.testing.assert_equal(log.extras["departure_error_h"], [2, np.nan])
    assert list(log.energy_kwh) == [5, 6]


@pytest.mark.parametrize("header", ["start,end", "start,estimated departure"])
def test_stated_departures_that_are_absent_are_an_error(read, header):
    with pytest.raises(InputError, match="stated_plug_out=NAME"):
        read(f"{header},kWh\n{TIMES[0]},7", stated_departures=True)


def test_where_picks_a_logs_rows(command, tmp_path):
    (tmp_path / "log.csv").write_text(two_rows("kWh,Site", "7,North (a)", "8,South"))

    def energy_kwh(*wanted):
        words = [f"--where=site={each}" for each in wanted]
        return json.loads(command("inspect", "log.csv", "--json", *words)[1])["energy_kwh"]

    assert [energy_kwh("north (A)"), energy_kwh("S*"), energy_kwh("N*", "South")] == [7, 8, 15]
    status, _, errors = command("inspect", "log.csv", "--where", "Site=North")
    assert status == 2 and "['North (a)', 'South']" in errors


def test_inspect_counts_what_a_replay_offers(command, tmp_path):
    (tmp_path / "log.csv").write_text(two_rows("kWh", "7", "8"))
    flags = ["--replay=random", "--from=2024-03-16", "--scale=5", "--json"]
    assert json.loads(command("inspect", "log.csv", *flags)[1])["replay"] == {
        "dates": 1,
        "sessions": 5,
    }


@pytest.mark.parametrize(
    ("name", "figures", "warning"),
    [
        ("clean_reference.csv", {"kept": 20}, None),
        ("epoch_start.csv", {"usable": 21, "kept": 20}, "stay"),
        ("months_stay.csv", {"usable": 21, "kept": 20}, "stay"),
        ("one_minute_stay.csv", {"usable": 21, "kept": 20}, "power"),
        ("wh_row.csv", {"usable": 21, "kept": 20}, "energy"),
        ("duplicate_rows.csv", {"usable": 20, "kept": 10, "kept_energy_kwh": 84}, "duplicates"),
        ("soc_inflates_capacity.csv", {"kept": 6, "contradictory": 1}, "contradict"),
        ("approx_energy.csv", {"kept": 6, "energy_kwh": 60}, None),
        ("rounded_energy.csv", {"kept": 6, "energy_kwh": 44.8}, None),
        ("utc_stamps.csv", {"kept": 6}, "`timezone`"),
        ("sessions.parquet", {"kept": 6, "energy_kwh": 60}, None),
        ("single_cdr.json", {"energy_kwh": 6.5, "median_stay_h": 2}, "UTC"),
        ("interval_as_log.csv", {"kind": "signal", "mean": 1135, "unit": "MW"}, "dwarfs"),
        ("national_mw.csv", {"kind": "signal", "mean": 8}, "`power: scaled`"),
    ],
)
def test_the_quirks_of_public_files(real_cases, name, figures, warning):
    summary = summary_of(read_any({"path": real_cases / name}))
    assert {key: summary[key] for key in figures} == figures
    assert [warning in each for each in summary["warnings"]] == [True] * bool(warning)
