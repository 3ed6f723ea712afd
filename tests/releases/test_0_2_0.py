"""What was written with ev-gym 0.2.0, or against it, keeps working. The figures below are its."""

import json
import runpy
import shlex
import shutil
from pathlib import Path

import gymnasium as gym
import numpy as np
import pytest

from ev_agents import load_controller, metrics, run_episode
from ev_gym.wrappers import DispatchLean

from ..helpers import read_csv

SMALL = {"n_evs": 60, "duration_h": 2, "start_h": 18}


@pytest.fixture
def stored(command, tmp_path):
    shutil.copytree(Path(__file__).with_name("0.2.0"), tmp_path, dirs_exist_ok=True)
    return tmp_path


def test_a_program_that_uses_every_public_name_runs(stored):
    runpy.run_path("program.py")
    assert (stored / "bidder.npz").is_file()


@pytest.mark.parametrize(
    ("name", "metric", "expected"),
    [("tracking.yaml", metrics.mae_kw, 222.109273), ("market.yaml", metrics.profit, 0.108354064)],
)
def test_a_scenario_file_gives_the_same_episode_without_control(stored, name, metric, expected):
    assert metric(run_episode(load_controller("uncontrolled"), name, 3)) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("name", "sizes", "first_sum"),
    [("dispatch-spec.json", (24, 1), 23.68157), ("wrapped-spec.json", (45, 8), 0.2479692)],
)
def test_a_stored_spec_makes_the_same_environment(stored, name, sizes, first_sum):
    env = gym.make(gym.envs.registration.EnvSpec.from_json((stored / name).read_text()))
    assert env.observation_space.shape + env.action_space.shape == sizes
    assert env.reset(seed=4)[0].sum() == pytest.approx(first_sum, rel=1e-5)
    assert env.step(env.action_space.high)[1] < 0


@pytest.mark.parametrize(
    ("name", "summed_answer"),
    [
        ("policies/correction.npz", 0.0098427),
        ("policies/lean.npz", -0.0143792),
        ("policies/probabilities.npz", -0.848132),
        ("policies/reserve.npz", -0.400504),
        ("policies/steering.npz", -1.12771),
        ("policies/u.npz", -0.514501),
        ("run", -0.0426772),
    ],
)
def test_a_policy_file_answers_as_it_did_and_plays(stored, name, summed_answer):
    policy = load_controller(name)
    size = len(policy.mean) - 9 * (policy.header.features == "gaps")
    answer = policy.actions(np.linspace(0, 0.1, size, dtype=np.float32)[None])
    assert answer.sum() == pytest.approx(summed_answer, rel=1e-4)
    episode = run_episode(policy, "market.yaml" if "reserve" in name else "tracking.yaml", 3)
    assert episode.switches > 0


def test_a_zip_loads_on_its_wrapper_and_is_ranked_in_it(stored):
    from stable_baselines3 import PPO

    env = DispatchLean(gym.make("EVAggregate-v0", **SMALL), knots=3, period_s=900)
    model = PPO.load("model.zip", env)
    observation, truncated = env.reset(seed=3)[0], False
    assert model.predict(observation, deterministic=True)[0] == pytest.approx(
        [0.000125, 0.136333, -0.058038], abs=1e-5
    )
    while not truncated:
        observation, _, _, truncated, _ = env.step(model.predict(observation, None, None, True)[0])
    ranked = run_episode(load_controller("model.zip"), seed=3, **SMALL)
    assert metrics.mae_kw(ranked) == metrics.mae_kw(env.unwrapped.episode())


def test_a_recipe_trains_and_a_run_resumes(stored, command):
    before = read_csv("run/evaluations.csv")
    assert command("train", "--config=recipe.yaml", "--out=again")[0] == 0
    assert command("train", "--resume", "--out=run", "--steps=64")[0] == 0
    again, resumed = read_csv("again/evaluations.csv"), read_csv("run/evaluations.csv")
    assert [row["steps"] for row in resumed] == ["0", "32", "64"] and resumed[:2] == before
    assert again[0].keys() >= before[0].keys()


def test_a_leaderboards_command_repeats_its_results_in_its_folder(stored, command):
    before = {name: read_csv(f"leaderboard/{name}") for name in ("results.csv", "bound.csv")}
    record = json.loads(Path("leaderboard/run.json").read_text())
    assert command(*shlex.split(record["command"])[1:])[0] == 0
    assert json.loads(Path("leaderboard/run.json").read_text()).keys() >= record.keys()
    for name, rows in before.items():
        for old, new in zip(rows, read_csv(f"leaderboard/{name}"), strict=True):
            for column in old.keys() - {"decision_us"}:
                assert new[column] == old[column] or (
                    float(new[column]) == pytest.approx(float(old[column]), abs=1e-4)
                )


def test_a_bid_has_the_keys_and_the_columns_that_it_had(stored, command):
    def paths(value, prefix=""):
        parts = value[0] if isinstance(value, list) and value else value
        items = parts.items() if isinstance(parts, dict) else ()
        return {prefix}.union(*(paths(part, f"{prefix}/{key}") for key, part in items))

    summary, bids = json.loads(Path("bid/summary.json").read_text()), read_csv("bid/bids.csv")
    assert command(*shlex.split(summary["command"])[1:], "--scenario=reserve")[0] == 0
    assert paths(json.loads(Path("bid/summary.json").read_text())) >= paths(summary)
    again = read_csv("bid/bids.csv")
    assert list(again[0])[:4] == list(bids[0]) and len(again) == len(bids)


def test_every_command_takes_the_flags_that_it_took(stored, command, capsys):
    for name, flags in json.loads(Path("flags.json").read_text()).items():
        with pytest.raises(SystemExit):
            command(name, "--help")
        assert set(capsys.readouterr().out.split()) >= set(flags.split())
