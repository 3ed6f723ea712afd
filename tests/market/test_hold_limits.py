import copy

import numpy as np
import pytest

from ev_gym import ReserveObservation
from ev_gym.reserve import trade
from ev_gym.truth import CHARGING, DISCHARGING, IDLE, Truth

from ..helpers import PARKED, make_reserve

pytestmark = pytest.mark.filterwarnings("ignore:.*asks for a response")
ONE = PARKED | {"n_evs": 1, "charge_kw": 10, "capacity_kwh": 50, "charge_efficiency": 1}
# Everybody is there by the evening, and nobody comes after it.
EVENING = {
    "plug_in_h": {"low": 17, "high": 20},
    "plug_out_h": {"low": 20.2, "high": 26},
    "initial_soc": {"low": 0, "high": 0.9},
    "demanded_soc": {"low": 0.2, "high": 1},
    "taper_soc": {"low": 0.7, "high": 1},
    "vehicle_types": [{"share": 1, "discharge_kw": 0}, {"share": 1}],
    "start_h": 20,
    "n_evs": 1500,
}


def limits_kw(env):
    named = ReserveObservation(env.reset(seed=0)[0])
    return np.array([named.hold_upper, named.hold_lower]) * env.rated_kw / 4


@pytest.mark.parametrize(
    ("settings", "expected_kw"),
    [
        ({}, (10, -10)),
        ({"initial_soc": 0.1}, (5, -10)),
        ({"initial_soc": 0.95}, (10, -2.5)),
        ({"initial_soc": 0.8, "taper_soc": 0.8}, (10, -10 * (1 - np.exp(-1)))),
        ({"plug_out_h": 0.25}, (2.5, -2.5)),
        ({"departure_error_h": -23.75}, (2.5, -2.5)),
        ({"plug_out_h": 2, "demanded_soc": 0.7}, (2.5, -10)),
        ({"plug_out_h": 2, "demanded_soc": 0.85}, (-5, -10)),
        ({"plug_out_h": 2, "demanded_soc": 1}, (-10, -10)),
        ({"discharge_kw": 0}, (0, -10)),
        ({"response_delay_s": 181}, (-10, -10)),
        ({"broadcast_loss": 0.9}, (10 - 20 * 0.9**13, -10)),
    ],
)
def test_one_vehicles_limits_worked_out_by_hand(settings, expected_kw):
    env = make_reserve(scenario=ONE | settings, product="fcr-n", start_h=0)
    assert limits_kw(env) == pytest.approx(expected_kw, abs=0.05)


CHARGER = {"model": "lockout", "min_charge_kw": 2, "discharge_kw": 0}


@pytest.mark.parametrize(
    ("settings", "expected_kw"),
    [
        ({}, (0, -10)),
        ({"max_pauses": 0}, (-2, -10)),
        ({"max_pauses": 0, "curtailment_loss_kw": 0.5}, (-2, -10)),
        ({"max_pauses": 0, "discharge_kw": 10}, (-2, -10)),
        ({"max_pauses": 0, "plug_out_h": 2, "demanded_soc": 0.85}, (-5, -10)),
        ({"max_pauses": 0, "response_delay_s": 181}, (-10, -10)),
        ({"max_pauses": 0, "broadcast_loss": 1}, (-10, -10)),
        ({"max_pauses": 0, "model": "essm"}, (-10, -10)),
        ({"max_pauses": 0, "min_charge_kw": None}, (-10, -10)),
    ],
)
def test_one_home_chargers_limits_worked_out_by_hand(settings, expected_kw):
    env = make_reserve(scenario=ONE | CHARGER | settings, product="fcr-n", start_h=0)
    assert limits_kw(env) == pytest.approx(expected_kw, abs=0.05)


