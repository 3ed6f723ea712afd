import numpy as np
import pytest
from hypothesis import given, settings

from ev_agents import Task, metrics
from ev_agents.controllers import BUILT_IN, rules
from ev_agents.kinds import Tracking
from ev_agents.leaderboard.bound import lower_bound_kw
from ev_agents.task import run_episode
from ev_gym import Episode, Observation, Scenario
from ev_gym.scenario import load_scenario

from ..helpers import PARKED, hostile_action, make, play, real_scenarios, scenarios


def decide(controller, reference):
    """Two bins. 0.4 charge, 0.3 are idle, 0.1 discharge, and 0.1 each are empty and full."""
    x = [0.3, 0.1, 0.1, 0.2, 0.05, 0.05, 0.1, 0.1, 0]
    observation = np.array([*x, reference, 0, -0.3, -0.3, 0.9, -0.9, 1, 1, 1, 0, 1, 0], np.float32)
    return controller(Task.of(load_scenario(n_bins=2), 0))(observation)


@pytest.mark.parametrize(
    ("controller", "reference", "expected"),
    [
        (rules.paper, -0.1, [0.15, 0.05, 0, 0, 0, 0, 0, 0, 0, 0]),
        (rules.paper, 0.3, [0.3, 0.1, 0.1, 0.075, 0, 0, 0, 0, 0, 0.025]),
        (rules.paper, -0.65, [0, 0, 0, 0, 0.05, 0.05, 0.075, 0.125, 0.05, 0]),
        (rules.priority, -0.1, [0.1, 0.1, 0, 0, 0, 0, 0, 0, 0, 0]),
        (rules.priority, 0.3, [0.3, 0.1, 0, 0.1, 0, 0, 0, 0, 0, 0.1]),
        (rules.priority, -0.65, [0, 0, 0, 0, 0.05, 0.05, 0.15, 0, 0.1, 0]),
        (rules.feedback, -0.18, [0.21, 0.03, 0, 0, 0.05, 0.05, 0, 0, 0.02, 0]),
    ],
)
def test_rules_give_the_input_worked_out_by_hand(controller, reference, expected):
    assert decide(controller, reference).clip(0) == pytest.approx(expected, abs=1e-5)


def mean_error_kw(name, scenario="paper", seeds=16):
    entry = BUILT_IN[name]
    setup = load_scenario(scenario, **entry.settings)
    return np.mean([metrics.mae_kw(run_episode(entry.controller, setup, s)) for s in range(seeds)])


def test_the_baselines_keep_their_levels():
    """An independent implementation of the same model gave 7,500, 510 and 440 kW."""
    errors = [mean_error_kw(name) for name in ("uncontrolled", "paper-ssm", "paper")]
    assert errors == pytest.approx([7500, 510, 440], rel=0.2)
    assert mean_error_kw("ppo-dispatch") < mean_error_kw("feedback") < errors[2]
    assert mean_error_kw("ppo") < 1.5 * errors[2]


def test_the_boundary_states_matter_for_regulation():
    assert mean_error_kw("paper", "regulation", 2) < 0.6 * mean_error_kw(
        "paper-ssm", "regulation", 2
    )


def test_planning_ahead_beats_feedback_when_a_long_provision_runs_into_departures():
    setup = load_scenario(n_evs=3000, duration_h=12, script=[[0, 0.3], [6, 0.02]])
    planned, myopic = (
        run_episode(BUILT_IN[name].controller, setup, 0) for name in ("mpc", "feedback")
    )
    assert metrics.mae_kw(planned) < metrics.mae_kw(myopic)


@settings(max_examples=25)
@given(scenarios() | real_scenarios())
def test_no_controller_goes_below_the_bound(options):
    setup = load_scenario(options | {"n_evs": min(options["n_evs"], 40), "n_bins": 10})
    bound_kw, rng = lower_bound_kw(setup, 3), np.random.default_rng(0)
    hostile = [lambda task, k=k: lambda _: hostile_action(k, rng, 42) for k in ("drain", "flap")]
    for controller in [*hostile, *(entry.controller for entry in BUILT_IN.values())]:
        assert metrics.mae_kw(run_episode(controller, setup, 3)) >= bound_kw - 1e-3


def test_the_bound_is_tight_where_the_optimum_is_known():
    # Ten full batteries can give 10 x 20 kWh x 0.9 of the 50 kW x 12 h that are asked for.
    fleet = PARKED | {
        "initial_soc": 1,
        "charge_kw": 5,
        "capacity_kwh": 20,
        "charge_efficiency": 0.9,
    }
    setup = load_scenario(fleet, n_evs=10, duration_h=12, script=[[0, 1]])
    assert lower_bound_kw(setup, 0) == pytest.approx(50 - 180 / 12)


def test_a_task_does_not_give_the_episode_away():
    setup = load_scenario(n_evs=50)
    task, actual = Task.of(setup, 12345), play(make(n_evs=50), seed=12345)
    assert "12345" not in repr(task) + repr(task.rng.bit_generator.seed_seq)
    assert not set(task.sample_episode(50).vehicles["charge_kw"]) & set(
        actual.vehicles["charge_kw"]
    )
    assert Task.of(setup, 1).rng.random() == Task.of(setup, 1).rng.random() != task.rng.random()


def test_metrics_of_an_episode_worked_out_by_hand():
    series = {"time_h": [0, 0.25, 0.5, 0.75], "schedule_kw": [-5] * 4, "capacity_kw": [10] * 4}
    series |= {"reference_kw": [5, -5, -15, -15], "power_kw": [2, -5, -11, -14]}
    series |= {"upper_kw": [2, 2, 2, 2], "lower_kw": [-14] * 4, "shortfall_kwh": [0, 0, 3, 5]}
    series |= {"discharged_kwh": [1, 1, 4, 4]}
    vehicles = {"plug_in_h": [0, 0.5, -1], "plug_out_h": [1, 0.75, 3]}
    vehicles |= {"soc": [0.9, 0.5, 0.1], "demanded_soc": [0.8] * 3}
    arrays = [
        {key: np.array(values) for key, values in each.items()} for each in (series, vehicles)
    ]
    episode = Episode(
        Scenario(step_s=900, report_period_s=900), 50, arrays[0], None, arrays[1], 9, 4.5
    )
    assert Tracking().scores(episode) == pytest.approx(
        {
            "mae_kw": 2,
            "mae_share": 0.04,
            "rmse_kw": 6.5**0.5,
            "p99_kw": 3.97,
            "pjm_score": (1 - 1.5 / 7.5 + 1 - 2.5 / 10) / 2,
            "switches_per_vehicle_day": 4,
            "cycles_per_vehicle_day": 2,
            "departure_soc": 0.7,
            "departures_below_demand": 1,
            "shortfall_kwh_per_session": 2.5,
            "out_of_band_kw": 1.25,
            "cost_kw": 2 + 0.01 * 9 + 0.05 * 4 + 0.2 * 5,
            "capacity_loss": None,
        }
    )


def test_switches_and_cycles_are_counted():
    def drain(observation):
        return hostile_action("drain", None, 42) * (Observation(observation).empty < 1)

    episode = play(make(**PARKED, n_evs=30), drain)
    assert episode.switches == 30
    assert episode.discharged_cycles == pytest.approx(30 * 0.55, rel=1e-3)
