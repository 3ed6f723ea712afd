import pytest

from ev_gym import InputError
from ev_gym.data.records import Signal

QUARTERS = [("23:00", "23:15"), ("23:15", "23:30"), ("23:30", "23:45"), ("23:45", "00:00")]


def table(header, row, values=(3, -6, 9, 2)):
    lines = [row.format(a=a, b=b, v=v) for (a, b), v in zip(QUARTERS, values, strict=True)]
    return "\n".join([header, *lines])


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("day,quarter,kW", "2024-06-20,{a} -> {b},{v}"),
        ("day,quarter,kW", "2024-06-20,{a}-{b},{v}"),
        ("day,quarter,kW", "2024-06-20,{a}\u2013{b},{v}"),
        ("MTU,Day-ahead forecast [kW],Actual [kW]", "20.06.2024 {a} - 20.06.2024 {b},7,{v}"),
        ("MTU,kW", "20/06/2024 {a}:00 (CEST) - 20/06/2024 {b}:00 (CEST),{v}"),
        ("period,kW", "2024-06-20T{a}+02:00/2024-06-20T{b}+02:00,{v}"),
        ("period,kW", "2024-06-20 {a}-{b},{v}"),
        ("Datum;von;bis;Einheit;Saldo", "20.06.2024;{a};{b};kW;{v}"),
        ("from,to,50Hertz,uom", "2024-06-20 {a},2024-06-20 {b},{v},kW"),
        ("time,balance (kWh/h)", "2024-06-20 {a},{v}"),
        ("time,Offset (kW),Price (EUR)", "2024-06-20 {a},{v},1{v}"),
    ],
)
def test_intervals_and_units_as_operators_write_them(read, header, row):
    signal = read(table(header, row))
    assert (list(signal.values), signal.period_s, signal.unit) == ([3, -6, 9, 2], 900, "kW")
    assert (signal.time_s[0] + signal.offset_s[0]) % 86_400 == 23 * 3600
    assert not signal.reading.warnings


def test_energy_for_each_period_is_a_mean_power(read):
    signal = read(table("from,to,Volume (kWh)", "2024-06-20 {a},2024-06-20 {b},{v}"))
    assert (list(signal.values), signal.unit) == ([12, -24, 36, 8], "kW")


@pytest.mark.parametrize("cells", [("3;0", "1;7", "9;0", "2;0"), ("3;", "1;-7", "9;", "2;0")])
def test_two_directions_are_netted(read, cells):
    text = table("Datum;von;bis;pos [kW];neg [kW]", "20.06.2024;{a};{b};{v}", cells)
    assert list(read(text, columns={"up": "pos [kW]", "down": "neg [kW]"}).values) == [3, -6, 9, 2]
    with pytest.raises(InputError, match="both up and down"):
        read(text, columns={"up": "pos [kW]"})


def test_a_frequency_is_not_taken_for_something_requested(read):
    signal = read(table("time,Frequency,Quality", "{a},50.0{v},0.{v}", (3, 6, 9, 2)))
    assert list(signal.values) == [50.03, 50.06, 50.09, 50.02]


def test_advice_leads_to_the_right_reading(read):
    with pytest.raises(InputError, match=r"mHz .*MW .*%"):
        read(table("time,x", "{a},{v}"))
    with pytest.raises(InputError, match=r"to mHz \(a frequency's deviation\)\.$"):
        read(table("time,frequency", "{a},{v}"), "signal")
    series = table("from,to,pos,neg", "2024-06-20 {a},2024-06-20 {b},{v}", ["1,2", "3,4"] * 2)
    with pytest.raises(InputError, match="up=NAME and down=NAME"):
        read(series)
    with pytest.raises(InputError, match="Give it as a `signal`"):
        read(series, "sessions")
    log = "start,end,kWh\n2024-06-20 08:00,2024-06-20 12:00,7\n2024-06-20 09:00,2024-06-20 11:00,8"
    with pytest.raises(InputError, match="seems to hold sessions"):
        read(log, "signal")


def test_sessions_that_begin_at_even_steps_are_still_a_log(read):
    log = read(table("start,end,kWh", "2024-06-20 {a},2024-06-21 07:00,{v}", (3, 6, 9, 2)))
    assert list(log.stay_h) == [8, 7.75, 7.5, 7.25] and not log.reading.warnings


def test_inspect_hints_at_scaling_a_national_signal(read):
    text = table("time,MW", "{a},{v}")
    assert "`power: scaled`" in read(text).reading.warnings[0]
    assert not read(text, power="scaled").reading.warnings


def test_where_picks_a_signals_rows(read):
    text = table("time,area,kW", "{a},1,{v}\n{a},2,0")
    assert "`where`" in read(text).reading.warnings[0]
    signal = read(text, where={"area": 1})
    assert isinstance(signal, Signal) and list(signal.values) == [3, -6, 9, 2]


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("interval_arrow", {"unit": "MW", "date_order": "dmy"}),
        ("mhz_no_header", {"unit": "mHz"}),
        ("pos_neg_columns", {"columns": {"up": "Deutschland pos", "down": "Deutschland neg"}}),
    ],
)
def test_the_quirks_of_public_signals(read, real_cases, name, options):
    signal = read((real_cases / f"{name}.csv").read_text(), **options)
    assert (len(signal.values), signal.values.mean()) == (8, 8)
