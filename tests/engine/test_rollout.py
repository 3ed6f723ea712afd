import copy
import pickle

import gymnasium as gym
import numpy as np
import pytest

from ev_agents import Task
from ev_agents.controllers import BUILT_IN
from ev_gym import InputError, Observation, wrappers
from ev_gym.control.action_maps import RawInput
from ev_gym.env import roll_out
from ev_gym.spaces.shapes import Shapes
from ev_gym.support import threads

from ..helpers import make, started

EVENING = {"n_evs": 400, "start_h": 17, "duration_h": 3}
REAL = {"response_delay_s": 20, "min_dwell_s": 60, "taper_soc": 0.7, "departure_error_h": 1}


def policy_of(name, env):
    return BUILT_IN[name].controller(Task.of(env.scenario, 0))


@pytest.mark.parametrize("vehicles", [{}, REAL])
@pytest.mark.parametrize("name", ["paper", "priority", "feedback", "ppo", "ppo-dispatch"])
def test_a_roll_out_equals_stepping_from_python(name, vehicles):
    rolled, stepped = (make(scenario="faulty", **EVENING, **vehicles) for _ in range(2))
    observation = [env.reset(seed=3)[0] for env in (rolled, stepped)][1]
    whole, stepwise = policy_of(name, rolled), policy_of(name, stepped)
    for steps, taken in ((1, 1), (219, 219), (9999, 500)):
        total = 0.0
        for _ in range(taken):
            observation, reward, *rest = stepped.step(stepwise(observation))
            total += reward
        np.testing.assert_equal(roll_out(rolled, whole, steps), (observation, total, *rest))
        whole = pickle.loads(pickle.dumps(whole))
    for part in ("series", "vehicles", "distribution"):
        np.testing.assert_equal(getattr(rolled.episode(), part), getattr(stepped.episode(), part))
    with pytest.raises(gym.error.ResetNeeded):
        roll_out(rolled, whole, 1)


def test_a_roll_out_refuses_what_would_run_wild():
    env = started(**EVENING)
    with pytest.raises(InputError, match="n_bins=4"):
        roll_out(env, RawInput().policy(env.scenario, Shapes(4)), 5)
    policy = RawInput().policy(env.scenario, Shapes(10))
    policy.parameters[0, 3] = np.nan
    with pytest.raises(InputError, match="NaN"):
        roll_out(env, policy, 5)
    assert len(env.episode().series["time_h"]) == 0


@pytest.mark.parametrize("vehicles", [{}, REAL])
def test_threads_change_no_result(monkeypatch, vehicles):
    monkeypatch.setattr(threads, "VEHICLE_STEPS_A_THREAD", 1000)
    results = []
    for count in (1, 3):
        options = {"n_evs": 9000, "duration_h": 0.25, "threads": count, **vehicles}
        env, fleets = started(**options), gym.make_vec("EVAggregate-v0", 4, **options)
        assert bool(env._simulation._team) == (count > 1)
        fleets.reset(seed=0)
        u = np.full(42, 0.01)
        results.append([env.step(u), roll_out(env, policy_of("paper", env), 99), env.vehicles()])
        results[-1] += [fleets.step(np.tile(u, (4, 1))) for _ in range(25)]
    np.testing.assert_equal(*results)


def test_a_helper_takes_tiles_and_a_copy_has_its_own(monkeypatch):
    monkeypatch.setattr(threads, "VEHICLE_STEPS_A_THREAD", 1000)
    env, u = started(n_evs=30_000, threads=2), np.full(42, 0.01)
    twin, its_scratch = copy.deepcopy(env), env._simulation.memory.plant.scratch[1]
    while not its_scratch.any():  # or until the episode's end fails the test
        np.testing.assert_equal(env.step(u), twin.step(u))


def test_the_caller_may_set_the_reference_to_come():
    env = started(**EVENING)
    env.step(np.zeros(42))
    untouched = copy.deepcopy(env)
    env._simulation.set_reference(np.array([-100.0, -200]), np.array([-150.0, -150]))
    seen = Observation(env._simulation.memory.observation)
    assert (seen.reference, seen.schedule) == pytest.approx(np.array([-100, -150]) / env.rated_kw)
    ours, theirs = (
        [each.step(np.zeros(42))[4]["reference_kw"] for _ in range(3)] for each in (env, untouched)
    )
    assert ours == [-100, -200, theirs[2]]


class Ends(gym.Wrapper):
    """Terminates after three steps, with NumPy's flags."""

    def step(self, action):
        observation, _, _, truncated, info = self.env.step(action)
        return observation, 1.0, np.bool_(info["time_h"] > 17.01), np.bool_(truncated), info


class EndsOne(gym.vector.VectorWrapper):
    def step(self, actions):
        observations, rewards, _, truncated, infos = self.env.step(actions)
        terminated = (infos["time_h"] > 17.01) & [False, True]
        return observations, np.ones_like(rewards), terminated, truncated, infos


def test_a_held_lean_steps_through_a_wrapper_inside_it_and_stops_with_it():
    one = wrappers.DispatchLean(Ends(make(**EVENING)))
    many = wrappers.VectorDispatchLean(EndsOne(gym.make_vec("EVAggregate-v0", 2, **EVENING)))
    one.reset(seed=0), many.reset(seed=0)
    assert one.step(np.zeros(5))[1:4] == (3, True, False)
    np.testing.assert_equal(many.step(np.zeros((2, 5)))[1:3], ([3, 3], [False, True]))


@pytest.mark.parametrize("mode", ["NextStep", "SameStep"])
def test_a_held_lean_is_the_same_rolled_out_or_stepped_through(mode):
    def fleets():
        return gym.make_vec("EVAggregate-v0", 2, autoreset_mode=mode, **EVENING)

    for wrap, bare, inside in (
        (wrappers.DispatchLean, make(**EVENING), gym.Wrapper(make(**EVENING))),
        (wrappers.VectorDispatchLean, fleets(), gym.vector.VectorWrapper(fleets())),
    ):
        runs = []
        for env in (wrap(bare, period_s=2500), wrap(inside, period_s=2500)):
            env.reset(seed=1), env.action_space.seed(0)
            steps = 5 if wrap is wrappers.DispatchLean else 8
            runs.append([env.step(env.action_space.sample()) for _ in range(steps)])
            for *_, infos in runs[-1]:
                infos["final_obs"] = list(infos.get("final_obs", []))
        np.testing.assert_equal(*runs)
