import gymnasium as gym
import numpy as np
import pytest

from ev_agents import load_controller, metrics, run_episode
from ev_agents.task import Task
from ev_gym import InputError, ReserveObservation
from ev_gym.reserve import trade
from ev_gym.scenario import load_scenario

from ..helpers import PARKED, make, make_reserve, sell

pytestmark = pytest.mark.filterwarnings("ignore:.*asks for a response")
# Two hundred 5 kW vehicles that never fill up, and so would draw 1,000 kW.
FLEET = PARKED | {"n_evs": 200, "charge_kw": 5, "capacity_kwh": 500, "discharge_kw": 0}
FLEET |= {"product": "fcr-n", "start_h": 1, "duration_h": 3}
HOME = {"n_evs": 1000, "step_s": 60}


def test_energy_beyond_each_hours_limit_is_a_part_of_the_profit():
    limits_kw = [0, 400, 1200, 900] + [0] * 20
    env = make_reserve(
        scenario=FLEET, feeder_limit_kw=limits_kw, overload_per_kwh=2, broadcast_loss=1
    )
    episode = sell(env)
    assert episode.blocks["overload"] == pytest.approx([-1200, 0, -200], abs=0.1)
    parts = ("income", "energy", "wear", "shortfall", "overload")
    assert metrics.profit(episode) == pytest.approx(
        sum(getattr(metrics, part)(episode) for part in parts)
    )
    # Nobody can be stopped, so the lower limit stays at the upper one.
    assert episode.series["hold_lower_kw"] == pytest.approx(-1000, abs=0.1)


def test_the_limit_cuts_the_lower_hold_limit_the_room_and_the_reference():
    env = make_reserve(scenario=FLEET, feeder_limit_kw=600)
    named = ReserveObservation(env.reset(seed=0)[0])
    assert np.array([named.hold_lower, named.centre]) * 250 == pytest.approx([-600, -300])
    assert trade(env, 400, 600)[4]["delivered_kw"] == pytest.approx(200)
    trade(env, 0, 0)
    assert env.episode().series["power_kw"][240:].mean() == pytest.approx(-600, abs=10)


def test_overload_is_in_the_info_only_with_a_limit():
    varied = {"vary": {"feeder_limit_kw": [None, 5]}}
    for options, present in (({}, False), ({"feeder_limit_kw": 0}, True), (varied, True)):
        env = make_reserve(scenario=FLEET, **options)
        envs = gym.make_vec("EVReserve-v0", 2, scenario=FLEET, **options)
        infos = [env.reset(seed=seed)[1] for seed in range(4)] + [env.step([0, 0])[4]]
        infos += [envs.reset(seed=0)[1], envs.step(np.zeros((2, 2)))[4]]
        assert {"overload" in info for info in infos} == {present}


@pytest.mark.parametrize("limit_kw", [-1, [5, 5], [], "much", [5] * 23 + [-5], np.nan, True])
def test_a_bad_limit_is_refused(limit_kw):
    with pytest.raises(InputError, match=r"feeder_limit_kw: give one number .* list of 24"):
        make_reserve(feeder_limit_kw=limit_kw)


def test_settings_without_an_effect_are_pointed_out():
    with pytest.raises(InputError, match="Add a `product`"):
        make(feeder_limit_kw=500)
    with pytest.warns(UserWarning, match="no effect without feeder_limit_kw"):
        make_reserve(overload_per_kwh=3)


def test_sample_days_scale_the_limit_with_their_fleet():
    task = Task.of(load_scenario("reserve-home", feeder_limit_kw=[800] * 24, **HOME), 0)
    assert task.sample_episode(50).scenario.feeder_limit_kw == (40,) * 24


def test_the_built_in_controllers_keep_within_the_limit_and_smart_charging_pays():
    def totals(controller, **options):
        days = [run_episode(controller, "reserve-home", s, **HOME, **options) for s in range(4)]
        return [sum(map(metric, days)) for metric in (metrics.overload, metrics.profit)]

    def flat(task):
        return lambda observation: (named := ReserveObservation(observation)).action(
            0, named.schedule
        )

    uncontrolled = load_controller("uncontrolled")
    power_kw = run_episode(uncontrolled, "reserve-home", **HOME).series["power_kw"]
    limit = {"feeder_limit_kw": -0.7 * power_kw.min()}
    overload, _ = totals(uncontrolled, **limit)
    results = {n: totals(load_controller(n), **limit) for n in ("smart-charging", "steady")}
    assert all(10 * each[0] > overload for each in results.values())
    assert results["smart-charging"][1] > totals(flat, **limit)[1]


def test_uncontrolled_home_chargers_draw_the_uncontrolled_power():
    episode = run_episode(load_controller("uncontrolled"), "reserve-home", **HOME)
    planned = sell(make_reserve(scenario="reserve-home", schedule="uncontrolled", **HOME))
    assert episode.series["power_kw"] == pytest.approx(planned.series["schedule_kw"], abs=0.05)
    assert episode.switches == 0 and metrics.shortfall(episode) == pytest.approx(0, abs=0.01)
