import copy
import pickle

import gymnasium as gym
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ev_agents import metrics
from ev_agents.controllers.rules import paper, predictive, priority
from ev_agents.paper.experiments import errors_percent
from ev_agents.task import run_episode
from ev_gym import InputError, Observation
from ev_gym.truth import Truth
from ev_gym.wrappers import SwitchingProbabilities

from ..helpers import PARKED, home_scenarios, hostile_action, make, scenarios, started
from ..plant.plain_plant import PlainPlant, mode_probabilities
from ..plant.test_plant import kernel_draws
from .plain_lockout import PlainLockout

EVENING = {"n_evs": 600, "start_h": 17, "duration_h": 1}


@settings(max_examples=60)
@given(home_scenarios() | scenarios(), st.sampled_from(["gentle", "wild"]), st.integers(0, 1000))
def test_it_equals_the_plain_version(options, kind, seed):
    options |= {
        "model": "lockout",
        "n_evs": min(options["n_evs"], 40),
        "meter_noise": seed % 2 / 50,
    }
    env, rng = make(**options), np.random.default_rng(seed)
    observation, memory = env.reset(seed=seed)[0], env._simulation.memory
    scenario, plant = env.scenario, PlainPlant(env.vehicles(), env.scenario)
    plain = PlainLockout(plant, memory.lockout.crossings, memory.lockout.tapers, env.rated_kw)
    for step in range(min(scenario.n_steps, 25)):
        named = Observation(observation)
        np.testing.assert_allclose(named.x, plain.x(), atol=1e-5)
        for name, expected_kw in plain.observed_kw().items():
            expected = np.clip(expected_kw / env.rated_kw, -2, 2)
            assert getattr(named, name) == pytest.approx(expected, abs=1e-4), name

        u = hostile_action(kind, rng, env.action_space.shape[0]).astype(np.float32)
        curtailment = max(u[-1], 0) * scenario.shapes.curtailment
        probabilities, rows = mode_probabilities(memory.model.x, u), Truth(env).connected().rows
        expected_kw = plain.predict(probabilities, curtailment)
        draws = kernel_draws(memory.plant.scalars["switching_seed"][0], step, len(rows))
        plant.step(probabilities, rows, draws, curtailment)
        observation, _, _, _, info = env.step(u)
        actual_kw = [info[f"model_{name}_kw"] for name in ("power", "upper", "lower")]
        assert actual_kw == pytest.approx(expected_kw, abs=1e-4 * env.rated_kw)
        plant.soc = (env.vehicles()["soc"] - scenario.soc_min) / (
            scenario.soc_max - scenario.soc_min
        )
        plain.correct(info["power_kw"] + memory.timeline[step + 1]["meter_noise_kw"])


def test_a_stop_is_pending_for_the_delay_and_locks_out_for_the_dwell():
    late = PARKED | {"charge_kw": 5, "response_delay_s": 21, "min_dwell_s": 60, "model": "lockout"}
    env, rows = started(**late, n_evs=100), []
    for u in (np.r_[np.ones(10), np.zeros(32)], *np.zeros((3, 42))):
        observation, _, _, _, info = env.step(u)
        named = Observation(observation)
        shares = named.power, named.pending, named.startable_charging, named.stoppable_charging
        rows.append([info["model_power_kw"], *(500 * share for share in shares)])
    expected = [[-500, 0, 500, 0, 0], [-200, 0, 200, 0, 0], [0] * 5, [0, 0, 0, 500, 0]]
    np.testing.assert_allclose(rows, expected, atol=0.01)


@pytest.mark.parametrize(
    ("name", "entries", "sign"),
    [
        ("stoppable_charging", np.r_[:10], 1),
        ("startable_discharging", np.r_[10:20, 41], 1),
        ("stoppable_discharging", np.r_[20:30], -1),
        ("startable_charging", np.r_[30:41], -1),
    ],
)
def test_each_kind_of_switch_moves_the_power_that_the_observation_gives(name, entries, sign):
    options = {"n_evs": 20_000, "start_h": 22, "duration_h": 1, "model": "lockout"}
    env, u = SwitchingProbabilities(make(scenario="realistic", **options)), np.zeros(42)
    env.reset(seed=0)
    for _ in range(50):
        named = Observation(env.step(np.full(42, 0.05))[0])
    plain, twin, u[entries] = env.unwrapped, copy.deepcopy(env.unwrapped), 1
    for actions in ((u, 0 * u), (0 * u, 0 * u), (0 * u, 0 * u)):
        ours, theirs = (each.step(a)[4] for each, a in zip((plain, twin), actions, strict=True))
    moved_kw = ours["power_kw"] - theirs["power_kw"]
    assert moved_kw == pytest.approx(sign * getattr(named, name) * plain.rated_kw, rel=0.08)


