import csv
import datetime as dt
import io
import json
import pickle
import subprocess
import sys
from zoneinfo import ZoneInfo

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ev_gym import InputError
from ev_gym.data import PricesFile, read_prices
from ev_gym.data.records import Prices
from ev_gym.data.summary import read_any

pytestmark = pytest.mark.filterwarnings("ignore:.*gaps")


def day_of(text):
    return (dt.date.fromisoformat(text) - dt.date(1970, 1, 1)).days


def instants(first, count, minutes=60, zone="UTC"):
    """From a local time on, at even steps of true time."""
    start = dt.datetime.fromisoformat(first).replace(tzinfo=ZoneInfo(zone)).astimezone(dt.UTC)
    steps = (start + dt.timedelta(minutes=minutes * i) for i in range(count))
    return [each.astimezone(ZoneInfo(zone)) for each in steps]


def hourly(header, cells, minutes=60):
    return "\n".join(
        [f"time,{header}", *(f"{t:%F %R},{cells}" for t in instants("2024-06-20", 6, minutes))]
    )


@pytest.fixture
def pair(tmp_path):
    def pair(reserve, energy, product, **options):
        files = [None, None]
        for index, text in enumerate((reserve, energy)):
            if text:
                if not (path := tmp_path / f"{index}.csv").exists():
                    path.write_text(text, encoding="utf-8")
                files[index] = PricesFile(path=path, **options)
        return read_prices(*files, product)

    return pair


@settings(max_examples=40)
@given(st.data())
def test_prices_in_a_random_dialect_read_back(tmp_path_factory, data):
    def one_of(*values):
        return data.draw(st.sampled_from(values))

    zone, first = one_of(
        *(("Europe/Berlin", "2024-10-26"), ("Europe/London", "2024-03-30")),
        *(("Europe/Helsinki", "2024-10-26"), ("America/Chicago", "2023-03-11")),
    )
    minutes, case, mark = one_of(60, 15), one_of(str, str.upper, str.lower), one_of(".", ",")
    times = instants(first, 72 * 60 // minutes, minutes, zone)
    values = np.random.default_rng(0).uniform(-40, 300, len(times)).round(2)
    form = one_of("%F %T", "%d.%m.%Y %R", "%m/%d/%Y %I:%M:%S %p", "%d-%b-%y %R", "%FT%T%z")
    name, scale = one_of(("SpotPriceEUR", 1), ("Preis [ct/kWh]", 0.1), ("Prix (€/kWh)", 0.001))
    columns = {"HourLocal": [f"{t:{form}}" for t in times]}
    if one_of(False, True):
        columns["HourUTC"] = [f"{t.astimezone(dt.UTC):{form}}" for t in times]
    columns[name] = [f"{value * scale:.6f}".replace(".", mark) for value in values]
    rows = list(zip(*columns.values(), strict=True))[:: one_of(1, -1)]
    text = io.StringIO()
    csv.writer(text, delimiter=one_of(*",;\t|")).writerows([columns, *rows])
    path = tmp_path_factory.mktemp("dialect") / "prices.csv"
    path.write_bytes(case(text.getvalue()).encode(one_of("utf-8", "utf-16", "utf-8-sig", "cp1252")))

    prices = read_any({"path": path}, "prices")
    assert prices.values == pytest.approx(values) and not prices.reading.warnings
    assert set(np.diff(prices.time_s)) == {60 * minutes}
    clock_s = [t.replace(tzinfo=dt.UTC).timestamp() for t in times]
    assert list(prices.time_s + prices.offset_s) == clock_s


@pytest.mark.parametrize(
    ("header", "cell", "minutes", "options", "price", "unit"),
    [
        ("Price (EUR/MWh)", "-12.5", 60, {}, -12.5, "EUR/MWh"),
        ("Price", "£80/MWh", 60, {}, 80, "GBP/MWh"),
        ("Rate (p/kWh)", "8.5", 30, {}, 85, "GBP/MWh"),
        ("Value,Unit", "0.08,USD/kWh", 60, {}, 80, "USD/MWh"),
        ("Pris (øre/kWh)", "50", 60, {"currency": "nok"}, 500, "NOK/MWh"),
        ("Price", "0.08", 60, {"unit": "kWh"}, 80, "per MWh"),
        ("Price [EUR/MW]", "20", 240, {}, 5, "EUR/MW/h"),
        ("Price [EUR/MW]", "20", 60, {}, 20, "EUR/MW/h"),
        ("Price [EUR/MW]", "20", 15, {"unit": "MW"}, 80, "EUR/MW/h"),
        ("Price [EUR/MW]", "20", 240, {"unit": "MW/h"}, 20, "EUR/MW/h"),
        ("Price [(EUR/MW)/h]", "20", 240, {}, 20, "EUR/MW/h"),
        ("Price (£/MW per hour)", "20", 240, {}, 20, "GBP/MW/h"),
        ("PriceDKK,PriceEUR", "75,10", 60, {"currency": "DKK", "unit": "MWh"}, 75, "DKK/MWh"),
    ],
)
def test_prices_come_out_per_mwh_or_per_mw_and_hour(
    read, header, cell, minutes, options, price, unit
):
    prices = read(hourly(header, cell, minutes), "prices", **options)
    assert (*set(prices.values), prices.unit) == (pytest.approx(price), unit)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (hourly("Price", "0.08"), "`unit` to kWh or MWh"),
        (hourly("Price [EUR/MW]", "20", 15), "`unit` to MW/h if"),
        (hourly("Pris (kr/MWh)", "500"), "`currency`"),
        (hourly("PriceDKK,PriceEUR", "75,10"), "out of 'PriceDKK', 'PriceEUR'"),
        (hourly("Area,Price", "A,30") + "\n2024-06-20 00:00,B,40", r"\['A', 'B'\].*Area=VALUE"),
        ("time,Price\n01/02/2024 00:00,30\n01/02/2024 01:00,40", "date_order"),
        ("time,Price\n00:00,30\n01:00,40", "no column holds a date"),
    ],
)
def test_a_doubt_about_prices_names_its_remedy(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text, "prices")


