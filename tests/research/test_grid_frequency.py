import copy

import gymnasium as gym
import numpy as np
import pytest
from gymnasium.envs.registration import EnvSpec
from gymnasium.error import ResetNeeded
from scipy.integrate import solve_ivp

from ev_gym import InputError, Observation
from ev_gym.wrappers import DispatchCorrection, DispatchLean, GridFrequency

from ..helpers import make, make_reserve, read_csv

EVENT = {"n_evs": 300, "step_s": 1, "start_h": 21, "duration_h": 120 / 3600}
# Great Britain at a hundredth of its size, so that a small fleet matters.
SMALL_GRID = {
    "base": "gb-2019",
    "kinetic_energy_mw_s": 2100,
    "demand_mw": 290,
    "losses": [[0.5, 14.81], [57.5, 2.1], [61.5, 2], [84.5, 1.87]],
    "response_mw": 10.55,
    "shed_mw": 3.5,
}


def run(env):
    """Each entry of `info` from the reset on, under the zero action."""
    infos, truncated = [env.reset(seed=0)[1]], False
    while not truncated:
        *_, truncated, info = env.step(np.zeros(env.action_space.shape))
        infos.append(info)
    return {name: np.array([info[name] for info in infos]) for name in infos[0]}


def test_without_a_fleet_it_solves_the_swing_equation():
    def slopes(time_s, state):
        hz, response_mw = state
        lost_mw = 1481 * (time_s > 0.5) + 210 * (time_s > 57.5) + 200 * (time_s > 61.5)
        called_mw = np.interp(hz, (49.5, 49.985), (1055, 0))
        return (response_mw + 580 * (50 - hz) - lost_mw) / 8400, (called_mw - response_mw) / 5

    exact = solve_ivp(slopes, (0, 72), (50, 0), t_eval=np.arange(73), max_step=0.05).y[0]
    infos = run(GridFrequency(make(**EVENT), 0))
    assert infos["frequency_hz"][:73] == pytest.approx(exact, abs=0.003)
    shed_s = infos["load_shed"].argmax()
    assert 72 < shed_s <= 79 and infos["load_shed"][shed_s:].all()
    # All four losses, less the response and the shed load, are left to the damping.
    assert infos["frequency_hz"][-1] == pytest.approx(50 - (2078 - 1055 - 350) / 580, abs=0.015)


def test_it_follows_the_measured_frequency(real_data):
    rows = read_csv(real_data / "signals/gb_2019_08_09.csv")
    measured = [float(row["frequency_hz"]) for row in rows if row["utc_time"][11:] >= "15:52:33"]
    errors_hz = run(GridFrequency(make(**EVENT), 0))["frequency_hz"][:76] - measured[:76]
    assert np.sqrt(np.mean(errors_hz**2)) < 0.08


@pytest.mark.parametrize(("capacity_kw", "shed"), [(4000, False), (2500, True)])
@pytest.mark.parametrize("inside", [False, True])
def test_enough_reserve_avoids_the_shedding(capacity_kw, shed, inside):
    fleet = make(**EVENT | {"n_evs": 2000})
    if inside:
        env = DispatchCorrection(GridFrequency(fleet, capacity_kw, SMALL_GRID))
    else:
        env = GridFrequency(DispatchCorrection(fleet), capacity_kw, SMALL_GRID)
    infos, series = run(env), fleet.episode().series
    assert infos["load_shed"][-1] == shed
    requested_kw = np.interp(infos["frequency_hz"][:-1], (49.5, 49.9), (capacity_kw, 0))
    assert series["reference_kw"] - series["schedule_kw"] == pytest.approx(requested_kw, abs=1e-6)


def test_the_observation_holds_the_coming_request():
    env = GridFrequency(make(scenario="regulation", **EVENT), 500, product="fcr-n")
    observation, first = env.reset(seed=0)
    for step in range(5):
        reference_kw = Observation(observation).reference * env.unwrapped.rated_kw
        observation, *_, info = env.step(np.zeros(42))
        assert reference_kw == pytest.approx(info["reference_kw"], rel=1e-6)
        assert step or first["reference_kw"] == info["reference_kw"]


