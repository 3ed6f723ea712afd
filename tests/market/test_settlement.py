import gymnasium as gym
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ev_gym import InputError, Scenario
from ev_gym.market.notes import notes_on
from ev_gym.market.prices import draw_prices, mean_prices
from ev_gym.market.room import room_kw
from ev_gym.reference.regulation import builtin_deviation_hz
from ev_gym.reserve import trade
from ev_gym.scenario import load_scenario
from ev_gym.scenario.products import PRODUCTS

from ..helpers import PARKED, make_reserve, sell

pytestmark = pytest.mark.filterwarnings("ignore:.*(asks for a response|reports, and)")
# Two hundred 5 kW vehicles that neither fill up nor run empty. Their schedule is -1,000 kW.
ROOMY = PARKED | {"n_evs": 200, "charge_kw": 5, "capacity_kwh": 500, "start_h": 0, "duration_h": 4}


def hourly(path, header, values):
    times = np.datetime64("2024-03-13T00:00") + np.arange(len(values)) * np.timedelta64(1, "h")
    rows = [f"{time},{value}" for time, value in zip(times, values, strict=True)]
    path.write_text("\n".join([f"time,{header}", *rows]))
    return str(path)


def test_a_small_day_settled_by_hand(tmp_path):
    """Twenty 5 kW vehicles at half of 100 kWh, asked for all or nothing, which leaves no chance.

    They said that they would stay for days and want to be full, but leave after four hours.
    """
    fleet = {"n_evs": 20, "charge_kw": 5, "capacity_kwh": 100, "charge_efficiency": 0.8}
    fleet |= {"plug_in_h": 0, "plug_out_h": 4, "initial_soc": 0.5, "demanded_soc": 1}
    env = gym.make(
        "EVReserve-v0",
        scenario=fleet | {"departure_error_h": 72, "start_h": 0, "duration_h": 4},
        product={"base": "fcr-d-up", "step_kw": 50},
        signal=hourly(tmp_path / "f.csv", "Hz", [50, 49.5, 49.5, 50]),
        reserve_prices=hourly(tmp_path / "r.csv", "Price (EUR/MW/h)", [10, 20, 30, 40]),
        energy_prices=hourly(tmp_path / "e.csv", "Price (EUR/MWh)", [100, 200, 50, 50]),
    )
    env.reset(seed=0)
    # The schedule is -100 kW, and the room above it 200.
    steps = [trade(env, *offer) for offer in ((199, 0), (200, 0), (450, 0), (250, 0))]
    blocks, stored = (
        env.episode().blocks,
        -100 / 0.8**2,
    )  # what an hour's discharging takes to refill
    expected = {
        "bid_kw": [150, 200, 450, 250],
        "room_kw": [200] * 4,
        "score": [1, 1, 1 - 250 / 450, 1],
        "delivered_kw": [150, 200, 0, 200],
        "income": [1.5, 4, -13.5, 6],
        "energy": [-10 + 10, 20 + 0.1 * stored, 5 + 0.1 * stored, -5 + 10],
        "wear": [0, -5, -5, 0],
        # Each has 50 + 2 x 4 - 2 x 6.25 kWh, and would have had 66.
        "shortfall": [0, 0, 0, -0.2 * 20 * 20.5],
    }
    expected["profit"] = np.sum([expected[k] for k in ("income", "energy", "wear", "shortfall")], 0)
    for name, values in expected.items():
        assert blocks[name] == pytest.approx(values, abs=0.06), name
    assert [step[1] for step in steps] == pytest.approx(100 * blocks["profit"] / 20)
    assert [step[4]["income"] for step in steps] == list(blocks["income"])


@pytest.mark.parametrize("product", PRODUCTS)
@pytest.mark.parametrize(
    "obstacle", [{"broadcast_loss": 1}, {"response_delay_s": 200, "vehicle_types": None}]
)
def test_a_fleet_that_cannot_obey_earns_no_income(product, obstacle):
    env = make_reserve(product={"base": product, "step_kw": 0}, n_evs=300, step_s=60, **obstacle)
    rng = np.random.default_rng(0)
    assert not sell(env, lambda _: rng.uniform(-1, 1, 2)).blocks["bid_kw"].any()
    for bid_kw, shift_kw in ((50, 0), (50, -60), (900, -200), (900, 200)):
        env.reset(seed=0)
        while not trade(env, bid_kw, shift_kw)[2]:
            pass
        assert env.episode().blocks["delivered_kw"].max() < 1e-3


