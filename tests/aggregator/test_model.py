import numpy as np
import pytest

from ev_agents.controllers.rules import paper, uncontrolled
from ev_agents.paper.experiments import errors_percent
from ev_agents.task import run_episode
from ev_gym import InputError, Observation, StateSpaceModel
from ev_gym.scenario import load_scenario
from ev_gym.truth import Truth

from ..helpers import PARKED, make, started


@pytest.mark.parametrize("model", ["essm", "ssm"])
@pytest.mark.parametrize(("n_bins", "step_s"), [(1, 15), (10, 15), (40, 900), (10, 3600)])
def test_a_and_b_conserve_vehicles(model, n_bins, step_s):
    options = {"n_bins": n_bins, "step_s": step_s, "report_period_s": 3600, "model": model}
    built = StateSpaceModel.from_scenario(n_evs=100, charge_kw={"low": 3, "high": 90}, **options)
    assert built.A.min() >= 0
    np.testing.assert_allclose(built.A.sum(axis=0), 1)
    assert not built.B.sum(axis=0).any()


def test_b_and_c_are_the_papers():
    built = StateSpaceModel.from_snapshot([0.2, 0.7], "idle", 3, 40, discharge_kw=5, n_bins=2)
    assert built.B.tolist() == [
        [-1, 0, 0, 0, 0, 0, 1, 0, 1, 0],
        [0, -1, 0, 0, 0, 0, 0, 1, 0, 0],
        [1, 0, -1, 0, 1, 0, -1, 0, 0, 0],
        [0, 1, 0, -1, 0, 1, 0, -1, 0, 0],
        [0, 0, 1, 0, -1, 0, 0, 0, 0, 0],
        [0, 0, 0, 1, 0, -1, 0, 0, 0, 1],
        [0, 0, 0, 0, 0, 0, 0, 0, -1, 0],
        [0, 0, 0, 0, 0, 0, 0, 0, 0, -1],
        [0, 0, 0, 0, 0, 0, 0, 0, 0, 0],
    ]
    assert built.C.tolist() == [
        [-6, -6, 0, 0, 10, 10, 0, 0, -6],
        [10, 10, 10, 10, 10, 10, 0, 10, -6],
        [-6, -6, -6, -6, -6, -6, -6, 0, -6],
    ]


@pytest.mark.parametrize("step_s", [120, 3600])
@pytest.mark.parametrize("mode", [0, 2])
def test_a_agrees_with_a_monte_carlo_of_the_plant(step_s, mode):
    options = PARKED | {"initial_soc": {"low": 0, "high": 1}, "charge_kw": {"low": 3, "high": 11}}
    options |= {"n_evs": 200_000, "step_s": step_s, "report_period_s": step_s, "duration_h": 1}
    env = started(**options)
    Truth(env).set_modes(np.full(200_000, mode))
    before = env.vehicles()["state"]
    env.step(np.zeros(42))
    moves = np.zeros((33, 33))
    np.add.at(moves, (env.vehicles()["state"], before), 1)
    block = slice(10 * mode, 10 * mode + 10)
    expected = StateSpaceModel.from_scenario(**options).A[:, block]
    np.testing.assert_allclose(moves[:, block] / moves[:, block].sum(axis=0), expected, atol=0.013)


@pytest.mark.parametrize("model", ["essm", "ssm"])
def test_the_class_equals_the_environment_between_reports(model):
    options = {"n_evs": 3000, "start_h": 17, "report_period_s": 3600, "model": model}
    env, built = make(**options), StateSpaceModel.from_scenario(seed=3, **options)
    seen = Observation(env.reset(seed=3)[0])
    np.testing.assert_allclose(built.x, seen.x, atol=1e-7)
    np.testing.assert_allclose(
        built.C @ built.x / env.rated_kw, [seen.power, seen.upper, seen.lower], 1e-5
    )

    x, rng, events = built.x, np.random.default_rng(0), 0
    for _ in range(100):
        u, before = rng.uniform(-0.01, 0.02, 42).astype(np.float32), env.vehicles()["state"]
        actual, after = Observation(env.step(u)[0]).x, env.vehicles()["state"]
        if np.any((before >= 0) & (after < 0)):  # its last state is not on show, so start afresh
            x = env._simulation.memory.model.x.copy()
            continue
        arrived = np.bincount(after[(before < 0) & (after >= 0)], minlength=33)
        counts = built.step(x, u) * np.sum(before >= 0) + arrived
        x, events = counts / counts.sum(), events + arrived.sum()
        np.testing.assert_allclose(x, actual, atol=1e-6)
    assert events > 50


def test_a_forecast_from_a_snapshot_follows_the_plant():
    env = started(**PARKED | {"initial_soc": {"low": 0, "high": 1}}, n_evs=5000)
    v = env.vehicles()
    built = StateSpaceModel.from_snapshot(
        v["soc"],
        "charging",
        v["charge_kw"],
        v["capacity_kwh"],
        charge_efficiency=v["charge_efficiency"],
    )
    forecast = built.forecast(built.x, 240)
    infos = [env.step(np.zeros(42))[4] for _ in range(240)]
    for key in ("power_kw", "upper_kw", "lower_kw"):
        np.testing.assert_allclose(forecast[key], [info[key] for info in infos], rtol=0.02)


def test_a_forecast_takes_inputs_and_plug_events():
    built = StateSpaceModel.from_snapshot([1, 1], ["charging", "idle"], 5, 1000)
    u, events = np.zeros((3, 42)), np.zeros((3, 33))
    u[0, -1], events[1, 3] = 0.5, 4
    assert built.forecast(built.x, 3, u, events)["power_kw"] == pytest.approx([5, 5, -15])


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (([50], "idle", 7, 40), "soc holds 50"),
        (([0.5], "parked", 7, 40), "mode"),
        (([0.5, 0.6], "idle", [7, 7, 7], 40), "charge_kw"),
        (([], "idle", 7, 40), "empty"),
    ],
)
def test_a_bad_snapshot_is_explained(arguments, message):
    with pytest.raises(InputError, match=message):
        StateSpaceModel.from_snapshot(*arguments)


@pytest.mark.parametrize(("n_evs", "limit"), [(500, 2), (5000, 0.6), (10_000, 0.6)])
def test_the_essm_is_accurate_and_the_ssm_is_not(n_evs, limit):
    essm, ssm = (
        run_episode(uncontrolled, load_scenario(n_evs=n_evs, model=m), 0) for m in ("essm", "ssm")
    )
    assert max(errors_percent(essm, "power")[0], errors_percent(essm, "lower")[0]) < limit
    assert errors_percent(essm, "upper")[0] < 0.05
    assert 65 < errors_percent(ssm, "lower")[1] < 85


@pytest.mark.parametrize("seed", range(4))
def test_the_essms_bounds_hold_under_control(seed):
    episode = run_episode(paper, load_scenario(), seed)
    assert max(errors_percent(episode, bound)[0] for bound in ("upper", "lower")) < 1.5


def test_a_vehicle_without_a_charger_adds_nothing_along_a_taper():
    model = StateSpaceModel.from_snapshot([0.5, 0.5], "charging", [0, 8], 40, taper_soc=0.8)
    assert (model.C @ model.x)[0] == pytest.approx(-8)
