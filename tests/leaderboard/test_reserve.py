import json
from pathlib import Path

import numpy as np
import pytest

from ev_agents import load_controller, metrics, rank, run_episode, save_policy
from ev_agents.kinds import Reserve
from ev_gym import InputError
from ev_gym.scenario import load_scenario

from ..helpers import make_reserve, read_csv, sell

QUICK = {"n_evs": 600, "step_s": 60, "product": {"base": "fcr-n", "step_kw": 0}}
FLAGS = ["--set=n_evs=300", "--set=step_s=300", "--set=product.step_kw=0", "--jobs=1", "--out=out"]


def test_it_ranks_by_profit_and_lists_those_that_do_not_qualify_below(command):
    Path("greedy.py").write_text("def make(task):\n    return lambda observation: [0.95, 0]")
    entries = [
        f"--controller={name}" for name in ("greedy.py:make", "uncontrolled", "ppo", "paper")
    ]
    options = ["--product=fcr-n", "--set=penalty=0", "--set=shortfall_per_kwh=0", "--episodes=2"]
    status, out, _ = command("leaderboard", *options, *entries, *FLAGS)
    profits = {row["controller"]: float(row["profit"]) for row in read_csv("out/results.csv")}
    assert status == 1 and list(profits) == ["uncontrolled", "greedy.py:make"]
    assert profits["greedy.py:make"] > profits["uncontrolled"]
    assert all(text in out for text in ("vs steady, EUR", "does not qualify", "stand-ins"))
    failures = json.loads(Path("out/run.json").read_text())["failures"]["reserve"]
    assert all("for another task" in failures[name] for name in ("ppo", "paper"))


def test_it_says_when_the_fleet_is_too_small_to_bid(command):
    words = ["--product=fcr", "--set=n_evs=30", "--controller=steady", "--episodes=1"]
    out = command("leaderboard", *words, "--set=step_s=300", "--jobs=1")[1]
    assert "never reached the least bid of 1,000 kW" in " ".join(out.split())


def test_blocks_are_pooled_over_the_seeds_by_their_bids():
    episodes = [{"mean_bid_kw": 900, "short_share": 0.05}, {"mean_bid_kw": 100, "short_share": 0.5}]
    assert Reserve().summary(episodes)["short_share"] == pytest.approx(0.095)
    assert Reserve().summary([{"mean_bid_kw": 0, "short_share": 0}])["short_share"] == 0


def test_the_bidders_keep_their_order():
    scenario, kind = load_scenario("reserve", **QUICK), Reserve()
    free, smart, steady, planner = (
        kind.summary(
            [kind.scores(run_episode(load_controller(name), scenario, s)) for s in range(12)]
        )
        for name in ("uncontrolled", "smart-charging", "steady", "planner")
    )
    assert free["mean_bid_kw"] == smart["mean_bid_kw"] == free["wear"] == free["shortfall"] == 0
    assert planner["profit"] > steady["profit"] > free["profit"]
    assert smart["energy"] > free["energy"]
    assert 0.02 < steady["short_share"] < 0.15 and 0.02 < planner["short_share"] < 0.15


def test_a_model_of_the_market_becomes_a_policy_file_that_knows_its_task(tmp_path):
    from stable_baselines3 import PPO

    env = make_reserve(**QUICK, duration_h=4)
    model = PPO("MlpPolicy", env, n_steps=8, batch_size=8, learning_rate=0.02, seed=0).learn(16)
    save_policy(model, tmp_path / "mine.npz"), model.save(tmp_path / "mine.zip")
    expected = metrics.profit(sell(env, lambda each: model.predict(each, deterministic=True)[0], 3))
    for name in ("mine.npz", "mine.zip"):
        controller = load_controller(tmp_path / name)
        actual = metrics.profit(run_episode(controller, env.scenario, 3))
        assert actual == pytest.approx(expected, rel=0.02)
        with pytest.raises(InputError, match="task"):
            run_episode(controller, "small")
    assert json.loads(str(np.load(tmp_path / "mine.npz")["header"]))["task"] == "reserve"


def test_training_on_the_market_needs_only_its_product(command):
    small = ["n_envs=2", "options.n_evs=100", "options.duration_h=3", "training_options.n_evs=100"]
    small += ["evaluation_episodes=1", "hyperparameters.n_steps=6", "hyperparameters.batch_size=12"]
    status, out, _ = command("train", "--product=pjm", "--steps=12", *(f"--set={s}" for s in small))
    assert status == 0 and "`planner`" in out
    scenarios = json.loads(Path("runs/ppo-reserve/scenarios.json").read_text())
    assert '"fcr-n"' not in json.dumps(scenarios) and scenarios["validation"]["min_dwell_s"] == 120
    assert "are for tracking" in command("train", "--config=ppo", "--scenario=reserve")[2]


def test_in_the_suite_each_entry_meets_its_own_task(command, monkeypatch):
    monkeypatch.setattr("ev_agents.leaderboard.suite.SCENARIOS", ("paper", "reserve"))
    Path("regd.csv").write_text("time,regd\n00:00,0.5\n12:00,-0.5")
    words = ["leaderboard", "--full", "--episodes=1", "--set=n_evs=1001", "--set=step_s=300"]
    words += ["--jobs=1", "--out=out", "--controller=feedback"]

    def played(*more):
        status, _, errors = command(*words, *more)
        rows = read_csv("out/results.csv")
        return status, {(row["scenario"], row["controller"]) for row in rows}, errors

    both = {("paper", "feedback"), ("reserve", "smart-charging")}
    assert played("--controller=smart-charging")[:2] == (0, both)
    status, pairs, errors = played("--signal=regd.csv")
    assert (status, pairs) == (0, {("paper", "feedback")}) and "reserve is left out" in errors


@pytest.mark.parametrize(
    "vary", [{"feeder_limit_kw": [None, 5]}, {"base": [{}, {"feeder_limit_kw": 5}]}]
)
def test_the_parts_of_the_profit_add_up_where_only_some_episodes_have_a_feeder_limit(vary):
    options = QUICK | {"n_evs": 60, "vary": vary}
    table = rank("uncontrolled", "paper", 6, against="uncontrolled", **options).to_dict(True)
    assert min(table["overload"]) < 0 == max(table["overload"])
    parts = [table[name] for name in ("income", "energy", "wear", "shortfall", "overload")]
    assert np.sum(parts, axis=0) == pytest.approx(table["profit"])


def test_the_market_ranks_by_capacity_loss():
    options = QUICK | {"n_evs": 60, "record_vehicles": 20}
    table = rank("steady", episodes=1, first_seed=0, rank_by="capacity_loss", **options).to_dict()
    episode = run_episode(load_controller("steady"), **options)
    assert table["score"] == [metrics.capacity_loss(episode)]
