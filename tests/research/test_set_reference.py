from functools import partial

import gymnasium as gym
import numpy as np
import pytest
from gymnasium.error import ResetNeeded

from ev_agents import metrics
from ev_gym import InputError, Observation
from ev_gym.wrappers import DispatchCorrection, DispatchLean

from ..helpers import make, started

SHORT = {"n_evs": 600, "start_h": 21, "duration_h": 0.05}  # 12 steps
NOTHING = np.zeros(42)


def test_only_the_given_steps_get_the_new_reference():
    env, untouched = (
        started(scenario="regulation", **SHORT),
        started(scenario="regulation", **SHORT),
    )
    env.step(NOTHING)
    expected = untouched.step(NOTHING)[0]
    Observation(expected).reference = -300 / env.rated_kw
    assert np.array_equal(env.set_reference([-300, 50]), expected)
    _, reward, _, _, info = env.step(NOTHING)
    assert reward == pytest.approx(-abs(info["power_kw"] + 300) / env.rated_kw)
    untouched.step(NOTHING)
    for each in (env, untouched) * 3:
        each.step(NOTHING)

    episode, series = env.episode(), untouched.episode().series
    series["reference_kw"][1:3] = -300, 50
    for name in ("reference_kw", "schedule_kw", "power_kw"):
        assert np.array_equal(episode.series[name], series[name])
    assert metrics.mae_kw(episode) == abs(series["power_kw"] - series["reference_kw"]).mean()
    assert metrics.pjm_score(episode) is None
    env.reset(seed=0)
    env.step(NOTHING)
    assert metrics.pjm_score(env.episode()) is not None


@pytest.mark.parametrize("kw", [np.nan, [1, np.inf], [], [[1]], "high", None, [1, [2]], [0] * 13])
def test_a_bad_reference_is_refused_and_changes_nothing(kw):
    env = started(**SHORT)
    with pytest.raises(InputError, match="The reference"):
        env.set_reference(kw)
    assert env.step(NOTHING)[4] == started(**SHORT).step(NOTHING)[4]


def test_it_needs_an_episode_under_way():
    env = started(**SHORT)
    env.set_reference(np.zeros(12))
    for _ in range(12):
        env.step(NOTHING)
    for each in (env, make(), DispatchLean(make())):
        with pytest.raises(ResetNeeded):
            each.set_reference(0)


@pytest.mark.parametrize("through_wrapper", [False, True])
@pytest.mark.parametrize(
    ("wrap", "held"),
    [
        (DispatchCorrection, 1),
        (partial(DispatchLean, period_s=15), 1),
        (partial(DispatchLean, period_s=45), 3),
        (lambda env: DispatchLean(gym.Wrapper(env), period_s=45), 3),
    ],
)
def test_a_wrapper_acts_as_if_the_reference_had_been_so_all_along(wrap, held, through_wrapper):
    signal = wrap(make(scenario="regulation", **SHORT))
    replaced = wrap(make(script=[], **SHORT))
    observations, action = [signal.reset(seed=0)[0]], np.full(signal.action_space.shape, 0.3)
    observations += [signal.step(action)[0] for _ in range(12 // held)]
    series = signal.unwrapped.episode().series

    replaced.reset(seed=0)
    for kw, expected in zip(series["reference_kw"].reshape(-1, held), observations, strict=False):
        if through_wrapper:
            replaced.set_reference(1234)
            assert np.array_equal(replaced.set_reference(kw), expected)
        else:
            replaced.unwrapped.set_reference(kw)
        replaced.step(action)
    assert np.array_equal(replaced.unwrapped.episode().series["power_kw"], series["power_kw"])
