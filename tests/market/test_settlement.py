import gymnasium as gym
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ev_gym import Scenario
from ev_gym.market.notes import notes_on
from ev_gym.market.prices import draw_prices
from ev_gym.reference.regulation import builtin_deviation_hz
from ev_gym.reserve import trade
from ev_gym.scenario import load_scenario
from ev_gym.scenario.products import PRODUCTS

from ..helpers import PARKED, make_reserve, sell

pytestmark = pytest.mark.filterwarnings("ignore:.*(asks for a response|reports, and)")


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
    "deafness", [{"broadcast_loss": 1}, {"response_delay_s": 200, "vehicle_types": None}]
)
def test_a_fleet_that_cannot_obey_earns_no_income(product, deafness):
    env = make_reserve(product={"base": product, "step_kw": 0}, n_evs=300, step_s=60, **deafness)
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
    usual, own = (
        notes_on(load_scenario("reserve", reserve_prices=prices, **c)) for c in ({}, costs)
    )
    assert "The stand-in prices and default costs are euros, taken one for one as GBP." in usual
    assert "The stand-in prices are euros, taken one for one as GBP." in own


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