@pytest.mark.parametrize(
    ("settings", "upper_kw"),
    [
        ({"min_dwell_s": 1800}, [-2, 0]),
        ({"min_dwell_s": 1800, "model": "essm"}, [-10, 0]),
        ({"max_pauses": 1}, [-2, -2]),
    ],
)
def test_a_restarted_charger_offers_only_its_curtailment_until_it_may_stop(settings, upper_kw):
    env = make_reserve(scenario=ONE | CHARGER | settings, product="fcr-n", start_h=0)
    env.reset(seed=0)
    trade(env, 0, 100), trade(env, 0, -100)  # it pauses for an hour, and then charges
    series = env.episode().series
    assert series["power_kw"][[239, 479]] == pytest.approx([0, -10], abs=0.01)
    assert series["hold_upper_kw"][[260, 479]] == pytest.approx(upper_kw, abs=0.05)


@pytest.mark.parametrize("product", ["fcr-n", "fcr-d-up", "fcr-d-down"])
def test_blocks_settled_as_delivered_give_their_bid_when_called_in_full(product):
    env = make_reserve(scenario="reserve-home", product=product, n_evs=1500, start_h=18)
    steps, bids_kw, given_kw = int(4 * env.scenario.product.endurance_min), 0, 0
    env.reset(seed=0)
    for _ in range(10):
        before, info = copy.deepcopy(env), env.step([0.7, 0])[4]
        for sign in {*env.scenario.product.signal_range} - {0}:
            called, first = copy.deepcopy(before), before._account.span.start
            called._simulation.signal[first : first + steps] = sign
            called.step([0.7, 0])
            series = called.episode().series
            response_kw = sign * (series["power_kw"] - series["baseline_kw"])[first:][:steps].mean()
            if info["delivered_kw"] == info["bid_kw"]:
                bids_kw += info["bid_kw"]
                given_kw += min(response_kw, info["bid_kw"])
    assert bids_kw >= 1000 and given_kw / bids_kw > 0.95


def test_a_vehicle_within_a_long_dwell_gives_its_present_power():
    env = make_reserve(scenario=ONE, product="fcr-n", start_h=0, min_dwell_s=750)
    env.reset(seed=0), env.step([-1, 1])
    series = env.episode().series
    assert series["hold_lower_kw"][[0, 20, 40]] == pytest.approx([-10, 10, -10], abs=0.01)


@pytest.mark.parametrize("product", ["fcr-n", "fcr", "pjm"])
@pytest.mark.parametrize("side", [0, 1])
def test_a_fleet_steered_with_full_knowledge_sustains_either_limit(product, side):
    env = make_reserve(scenario=EVENING, product=product)
    limits, truth, scenario = limits_kw(env), Truth(env), env.scenario
    fleet, steps = truth.fleet, max(int(scenario.product.endurance_min * 4), 1)
    curve, fall = fleet.curve(scenario.step_h), fleet.soc_fall(scenario.step_h)
    needed = curve.before(fleet.demanded_soc, np.maximum(fleet.plug_out - steps, 0))
    for _ in range(steps):
        rows, soc, _ = truth.connected()
        gives = np.where(soc - fall[rows] > needed[rows], DISCHARGING, IDLE)
        truth.set_modes(np.where(soc < 1, CHARGING, IDLE) if side else gives)
        env._simulation.step(np.zeros(42, np.float32))
    mean_kw = env.episode().series["power_kw"].mean()
    assert mean_kw == pytest.approx(limits[side], abs=0.02 * float(limits[0] - limits[1]))


@pytest.mark.parametrize("side", [0, 1])
def test_predictive_comes_near_either_limit_with_late_vehicles(side):
    late = {"response_delay_s": {"low": 4, "high": 30}, "min_dwell_s": 120}
    env = make_reserve(scenario=EVENING | late, product="fcr-d-up")
    limits = limits_kw(env)
    env.step([-1, 1 - 2 * side])
    mean_kw = env.episode().series["power_kw"][:80].mean()  # the endurance
    assert mean_kw == pytest.approx(limits[side], abs=0.05 * float(limits[0] - limits[1]))