def test_failing_to_deliver_at_a_negative_price_is_still_fined(tmp_path):
    prices = hourly(tmp_path / "r.csv", "Price (EUR/MW/h)", [-8] * 48)
    env = make_reserve(n_evs=300, step_s=60, broadcast_loss=1, reserve_prices=prices)
    env.reset(seed=0)
    assert trade(env, 500, 0)[4]["income"] == pytest.approx(-4)


@settings(max_examples=30)
@given(st.lists(st.floats(-1, 1), min_size=5, max_size=5), st.sampled_from([1, 0.9]))
def test_at_a_flat_price_no_shifts_gain_on_energy(tmp_path_factory, moves, efficiency):
    flat = hourly(tmp_path_factory.mktemp("prices") / "e.csv", "Price (EUR/MWh)", [100] * 48)
    options = {"n_evs": 200, "start_h": 2, "duration_h": 6, "charge_efficiency": efficiency}
    actions = iter([[-1, move] for move in (*moves, 1)])  # the last empties what it can
    episode = sell(make_reserve(energy_prices=flat, step_s=60, **options), lambda _: next(actions))
    lost_kwh = episode.series["discharged_kwh"][-1] * (1 / efficiency**2 - 1)
    assert episode.blocks["energy"].sum() == pytest.approx(-0.1 * lost_kwh, abs=0.002)
    assert episode.blocks["energy"].max() < 0.001


def test_only_what_is_in_euros_is_said_to_be(tmp_path):
    prices = hourly(tmp_path / "r.csv", "Price (GBP/MW/h)", [8] * 48)
    costs = {"wear_per_kwh": 0.1, "shortfall_per_kwh": 0.1}
    usual, given = (
        notes_on(load_scenario("reserve", reserve_prices=prices, **c)) for c in ({}, costs)
    )
    assert "The stand-in prices and default costs are euros, taken one for one as GBP." in usual
    assert "The stand-in prices are euros, taken one for one as GBP." in given


def test_blocks_follow_the_clock_and_a_part_takes_no_bid():
    def blocks(**options):
        found = sell(make_reserve(scenario=PARKED, n_evs=2000, step_s=300, **options)).blocks
        return [found["start_h"].tolist(), (found["bid_kw"] > 0).tolist()]

    assert blocks(product="gb-dr-low", duration_h=8) == [[11, 15], [True, True]]
    assert blocks(product="fcr", start_h=2.5, duration_h=7) == [[2.5, 4, 8], [False, True, False]]


def test_the_stand_in_frequency_has_the_stated_statistics():
    hz = builtin_deviation_hz(Scenario(duration_h=24 * 200), np.random.default_rng(0))
    correlations = [np.corrcoef(hz[lag:], hz[:-lag])[0, 1] for lag in (1, 4, 20, 40, 120)]
    assert hz.std() == pytest.approx(0.04, rel=0.02)
    assert correlations == pytest.approx([0.98, 0.92, 0.56, 0.27, 0.08], abs=0.02)


def test_the_stand_in_prices_have_the_danish_level_shape_and_spread():
    scenario, rng = Scenario(product="fcr-n", start_h=0, step_s=1800), np.random.default_rng(0)
    days = np.array([draw_prices(scenario, scenario.product, rng)[:2] for _ in range(2000)])
    levels = days.mean(axis=2)
    assert levels.mean(axis=0) == pytest.approx([37.1, 87.9], rel=0.04)
    assert levels.std(axis=0) / levels.mean(axis=0) == pytest.approx([0.54, 0.66], rel=0.1)
    assert days[:, 1, 36].mean() / days[:, 1, 6].mean() == pytest.approx(1.29 / 0.68, rel=0.06)


def test_prices_come_from_a_date_of_the_replayed_type(tmp_path):
    (tmp_path / "log.csv").write_text("start,end,kWh\n2023-07-08 18:00,2023-07-09 07:00,20")
    prices = hourly(tmp_path / "e.csv", "Price (EUR/MWh)", np.repeat(np.arange(13, 27), 24))
    log = {"path": tmp_path / "log.csv", "replay": "2023-07-08"}  # a Saturday
    env = make_reserve(sessions=log, energy_prices=prices, duration_h=8, step_s=300)
    dates = {round(sell(env, seed=seed).blocks["energy_price"][0]) for seed in range(20)}
    assert dates == {16, 17, 23, 24}


