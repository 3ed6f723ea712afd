"""What was written with a release, or against it, keeps working. Never edit a release's folder."""

import json
import os
import runpy
import shutil
from pathlib import Path

import gymnasium as gym
import pytest

from ev_agents.controllers.rules import paper
from ev_agents.task import run_episode

from ..helpers import read_csv

HERE = Path(__file__).parent


@pytest.fixture
def stored(command, tmp_path):
    """Files that ev-gym 0.1.0 wrote or read, in the working folder. The figures below are its."""
    shutil.copytree(HERE / "0.1.0", tmp_path, dirs_exist_ok=True)
    return tmp_path


def test_a_program_that_uses_every_public_name_runs(stored):
    runpy.run_path("program.py")
    assert (stored / "lean.npz").is_file()


def test_a_stored_spec_makes_the_same_wrapped_environment(stored):
    env = gym.make(gym.envs.registration.EnvSpec.from_json((stored / "spec.json").read_text()))
    env.reset(seed=4)
    assert sum(env.step([-0.5, 0, 0.5])[1] for _ in range(12)) == pytest.approx(-3.75989817629)


def test_a_scenario_a_policy_file_and_a_run_folder_score_as_they_did(stored, command):
    expected_kw = {"run": 4.844055692, "paper": 12.03262136, "policy.npz": 36.14426619}
    entries = [f"--controller={name}" for name in expected_kw]
    assert command("leaderboard", "--scenario=scenario.yaml", "--episodes=1", *entries)[0] == 0
    rows = read_csv("results/leaderboard/results.csv")
    assert {row["controller"]: float(row["mae_kw"]) for row in rows} == pytest.approx(expected_kw)


def test_a_recipe_trains_and_a_run_resumes(stored, command):
    before = read_csv("run/evaluations.csv")
    assert command("train", "--config=recipe.yaml", "--out=again")[0] == 0
    assert command("train", "--resume", "--out=run", "--steps=128")[0] == 0
    again, resumed = read_csv("again/evaluations.csv"), read_csv("run/evaluations.csv")
    assert [row["steps"] for row in resumed] == ["0", "64", "128"]
    assert [row["mae_kw"] for row in resumed[:2]] == [row["mae_kw"] for row in before]
    assert float(again[0]["paper_mae_kw"]) == pytest.approx(float(before[0]["paper_mae_kw"]))


@pytest.mark.parametrize("path", sorted(HERE.glob("trajectories/*")), ids=lambda path: path.stem)
def test_results_have_not_changed(path):
    """A change here moves published scores: raise SUITE_VERSION, then set EV_GYM_RECORD=1."""
    series = run_episode(paper, path.stem, seed=7, n_evs=400).series
    names = ("reference_kw", "power_kw", "lower_kw", "model_upper_kw")
    actual = {key: series[key][120::240].round(4).tolist() for key in names}
    if os.environ.get("EV_GYM_RECORD"):
        path.write_text(json.dumps(actual) + "\n")
    for key, expected in json.loads(path.read_text()).items():
        assert actual[key] == pytest.approx(expected, abs=2e-3)