def test_either_order_gives_a_learner_the_same_observations():
    outer = GridFrequency(
        gym.wrappers.RecordEpisodeStatistics(DispatchCorrection(make(**EVENT))), 9
    )
    inner = DispatchCorrection(GridFrequency(make(**EVENT), 9))
    assert np.array_equal(outer.reset(seed=0)[0], inner.reset(seed=0)[0])
    for _ in range(10):
        assert np.array_equal(outer.step([0.5])[0], inner.step([0.5])[0])


def test_it_survives_a_copy_its_spec_and_a_reset():
    env = GridFrequency(gym.make("EVAggregate-v0", **EVENT), 400, grid=SMALL_GRID)
    rebuilt, first = gym.make(EnvSpec.from_json(env.spec.to_json())), run(env)["frequency_hz"]
    assert np.array_equal(run(rebuilt)["frequency_hz"], first)
    env.reset(seed=0)
    env.step(np.zeros(42))
    assert copy.deepcopy(env).step(np.zeros(42))[4]["frequency_hz"] == first[2]


def test_a_long_step_gets_a_warning():
    with pytest.warns(UserWarning, match="step_s is 15.*Set step_s to 1"):
        GridFrequency(make(n_evs=10), 1000)
    env = GridFrequency(make(**EVENT), 1000)
    with pytest.warns(UserWarning, match="step_s is 10"):
        env.reset(options={"step_s": 10})


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"capacity_kw": -1}, "capacity_kw"),
        ({"capacity_kw": np.nan}, "capacity_kw"),
        ({"grid": "gb2019"}, "Did you mean 'gb-2019'"),
        ({"grid": {"demand_mw": 1}}, "needs a `base`"),
        ({"grid": {"base": "gb-2019", "demand": 1}}, "Did you mean 'demand_mw'"),
        ({"grid": {"base": "gb-2019", "nominal_hz": 60}}, "shed_below_hz"),
        ({"grid": {"base": "gb-2019", "kinetic_energy_mw_s": 0}}, "kinetic_energy_mw_s"),
        ({"product": "pjm"}, "follows a signal"),
    ],
)
def test_bad_arguments_are_refused(arguments, message):
    with pytest.raises(InputError, match=message):
        GridFrequency(make(**EVENT), **{"capacity_kw": 1} | arguments)


def test_what_it_cannot_wrap_is_refused():
    with pytest.raises(InputError, match="wraps a single"):
        GridFrequency(make_reserve(n_evs=10), 1)
    with pytest.raises(InputError, match="NormalizeObservation changes the observation"):
        GridFrequency(gym.wrappers.NormalizeObservation(make(**EVENT)), 1)
    with pytest.raises(InputError, match="holds an action"):
        run(GridFrequency(DispatchLean(make(**EVENT), period_s=5), 1))
    with pytest.raises(ResetNeeded):
        GridFrequency(make(**EVENT), 1).step(np.zeros(42))


def test_a_downward_product_draws_more_when_demand_is_lost():
    fleet = make(**EVENT | {"n_evs": 5000}, schedule="flat")  # which leaves room to draw more
    grid = SMALL_GRID | {"losses": [[0, -4]]}
    env = GridFrequency(DispatchCorrection(fleet), 800, grid, "fcr-d-down")
    infos, schedule_kw = run(env), fleet.episode().series["schedule_kw"][-1]
    assert infos["reference_kw"][-1] - schedule_kw == pytest.approx(-800)  # beyond 50.5 Hz
    # The damping takes what the fleet does not draw.
    drawn_mw = (schedule_kw - infos["power_kw"][-30:].mean()) / 1000
    assert drawn_mw > 0.5
    assert infos["frequency_hz"][-1] == pytest.approx(50 + (4 - drawn_mw) / 5.8, abs=0.01)


def test_it_warns_once_where_the_frequency_leaves_the_models_range():
    env = GridFrequency(make(**EVENT), 0, {"base": "gb-2019", "losses": [[1, 5000]]})
    with pytest.warns(UserWarning, match="more than 2.5 Hz off") as caught:
        assert run(env)["frequency_hz"].min() < 47.5
    assert len(caught) == 1