def test_named_blocks_of_which_the_first_tender_counts(pair):
    rows = [
        f"2024-06-{day};2024-06-{day};FCR;{tender};NEGPOS_{h:02}_{h + 4:02};{price};500"
        for day in (21, 20)
        for h in range(0, 24, 4)
        for tender, price in ((2, 999), (1, 4 * (day + h)))
    ]
    header = "DATE_FROM;DATE_TO;TYPE;TENDER_NUMBER;PRODUCTNAME;PRICE_[EUR/MW];DEMAND_[MW]"
    with pytest.warns(UserWarning, match="12 samples are duplicates"):
        prices, _ = pair("\n".join([header, *rows]), None, "fcr")
    assert list(prices.means(day_of("2024-06-20"), [16, 20, 24, 28])) == [36, 40, 21]


@pytest.mark.parametrize("first", ["2024-03-28", "2024-07-13", "2024-10-24"])
def test_blocks_in_unmarked_utc_are_lined_up_with_the_local_clock(pair, first):
    local = [
        t.replace(tzinfo=ZoneInfo("Europe/London")) for t in instants(f"{first} 23:00", 36, 240)
    ]
    text = "product,start,price\n" + "".join(
        f"{name},{t.astimezone(dt.UTC):%FT%T},{price}\n"
        for t in local
        for name, price in (("DRH", -1), ("DRL", t.hour))
    )
    by_product, _ = pair(text, None, "gb-dr-low")
    options = {"where": {"product": "DRL"}}
    by_options, _ = pair(text, None, None, utc=True, timezone="Europe/London", **options)
    for prices in (by_product, by_options):
        for day in (day_of(first) + 1, day_of(first) + 4):
            assert list(prices.means(day, [11, 15, 19, 23, 27])) == [11, 15, 19, 23]
    assert "'DRL'" in by_product.reading.columns["where"]
    if "07" not in first:
        with pytest.warns(UserWarning, match="set `utc`, and `timezone`"):
            pair(text, None, None, **options)


