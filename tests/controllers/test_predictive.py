import numpy as np
import pytest
from hypothesis import given, settings

from ev_agents import metrics
from ev_agents.controllers import rules
from ev_agents.task import run_episode

from ..helpers import PARKED, real_scenarios


def mean_of(metric, controller, scenario, seeds=1, **options):
    return np.mean([metric(run_episode(controller, scenario, s, **options)) for s in range(seeds)])


def test_it_steers_real_vehicles_far_better_than_the_papers_rule():
    ours, theirs = (run_episode(rule, "realistic", 0) for rule in (rules.predictive, rules.paper))
    assert metrics.mae_kw(ours) < 0.5 * metrics.mae_kw(theirs) and metrics.pjm_score(ours) > 0.85


@pytest.mark.parametrize(("scenario", "seeds"), [("paper", 8), ("faulty", 8), ("workplace", 1)])
def test_it_keeps_up_with_feedback_on_ideal_vehicles(scenario, seeds):
    ours, theirs = (
        mean_of(metrics.mae_kw, rule, scenario, seeds, n_evs=3000)
        for rule in (rules.predictive, rules.feedback)
    )
    assert ours < 1.1 * theirs


def test_it_settles_on_a_step_without_swinging():
    late = PARKED | {"response_delay_s": {"low": 20, "high": 60}, "min_dwell_s": 120}
    episode = run_episode(rules.predictive, late, 0, duration_h=0.5, script=[[0.25, 0.3]])
    answer = (episode.series["power_kw"] - episode.series["schedule_kw"]) / episode.rated_kw
    assert answer.max() < 0.32 and answer[64:] == pytest.approx(0.3, abs=0.03)


def test_a_few_fast_chargers_among_slow_ones_do_not_break_it(tmp_path):
    rng, lines = np.random.default_rng(0), ["start,end,kWh,Max power (kW)"]
    for row in range(1000):
        start = np.datetime64("2024-03-15T18:00") + int(rng.normal(0, 180))
        charger = "45,350" if row % 10 == 0 else "10,3"
        lines.append(f"{start},{start + int(rng.integers(360, 840))},{charger}")
    (tmp_path / "mixed.csv").write_text("\n".join(lines))
    errors = [
        mean_of(metrics.mae_kw, rule, "paper", 3, sessions=tmp_path / "mixed.csv", n_evs=3000)
        for rule in (rules.predictive, rules.paper, rules.uncontrolled)
    ]
    assert errors[0] < errors[1] and errors[0] < 0.4 * errors[2]


@settings(max_examples=60)
@given(real_scenarios())
def test_it_gives_a_finite_input_whatever_the_settings(options):
    assert np.isfinite(metrics.mae_kw(run_episode(rules.predictive, options, 1)))