@pytest.mark.parametrize("scenario", ["realistic", "home", "faulty"])
def test_the_plant_does_not_depend_on_the_model(scenario):
    episodes = []
    for model in ("essm", "lockout"):
        env = SwitchingProbabilities(make(scenario=scenario, model=model, **EVENING))
        env.reset(seed=1)
        for probabilities in np.random.default_rng(0).integers(0, 8, (240, 42)) / 128:
            env.step(probabilities)
        episodes.append(env.unwrapped.episode())
    for name in ("power_kw", "upper_kw", "lower_kw", "switches"):
        np.testing.assert_equal(*(episode.series[name] for episode in episodes))
    np.testing.assert_equal(*(episode.vehicles for episode in episodes))


@pytest.mark.parametrize(
    ("scenario", "controller", "most_percent"),
    [("realistic", predictive, 3), ("home", predictive, 2), ("faulty", paper, 1)],
)
def test_it_stays_true_under_control(scenario, controller, most_percent):
    episode = run_episode(controller, scenario, 0, model="lockout")
    assert errors_percent(episode, "power")[0] < most_percent
    assert max(errors_percent(episode, bound)[0] for bound in ("upper", "lower")) < 2


@pytest.mark.parametrize(("controller", "most"), [(paper, 0.7), (priority, 0.7), (predictive, 1)])
def test_controllers_track_better_with_it(controller, most):
    essm_kw, lockout_kw = (
        metrics.mae_kw(run_episode(controller, "realistic", 0, model=model))
        for model in ("essm", "lockout")
    )
    assert lockout_kw < most * essm_kw


def test_a_pickle_goes_on_identically():
    env, u = started(scenario="home", **EVENING), np.full(43, 0.01)
    env.step(u)
    twin = pickle.loads(pickle.dumps(env))
    for _ in range(25):
        np.testing.assert_equal(env.step(u), twin.step(u))


def test_the_spaces_are_the_longest_that_vary_needs():
    vary = {"model": ["essm", "lockout"], "min_charge_kw": [None, "auto"]}
    env = make(vary=vary, min_dwell_s=15, departure_margin_h=1, **EVENING)
    assert (env.observation_space.shape, env.action_space.shape) == ((52,), (43,))
    assert make(model="lockout").action_space.shape == (42,)
    assert make(scenario="home", model="essm").observation_space.shape == (45,)


def test_a_vector_environment_mixes_home_and_paper():
    options = {"vary": {"base": ["home", "paper"]}, **EVENING}
    fleets, actions = gym.make_vec("EVAggregate-v0", 6, **options), np.full((6, 43), 0.001)
    fleets.reset(seed=0)
    actions[:, -1] = 0.5
    observations = [fleets.step(actions)[0] for _ in range(3)][-1]
    assert {scenario.model for scenario in fleets.scenarios} == {"essm", "lockout"}
    for seed, scenario in enumerate(fleets.scenarios):
        alone = started(seed, **options)
        np.testing.assert_equal(
            [alone.step(actions[0])[0] for _ in range(3)][-1], observations[seed]
        )
        assert observations[seed, 45:].any() == (scenario.model == "lockout")
        assert Observation(observations[seed]).curtailment == 0.5 * (scenario.model == "lockout")


def test_a_reset_may_not_lengthen_the_spaces():
    for env, options in (
        (make(), {"model": "lockout"}),
        (make(model="lockout"), {"scenario": "home"}),
    ):
        with pytest.raises(InputError, match="longer observation or action"):
            env.reset(options=options)
    assert not make(scenario="home").reset(options={"scenario": "small"})[0][45:].any()


def test_an_entry_that_the_observation_lacks_says_how_to_get_it():
    named = Observation(make(n_evs=5).reset(seed=0)[0])
    assert not hasattr(named, "pending")
    with pytest.raises(InputError, match="model='lockout'"):
        _ = named.pending
