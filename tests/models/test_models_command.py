import json
import re

import numpy as np
import pytest

from ev_agents import load_controller, run_episode
from ev_agents.models.steps import Experiment
from ev_gym import Observation

from ..helpers import ROOT, make, read_csv

SMALL = {"n_evs": 400, "start_h": 17, "duration_h": 1}
FLAGS = [*(f"--set={name}={value}" for name, value in SMALL.items()), "--episodes=2"]
COLUMNS = ["power_error", "upper_error", "lower_error"]
MODELS = """
import sys

def zero(task):
    return lambda step: (0, None, 0.0)

def raises(task):
    return lambda step: 1 / 0

def exits(task):
    sys.exit(3)

def short(task):
    return lambda step: (1, 2)

def not_finite(task):
    return lambda step: (0, float("nan"), 0)

def text(task):
    return lambda step: ("1", None, None)

def no_function(task):
    return 5

def scribbles(task):
    return lambda step: step.probabilities.fill(1)

def blind(task):
    steps = [step for step, truth in task.sample_steps(20)]
    assert len(steps) == 240 and not any(step.report or step.arrivals for step in steps)
    return lambda step: (step.meter_kw, step.report, step.departures)
"""


def errors_in(folder="results/models"):
    rows = read_csv(f"{folder}/results.csv")
    return {(row["model"], int(row["seed"])): [row[key] for key in COLUMNS] for row in rows}


@pytest.mark.parametrize(
    ("scenario", "controller", "steering"),
    [
        ("realistic", "predictive", "essm"),
        ("home", "paper", "lockout"),
        ("faulty", "paper-ssm", "ssm"),
    ],
)
def test_the_errors_are_those_of_the_episodes_own_record(command, scenario, controller, steering):
    status, out, _ = command(
        "models", f"--scenario={scenario}", f"--controller={controller}", *FLAGS
    )
    found, series = (
        errors_in(),
        run_episode(load_controller(controller), scenario, 1_000_001, **SMALL).series,
    )
    expected = [
        abs(series[f"model_{name}_kw"] - series[f"{name}_kw"]).sum()
        / abs(series[f"{name}_kw"]).sum()
        for name in ("power", "upper", "lower")
    ]
    assert status == 0 and len(found) == 8 and re.search(r"1 +lockout", out)
    assert [*map(float, found[steering, 1_000_001])] == pytest.approx(expected)


def test_a_step_holds_what_happened_before_it_and_its_own_broadcast():
    env = make(scenario="home", **SMALL)
    observation = env.reset(seed=0)[0]
    experiment = Experiment(env.scenario, load_controller("predictive"), meter_only=False)
    steps, truths, _ = zip(*experiment.steps(env, observation), strict=True)
    episode = env.episode()
    series, vehicles = episode.series, episode.vehicles
    assert [step.meter_kw for step in steps[1:]] == [truth[0] for truth in truths[:-1]]
    for name in ("time_h", "connected", "curtailment"):
        assert [getattr(step, name) for step in steps] == list(series[name])
    for step in steps[1:]:
        events = [np.isclose(vehicles[f"plug_{way}_h"], step.time_h).sum() for way in ("in", "out")]
        assert [step.arrivals.sum(), step.departures.sum()] == events
    reports = [step.report for step in steps if step.report]
    assert len(reports) == 12 and not steps[0].arrivals.any()
    np.testing.assert_allclose(
        [r.counts / r.counts.sum() for r in reports], episode.distribution[:12]
    )
    named = Observation(observation)
    assert reports[0][1:] == pytest.approx(
        env.rated_kw * np.array([named.power, named.upper, named.lower]), 1e-5
    )


def test_a_broken_model_is_listed_and_the_others_finish(command, tmp_path):
    causes = {
        "raises": "ZeroDivisionError: division by zero (mine.py, line 8) [seed 1000000, step 0]",
        "exits": "SystemExit: 3",
        "short": "It predicted (1, 2).",
        "not_finite": "finite",
        "text": "finite",
        "no_function": "It returned 5.",
        "scribbles": "read-only",
        "absent": "has no function",
    }
    (tmp_path / "mine.py").write_text(MODELS)
    status, _, _ = command(
        "models", *(f"--model=mine.py:{name}" for name in ("zero", *causes)), *FLAGS
    )
    failures = json.loads((tmp_path / "results/models/run.json").read_text())["failures"]
    assert status == 1 and all(text in failures[f"mine.py:{name}"] for name, text in causes.items())
    assert len(errors_in()) == 10 and errors_in()["mine.py:zero", 1_000_000] == ["1.0", "", "1.0"]
    assert (tmp_path / "results/models/report.html").read_text().count("<img") == 5


def test_with_the_meter_only_persistence_alone_remains_without_bounds(command, tmp_path):
    (tmp_path / "mine.py").write_text(MODELS)
    assert command("models", "--meter-only", "--model=mine.py:blind", *FLAGS)[0] == 0
    found = errors_in()
    assert {name for name, _ in found} == {"persistence", "mine.py:blind"}
    assert found["persistence", 1_000_000] == found["mine.py:blind", 1_000_000]
    assert found["persistence", 1_000_000][1:] == ["", ""]


@pytest.mark.parametrize("flags", [[], ["--meter-only"]])
def test_the_documented_model_beats_persistence(command, tmp_path, flags):
    page = (ROOT / "docs/model.md").read_text()
    (code,) = (
        each
        for each in re.findall(r"```python\n(.*?)```", page, re.DOTALL)
        if "sample_steps" in each
    )
    (tmp_path / "mine.py").write_text(code)
    words = "--scenario=regulation", "--model=persistence", "--model=mine.py:regression"
    status, out, _ = command("models", *words, *FLAGS, *flags)
    assert status == 0 and out.index("mine.py") < out.index("persistence") and code.count("\n") < 20


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["--model=lockuot"], "There is no model 'lockuot'"),
        (["--model=essm", "--meter-only"], "essm needs the reports"),
        (["--scenario=reserve"], "without a `product`"),
        (["--controller=planner"], "for another task"),
        (["--controller=mine.py:raises"], "The controller failed. ZeroDivisionError"),
    ],
)
def test_bad_input_is_explained(command, tmp_path, words, message):
    (tmp_path / "mine.py").write_text(MODELS)
    status, _, errors = command("models", *words, *FLAGS)
    assert status == 2 and message in errors
