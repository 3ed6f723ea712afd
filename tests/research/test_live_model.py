import numpy as np
import pytest
from gymnasium.error import ResetNeeded
from hypothesis import given, settings
from hypothesis import strategies as st

from ev_gym import Observation, ReserveObservation, StateSpaceModel

from ..helpers import (
    HOSTILE,
    PARKED,
    home_scenarios,
    hostile_action,
    make,
    make_reserve,
    scenarios,
    started,
)

REAL = {"base": "realistic", "n_evs": 400, "start_h": 17, "duration_h": 0.25, "meter_noise": 0.01}


def check_every_step(scenario, kind):
    env, rng = make(scenario=scenario), np.random.default_rng(0)
    observation = env.reset(seed=1)[0]
    for _ in range(env.scenario.n_steps):
        named, model = Observation(observation), env.model()
        shares = model.C @ model.x / env.rated_kw
        assert shares == pytest.approx([named.power, named.upper, named.lower], abs=2e-7)
        assert np.array_equal(model.x.astype(np.float32), named.x)
        observation, *_, info = env.step(hostile_action(kind, rng, *env.action_space.shape))
        assert env.model().connected == info["connected"]


@settings(max_examples=25)
@given(scenarios(), HOSTILE)
def test_c_x_is_the_observed_power_and_bounds(scenario, kind):
    check_every_step(scenario, kind)


@given(st.sampled_from(["essm", "ssm", "lockout"]), HOSTILE)
def test_that_holds_for_real_vehicles(model, kind):
    check_every_step(REAL | {"model": model}, kind)


@settings(max_examples=15)
@given(home_scenarios(), HOSTILE)
def test_that_holds_for_home_chargers(scenario, kind):
    check_every_step(scenario, kind)


def test_the_model_predicts_the_environments_next_x():
    env, u = started(n_evs=200, **PARKED), np.full(42, 0.05)
    env.step(u)
    model = env.model()
    assert Observation(env.step(u)[0]).x == pytest.approx(model.step(model.x, u), abs=1e-6)


def test_at_the_start_it_is_the_scenarios_model():
    options = {"n_evs": 900, "start_h": 20, "threads": 1, "render_mode": None}
    live, built = started(3, **options).model(), StateSpaceModel.from_scenario(seed=3, **options)
    for name in ("A", "B", "x"):
        assert np.array_equal(getattr(live, name), getattr(built, name))
    assert pytest.approx(built.C, rel=1e-5) == live.C


@pytest.mark.parametrize(("curtailment", "charge_kw"), [(0, 7.4), (1, 1.4)])
def test_under_lockout_c_holds_what_a_vehicle_draws_now(curtailment, charge_kw):
    chargers = {"charge_kw": 7.4, "min_charge_kw": "auto", "model": "lockout"}
    env = started(n_evs=100, **PARKED, **chargers)
    for _ in range(3):
        env.step(np.r_[np.zeros(42), curtailment])
    model = env.model()
    assert (model.C @ model.B)[0, 5] == pytest.approx(100 * charge_kw, rel=1e-3)  # all stop
    assert (model.C @ model.B)[0, 15] == pytest.approx(100 * 7.4, rel=1e-3)  # all discharge


def test_the_model_is_a_copy():
    env = started(n_evs=50)
    first, second = env.model(), env.model()
    for name in "ABCx":
        getattr(first, name)[:] = 7
        assert np.array_equal(getattr(env.model(), name), getattr(second, name))
        assert not np.array_equal(getattr(first, name), getattr(second, name))
    with pytest.raises(ResetNeeded):
        make().model()


def test_the_market_has_a_model_too():
    env = make_reserve(n_evs=200)
    env.reset(seed=0)
    observation = env.step([0, 0])[0]
    assert env.model().x == pytest.approx(ReserveObservation(observation).x, abs=1e-7)
