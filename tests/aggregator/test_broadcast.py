"""The rule from u to probabilities."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ev_agents import load_controller, metrics, run_episode
from ev_gym.wrappers import SwitchingProbabilities

from ..helpers import PARKED, make

STOP = np.r_[np.ones(10), np.zeros(32)]


@pytest.mark.parametrize("model", ["essm", "ssm", "lockout"])
@pytest.mark.parametrize("wrap", [lambda env: env, SwitchingProbabilities])
def test_stopping_everybody_halves_the_chargers_when_half_miss_it(wrap, model):
    env = wrap(make(**PARKED, n_evs=100_000, charge_kw=1, broadcast_loss=0.5, model=model))
    env.reset(seed=0)
    charging = np.array([-env.step(STOP)[4]["power_kw"] for _ in range(8)])
    expected = 100_000 / 2 ** np.arange(1, 9)
    assert np.all(abs(charging - expected) < 4 * np.sqrt(expected))


@given(st.lists(st.floats(0, 0.5, width=32), min_size=42, max_size=42))
def test_the_wrappers_probabilities_are_what_is_broadcast(probabilities):
    env = SwitchingProbabilities(make(n_evs=50, start_h=20, duration_h=0.1))
    env.reset(seed=0)
    for _ in range(3):  # most states are empty, and some hold next to nothing
        env.step(probabilities)
        broadcast = env.unwrapped._simulation.memory.model.broadcast
        assert broadcast[:42] == pytest.approx(probabilities, abs=1e-6)


@pytest.mark.parametrize(("name", "tolerance"), [("paper", 0.01), ("feedback", 0.1)])
def test_rounding_does_not_steer_the_fleet(name, tolerance):
    """`feedback` oscillates here, so that one vehicle's other draw moves a day by some percent."""

    def error_kw(factor):
        def controller(task):
            policy = load_controller(name)(task)
            return lambda observation: factor * policy(observation).astype(float)

        options = {"n_evs": 4000, "start_h": 18, "duration_h": 6}
        days = [run_episode(controller, "realistic", seed, **options) for seed in range(3)]
        return np.mean([*map(metrics.mae_kw, days)])

    assert error_kw(1 - 1e-6) == pytest.approx(error_kw(1 + 1e-6), rel=tolerance)