def test_prices_in_utc_alone_are_warned_of_and_ends_are_moved_to_starts(read):
    assert "`timezone`" in read(hourly("Price", "30").replace("time", "UTC")).reading.warnings[0]
    prices = read(hourly("Price", "30").replace("time", "Hour ending"))
    assert prices.time_s[0] % 86_400 == 23 * 3600


def test_hours_as_a_spreadsheet_counts_them(read):
    rows = [f"{45463 + h / 24:.6f},{45463 + (h + 2) / 24:.6f},{30 + 10 * h}" for h in range(3)]
    prices = read("\n".join(["HourUTC,HourDK,SpotPriceEUR", *rows]))
    assert list(prices.means(day_of("2024-06-20"), [2, 3, 4])) == [30, 40]


def test_a_change_from_hours_to_quarters_leaves_no_gap(read):
    times = instants("2025-09-30", 24) + instants("2025-10-01", 96, 15)
    prices = read("time,Price\n" + "".join(f"{t:%F %R},{10 + t.minute}\n" for t in times))
    assert not prices.reading.warnings and list(prices.days(0, 48)) == [day_of("2025-09-30")]
    assert list(prices.means(day_of("2025-09-30"), [23, 24, 25])) == [10, 32.5]


RESERVE = hourly("FCR_N_PriceDKK,FCR_N_PriceEUR,FCR_D_UpPriceEUR,FCR_D_DownPriceEUR", "75,10,20,30")
SPOT = hourly("SpotPriceDKK,SpotPriceEUR", "300,40")


@pytest.mark.parametrize(
    ("reserve", "energy", "product", "expected"),
    [
        (RESERVE, SPOT, "fcr-n", (10, "EUR", 40, "EUR")),
        (RESERVE.upper(), SPOT.lower(), "fcr-d-up", (20, "EUR", 40, "EUR")),
        (RESERVE, hourly("SpotPriceDKK", "300"), "fcr-n", (75, "DKK", 300, "DKK")),
        (hourly("Price", "5"), SPOT, "fcr", (5, None, 40, "EUR")),
        (*[hourly("FCR-N (EUR/MW),Spot (EUR/MWh)", "10,40")] * 2, "fcr-n", (10, "EUR", 40, "EUR")),
        (
            hourly("service,mcp,reg_ccp,reg_pcp", "REG,7,6,1"),
            hourly("system_energy_price_da,total_lmp_da,congestion_price_da", "40,42,2"),
            "pjm",
            (6, None, 42, None),
        ),
    ],
)
def test_a_product_picks_its_column_and_one_currency(pair, reserve, energy, product, expected):
    first, second = pair(reserve, energy, product)
    assert (first.values[0], first.currency, second.values[0], second.currency) == expected
    assert pair(reserve, energy, product)[0] is first


@pytest.mark.parametrize(
    ("reserve", "energy", "product", "message"),
    [
        (RESERVE, hourly("Price ($/MWh)", "40"), "fcr-n", "two currencies.*DKK or EUR.*USD"),
        (SPOT, None, "fcr-n", "holds energy prices"),
        (hourly("Belgium [€/MWh]", "40"), None, "fcr", "holds energy prices.*`unit` to MW/h"),
        (None, RESERVE, "fcr-n", "holds reserve prices"),
        (None, hourly("product,price", "DRL,4"), "gb-dr-low", "holds reserve prices"),
        (RESERVE, None, "fcr", "no prices for fcr, only for.*FCR_N"),
        (hourly("product,price", "DCL,4"), None, "gb-dr-low", r"only for \['DCL'\]"),
        (RESERVE, None, None, "unclear which column is the price"),
        (RESERVE, None, "mfrr", "no product. Use one of: fcr-n"),
    ],
    ids=range(9),
)
def test_prices_that_do_not_fit_are_refused(pair, reserve, energy, product, message):
    with pytest.raises(InputError, match=message):
        pair(reserve, energy, product)