@pytest.mark.parametrize(
    ("product", "baseline_kw", "plain_kw", "limited_kw"),
    [
        ("fcr-n", -400, 300, 300 / 1.34),
        ("fcr", -900, 100, 80),
        ("fcr-d-up", -400, 300, 300),
        ("fcr-d-up", -950, 850, 250),
        ("fcr-d-up", -1200, 900, 0),
        ("fcr-d-down", -400, 600, 600),
        ("fcr-d-down", -120, 880, 100),
        ("fcr-d-down", 50, 900, 0),
        ("gb-dr-low", -950, 850, 850),
    ],
)
def test_the_room_between_limits_of_minus_100_and_minus_1000(
    product, baseline_kw, plain_kw, limited_kw
):
    scenarios = (Scenario(product=product, limited_reservoir=flag) for flag in (False, True))
    rooms_kw = [room_kw(baseline_kw, -100, -1000, scenario) for scenario in scenarios]
    assert rooms_kw == pytest.approx([plain_kw, limited_kw])


def test_the_margin_holds_in_the_action_and_at_settlement():
    product = {"base": "fcr-n", "step_kw": 0}
    env = make_reserve(scenario=ROOMY, product=product, limited_reservoir=True)
    env.reset(seed=0)
    assert env.step([1, 0])[4]["bid_kw"] == pytest.approx(1000 / 1.34, rel=1e-3)
    assert trade(env, 900, 1000)[4]["delivered_kw"] == pytest.approx(1000 / 1.34, rel=1e-3)


def test_fcr_d_down_draws_more_as_the_frequency_rises(tmp_path):
    signal = hourly(tmp_path / "f.csv", "Hz", [49.5, 50.1, 50.3, 50.6])
    env = make_reserve(scenario=ROOMY, product="fcr-d-down", signal=signal)
    env.reset(seed=0)
    assert [trade(env, 800, 1000)[4]["delivered_kw"] for _ in range(4)] == [800] * 4
    hourly_kw = env.episode().series["power_kw"].reshape(4, -1).mean(axis=1)
    assert hourly_kw == pytest.approx([0, 0, -400, -800], abs=15)


def test_only_pjm_multiplies_its_pay_by_the_score():
    for product, by_score in (("pjm", True), ("fcr-n", False)):
        blocks = sell(make_reserve(product=product, n_evs=2000, start_h=20, duration_h=2)).blocks
        assert (blocks["delivered_kw"] == blocks["bid_kw"]).all() and blocks["score"].max() < 0.99
        in_full = blocks["bid_kw"] * blocks["reserve_price"] / 1000
        assert blocks["income"] == pytest.approx(in_full * blocks["score"] ** by_score)


def test_great_britains_stand_in_frequency_strays_further():
    scenario = Scenario(product="gb-dr-low", duration_h=24 * 100)
    assert builtin_deviation_hz(scenario, np.random.default_rng(0)).std() == pytest.approx(
        0.083, rel=0.03
    )


def test_mean_prices_are_those_of_every_date_of_a_type(tmp_path):
    by_date = np.repeat([-4, 8, 20, 100, 200], 24)  # from Wednesday to Sunday
    prices = hourly(tmp_path / "r.csv", "Price (EUR/MW/h)", by_date)
    scenario = load_scenario("reserve", reserve_prices=prices, start_h=0)
    weekday, weekend, both = (mean_prices(scenario, flag) for flag in (False, True, None))
    assert weekday.reserve_per_mw_h == pytest.approx(8)
    assert weekday.fine_per_mw_h == pytest.approx(32 / 3)
    assert weekend.reserve_per_mw_h == pytest.approx(150)
    assert both.reserve_per_mw_h == pytest.approx(64.8)
    assert both.stored_per_mwh == pytest.approx(87.9, rel=0.005)  # the stand-in's


def test_price_files_must_suit_the_product(tmp_path):
    upwards = hourly(tmp_path / "up.csv", "FCR_D_UpPriceEUR", [9] * 48)
    with pytest.raises(InputError, match="no prices for fcr-d-down"):
        make_reserve(product="fcr-d-down", reserve_prices=upwards)
    both = hourly(tmp_path / "both.csv", "FCR_D_UpPriceEUR,FCR_D_DownPriceEUR", ["9,4"] * 48)
    env = make_reserve(product="fcr-d-down", reserve_prices=both, n_evs=10, duration_h=1)
    assert sell(env).blocks["reserve_price"] == pytest.approx([4])
