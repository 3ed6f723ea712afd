"""Each script in examples/ runs at a tiny size, and its result is checked."""

import csv
import re
import runpy
import sys
from pathlib import Path

import gymnasium as gym
import numpy as np
import pytest

from ev_agents import load_controller, metrics, run_episode

from .helpers import ROOT


@pytest.fixture
def example(tmp_path, monkeypatch):
    """Run a script in an empty folder, and return its variables."""
    monkeypatch.chdir(tmp_path)

    def run(name, flags):
        path = str(ROOT / "examples" / name)
        monkeypatch.setattr(sys, "argv", [path, *flags.split()])
        return runpy.run_path(path, run_name="__main__")

    return run


def test_the_tuned_constant_gains_and_its_file_scores_as_printed(example, tmp_path):
    (tmp_path / "tiny.yaml").write_text("{base: regulation, n_evs: 300, duration_h: 3}")
    flags = "--scenario tiny.yaml --generations 4 --pairs 4 --episodes 2 --test-episodes 1"
    result = example("tune_steering.py", flags)
    assert result["tuned_kw"] < result["predictive_kw"]
    for entry, key in ("tuned_steering.py:controller", "tuned_kw"), ("predictive", "predictive_kw"):
        episode = run_episode(load_controller(entry), "tiny.yaml", 2**31)
        assert metrics.cost_kw(episode) == pytest.approx(result[key], rel=1e-4)


def test_mpc_follows_the_reference(example):
    episodes = example("mpc.py", "--n-evs 2000 --hours 2 --horizon 3 --episodes 1")["episodes"]
    errors_kw = {name: metrics.mae_kw(played[0]) for name, played in episodes.items()}
    assert errors_kw["MPC"] < 0.2 * errors_kw["uncontrolled"]


def test_the_multiplier_makes_ppo_switch_less(example):
    def switches(budget):
        flags = f"--budget {budget} --n-evs 2000 --hours 0.25 --rounds 6 --episodes 2"
        result = example("switch_budget.py", flags)
        table = result["board"].to_dict()
        row = table["controller"].index("PPO")
        return table["switches_per_vehicle_day"][row], result["multiplier"]

    (tight, price), (loose, no_price) = switches(2), switches(1000)
    assert no_price == 0 < price and tight < 0.8 * loose


def test_the_meter_only_model_beats_persistence(example, tmp_path):
    with pytest.raises(SystemExit, match=r"^0$"):
        example("meter_only_model.py", "--n-evs 1000 --hours 3 --episodes 1")
    with (tmp_path / "results/models/results.csv").open() as file:
        errors = {row["model"].split(":")[-1]: row["power_error"] for row in csv.DictReader(file)}
    assert float(errors["regression"]) < 0.7 * float(errors["persistence"])


def test_the_offline_data_set_replays(example):
    example("offline_data_set.py", "--n-evs 200 --hours 0.5 --episodes 2")
    with np.load("transitions.npz") as file:
        data = dict(file)
    assert data["timeouts"].nonzero()[0].tolist() == [119, 239] and data["actions"].any()
    env = gym.make("EVAggregate-v0", scenario="home", n_evs=200, duration_h=0.5)
    observation, _ = env.reset(seed=int(data["seeds"][120]))
    for row in range(120, 240):
        assert np.array_equal(observation, data["observations"][row])
        observation, reward, *_ = env.step(data["actions"][row])
        assert np.array_equal(observation, data["next_observations"][row])
        assert reward == data["rewards"][row]


def test_the_fleet_averts_the_power_cut(example, capsys, tmp_path):
    example("power_cut_2019.py", "--n-evs 60000 --reserves-mw 0 300")
    without, helped, _ = capsys.readouterr().out.splitlines()
    assert re.search("load is shed within 7[56] s", without)  # on the day, it was 76 s
    assert "no load is shed" in helped and (tmp_path / "power_cut_2019.png").exists()


def test_smart_charging_relieves_the_feeder(example):
    table = example("smart_charging.py", "--n-evs 300 --episodes 2")["table"]
    overload = dict(zip(table["controller"], table["overload"], strict=True))
    assert overload["uncontrolled"] < 5 * overload["cheap_hours"] <= 0


def test_the_latex_table_has_the_mean_of_the_runs(example, tmp_path):
    flags = "--n-evs 200 --hours 1 --seeds 2 --steps 1 --episodes 2"
    example("five_seeds.py", flags)
    folder = tmp_path / "runs/five-seeds"
    errors_kw = [
        metrics.mae_kw(run_episode(controller, "realistic", seed, n_evs=200, duration_h=1))
        for controller in map(load_controller, folder.glob("*.npz"))
        for seed in (500_000, 500_001)
    ]
    assert len(set(errors_kw)) == 4
    assert f"PPO & ${np.mean(errors_kw):.1f} \\pm" in (folder / "table.tex").read_text()


def test_every_example_is_listed_and_tested():
    for text in (ROOT / "docs/examples.md").read_text(), Path(__file__).read_text():
        assert all(path.name in text for path in ROOT.glob("examples/*.py"))