DIRECTIONS = [
    RESERVE,
    RESERVE.upper().replace("_", ""),
    hourly("FCR-D ned Pris (EUR/MW),FCR-D upp Pris (EUR/MW)", "30,20"),
    hourly("Down price,Up price", "30,20"),
    hourly("product,price down,price up", "FCR-D,30,20"),
    *(
        hourly(f"{header},price", f"{down},30") + hourly("", f"{up},20").removeprefix("time,")
        for header, down, up in [
            ("product", "FCR-D down", "FCR-D up"),
            ("product,direction", "FCR-D,Down", "FCR-D,Up"),
        ]
    ),
]


@pytest.mark.parametrize("text", DIRECTIONS, ids=range(len(DIRECTIONS)))
@pytest.mark.parametrize(("product", "price"), [("fcr-d-up", 20), ("fcr-d-down", 30)])
def test_each_direction_takes_its_own_price(pair, text, product, price):
    assert list(pair(text, None, product)[0].values) == [price] * 6


@pytest.mark.parametrize(("product", "other"), [("fcr-d-up", "Down"), ("fcr-d-down", "Up")])
@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("FCR_N_PriceEUR,FCR_D_{}PriceEUR", "1,2"),
        ("{} price", "2"),
        ("FCR-D price", "2"),
        ("FCR-N price", "2"),
        ("direction,price", "{},2"),
        ("product,price", "FCR-D {},2"),
        ("product,direction,price", "FCR-D,{},2"),
    ],
)
def test_a_file_without_the_direction_is_refused(pair, product, other, header, cells):
    with pytest.raises(InputError, match=f"no prices for {product}"):
        pair(hourly(header.format(other), cells.format(other)), None, product)


def test_a_price_of_no_direction_is_downward_only_if_the_user_says_so(pair):
    with pytest.raises(InputError, match=r"no prices for fcr-d-down.*`columns`"):
        pair(hourly("Price", "5"), None, "fcr-d-down")
    assert pair("the same", None, "fcr-d-down", columns={"price": "Price"})[0].values[0] == 5
    assert pair("the same", None, "fcr-d-up")[0].values[0] == 5


def test_the_other_direction_is_read_on_request_with_a_warning(pair):
    with pytest.warns(UserWarning, match="fcr-d-down is not upward"):
        prices, _ = pair(RESERVE, None, "fcr-d-down", columns={"price": "FCR_D_UpPriceEUR"})
    assert prices.values[0] == 20


@pytest.mark.parametrize(("product", "home"), [("gb-dr-low", "GBP"), ("pjm", "USD")])
def test_a_file_that_names_no_currency_is_in_its_markets(pair, tmp_path, product, home):
    with pytest.raises(InputError, match=f"two currencies.*names none, so it is in {home}.*EUR"):
        pair(hourly("Price", "5"), hourly("Spot (EUR/MWh)", "40"), product)
    assert pair("the same", "the same", product, currency="EUR")[0].currency == "EUR"
    (tmp_path / "1.csv").unlink()
    assert pair("the same", hourly(f"SpotEUR,Spot{home}", "40,35"), product)[1].values[0] == 35


def test_short_gaps_are_held_and_days_with_long_ones_are_not_drawn(read):
    times = instants("2024-06-20", 96)
    rows = [f"{t:%F %R},{i + 10}\n" for i, t in enumerate(times) if i not in (5, 6, *range(50, 53))]
    prices, first = read("time,Price\n" + "".join(rows)), day_of("2024-06-20")
    assert list(prices.days(0, 24) - first) == [0, 1, 3]
    assert list(prices.days(12, 24) - first) == [0, 2]
    assert list(prices.means(first, [4, 7, 8])) == [14, 17]
    assert list(prices.means(first + 3, [23, 24, 30])) == [105, 105]


