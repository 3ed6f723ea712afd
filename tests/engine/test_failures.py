"""Nothing in or around compiled code fails in silence."""

import os
import subprocess
import sys
import time

import gymnasium as gym
import numpy as np
import pytest
from gymnasium.error import ResetNeeded

from ev_gym.control.rules import closing_gaps
from ev_gym.engine import rollout
from ev_gym.env import roll_out
from ev_gym.plant import layout
from ev_gym.support import team, threads
from ev_gym.support.compiling import compiled, linked

from ..helpers import started

NOTHING = np.zeros(42)


@compiled
def fails_on_a_helper(plant, first, last, thread):
    if thread:
        raise AssertionError("in a helper")


@compiled
def fails(plant, first, last, thread):
    if last >= first:
        raise AssertionError("in the plant")


def replace_code(env, name, function):
    plant = env._simulation.memory.plant
    plant.scalars[name] = linked(function, plant, 0, 0, 0).address


@pytest.mark.parametrize("rolled_out", [False, True])
def test_an_error_in_the_plant_reaches_python_and_ends_the_episode(rolled_out):
    env = started(n_evs=50)
    replace_code(env, "advance", fails)
    with pytest.raises(AssertionError, match="in the plant"):
        roll_out(env, closing_gaps(env.scenario, False), 9) if rolled_out else env.step(NOTHING)
    with pytest.raises(ResetNeeded, match="interrupted"):
        env.step(NOTHING)
    env.reset(seed=0)
    assert env.step(NOTHING)[4]["time_h"] > 0


def test_an_error_in_a_helper_thread_does_too(monkeypatch):
    monkeypatch.setattr(threads, "VEHICLE_STEPS_A_THREAD", 1000)
    env = started(n_evs=30_000, threads=2, step_s=1, duration_h=200, report_period_s=36_000)
    replace_code(env, "advance_alone", fails_on_a_helper)
    with pytest.raises(AssertionError, match="in a helper"):
        while True:  # or until the episode's end fails the test
            env.step(NOTHING)


def test_an_error_in_any_fleet_of_a_batch_does_too(monkeypatch):
    monkeypatch.setattr(threads, "VEHICLE_STEPS_A_THREAD", 100)
    for failing in range(4):
        fleets = gym.make_vec("EVAggregate-v0", 4, n_evs=50, threads=2)
        fleets.reset(seed=0)
        plant = fleets._batch.simulations[failing].memory.plant
        plant.scalars["advance"] = linked(fails, plant, 0, 0, 0).address
        with pytest.raises(AssertionError, match="in the plant"):
            fleets.step(np.zeros((4, 42)))
        with pytest.raises(ResetNeeded, match="interrupted"):
            fleets.step(np.zeros((4, 42)))


@pytest.mark.parametrize(
    ("name", "action"), [("EVAggregate-v0", NOTHING), ("EVReserve-v0", [0, 0])]
)
def test_fleets_that_ctrl_c_left_at_different_steps_do_not_go_on(monkeypatch, name, action):
    def interrupted(batch, steps):
        batch.simulations[0].step(np.zeros(42, np.float32))
        raise KeyboardInterrupt

    fleets = gym.make_vec(name, 2, n_evs=50)
    fleets.reset(seed=0)
    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(rollout.Batch, "_take", interrupted)
        fleets.step(np.array([action] * 2))
    with pytest.raises(ResetNeeded, match="interrupted"):
        fleets.step(np.array([action] * 2))
    fleets.reset(seed=0)
    fleets.step(np.array([action] * 2))


def test_a_slow_roll_out_returns_to_python_often(monkeypatch):
    """On a clock by which each step takes a millisecond."""
    env, calls = started(n_evs=1, n_bins=200), []

    def counted(batch, steps, take=rollout.Batch._take):
        calls.append(steps)
        take(batch, steps)

    monkeypatch.setattr(rollout.Batch, "_take", counted)
    monkeypatch.setattr(time, "perf_counter", lambda: env._simulation.steps / 1000)
    roll_out(env, closing_gaps(env.scenario, False), 5760)
    assert sum(calls) == 5760 and calls[0] < 600 and max(calls[1:]) < 60


@pytest.mark.parametrize(("core_share", "rests"), [(0.5, True), (1, False)])
def test_helpers_rest_while_other_work_has_the_cores(monkeypatch, core_share, rests):
    monkeypatch.setattr(threads, "VEHICLE_STEPS_A_THREAD", 1000)
    helpers, begun = started(n_evs=5000, threads=2)._simulation._team, []
    monkeypatch.setattr(team, "begin", lambda *arguments: begun.append(arguments))
    monkeypatch.setattr(time, "monotonic", lambda: 100.0)
    helpers._note(1, 0.05, 0.05 * core_share)
    helpers.wake(2)
    assert bool(begun) != rests
    monkeypatch.setattr(time, "monotonic", lambda: 110.0)
    helpers.wake(2)
    assert begun


@pytest.mark.parametrize("kind", [np.int64, np.float64, np.int16, (np.int32, 2)])
def test_a_vehicle_field_of_another_width_is_refused(kind):
    with pytest.raises(TypeError, match=r"'age' is .* 32 bits"):
        layout.tile_of([*layout.IDEAL_FIELDS, ("age", kind)], layout.LANES)


def test_disabling_numba_is_explained():
    code = "import gymnasium; gymnasium.make('ev_gym:EVAggregate-v0', n_evs=5).reset()"
    variables = os.environ | {"NUMBA_DISABLE_JIT": "1"}
    run = subprocess.run(
        [sys.executable, "-c", code], env=variables, capture_output=True, text=True
    )
    assert "Unset that environment variable" in run.stderr.splitlines()[-1]