@settings(max_examples=60)
@given(
    st.sampled_from(["2024-03-29", "2024-10-25"]),
    st.integers(0, 2),
    st.integers(4 * 4, 4 * 24 - 1),
    st.lists(st.integers(1, 30), min_size=1, max_size=4),
)
def test_means_are_those_of_the_quarters_that_elapse(first, day, quarter, lengths):
    times = instants(first, 120, 60, "Europe/Oslo")
    time_s, offset_s = np.array([(t.timestamp(), t.utcoffset().seconds) for t in times]).T
    values = np.random.default_rng(0).normal(50, 40, 120)
    prices = Prices(time_s, offset_s, values, "per MWh", 3600)
    start = times[0] + dt.timedelta(days=day, minutes=15 * quarter)  # by the wall clock
    edges = int(start.timestamp() - time_s[0]) // 900 + np.cumsum([0, *lengths])
    expected = [part.mean() for part in np.split(values.repeat(4), edges)[1:-1]]
    edges_h = np.cumsum([quarter, *lengths]) / 4
    assert prices.means(day_of(first) + day, edges_h) == pytest.approx(expected)
    assert day_of(first) + day in prices.days(edges_h[0], edges_h[-1] - edges_h[0])


def test_prices_travel_without_the_table_library(read):
    code = "import pickle, sys; print(pickle.load(sys.stdin.buffer).unit, 'polars' in sys.modules)"
    content = pickle.dumps(read(hourly("SpotPriceEUR", "40")))
    process = subprocess.run([sys.executable, "-c", code], input=content, capture_output=True)
    assert process.stdout.split() == [b"EUR/MWh", b"False"]


def test_inspect_shows_and_draws_prices(command, tmp_path):
    rows = (f"{t:%F %R},{t.hour},7\n" for t in instants("2024-06-20", 48))
    (tmp_path / "p.csv").write_text("time,FCR-N price,FCR-D up price\n" + "".join(rows))
    flags = ["--kind=prices", "--product=fcr-n", "--json", "--plot=p.png"]
    summary = json.loads(command("inspect", "p.csv", *flags)[1])
    assert [summary[key] for key in ("kind", "samples", "mean")] == ["prices", 48, 11.5]
    assert "FCR-N" in summary["columns"]["price"] and (tmp_path / "p.png").stat().st_size


@pytest.mark.parametrize(
    ("reserve", "energy", "product", "figures"),
    [
        (
            "dk2_fcr_2021",
            "dk2_day_ahead_2021",
            "fcr-n",
            [(8760, 0, 188.45, 37.075), (8760, -26.2, 626.06, 87.91)],
        ),
        ("dk2_fcr_2021", None, "fcr-d-up", [(8760, 0, 172.97, 39.609)]),
        ("gb_response_2024", None, "gb-dr-low", [(2195, 1.63, 70.69, 8.183)]),
        (
            "pjm_regulation_2022_07",
            "pjm_energy_2022_07",
            "pjm",
            [(744, 0, 312.52, 51.946), (744, 28.66, 286.87, 86.477)],
        ),
        (None, "smard_day_ahead_2024", None, [(8784, -135.45, 936.28, 78.512)]),
    ],
)
def test_public_prices(real_data, reserve, energy, product, figures):
    columns = {} if product else {"price": "Deutschland/Luxemburg [€/MWh] Originalauflösungen"}
    files = [
        name and PricesFile(path=real_data / f"prices/{name}.csv", columns=columns)
        for name in (reserve, energy)
    ]
    found = [prices.values for prices in read_prices(*files, product) if prices]
    assert [
        (len(v), v.min().round(2), v.max().round(2), v.mean().round(3)) for v in found
    ] == figures
