"""`rank` and `policy_for` give the scores of the command."""

import gc
import random
import threading
from pathlib import Path

import gymnasium as gym
import numpy as np
import pytest
from gymnasium.wrappers import RecordEpisodeStatistics

import ev_agents
from ev_agents import as_controller, load_controller, metrics, policy_for, run_episode
from ev_gym import InputError
from ev_gym.wrappers import DispatchLean, SwitchingProbabilities

from ..helpers import ROOT, read_csv, wait_for
from .helpers import errors_kw

TINY = {"n_evs": 60, "duration_h": 2}
NOISY = "import numpy as np\ndef make(task):\n    return lambda _: 0.01 * np.random.rand(42)\n"
ZIP = ROOT / "tests/releases/0.2.0/model.zip"


def noisy(task):
    return lambda _: 0.01 * np.random.rand(42)  # noqa: NPY002


def broken(task):
    return 1 / 0


def loop(controller, env, seed):
    observation, ended = env.reset(seed=seed)[0], False
    policy = policy_for(controller, env)
    while not ended:
        observation, _, terminated, truncated, info = env.step(policy(observation))
        ended = terminated or truncated
    return env.unwrapped.episode(), info


def test_rank_and_a_loop_give_the_scores_of_the_command(rank):
    names = ["predictive", "random", "ppo-general", "paper-ssm"]
    Path("noisy_entry.py").write_text(NOISY)
    assert rank(*names, "noisy_entry.py:make")[0] == 0
    board = ev_agents.rank([*names, noisy], "tiny.yaml", episodes=3)
    expected = read_csv("out/results.csv")
    episodes = board.to_dict(by_episode=True)
    assert episodes.keys() == expected[0].keys()
    assert episodes["mae_kw"] == [float(row["mae_kw"]) for row in expected]
    table = board.to_dict()
    assert table["place"] == [1, 2, 3, 4, 5] and "noisy" in table["controller"]
    assert table["score"] == pytest.approx(np.reshape(episodes["mae_kw"], (5, 3)).mean(axis=1))

    env = RecordEpisodeStatistics(gym.make("EVAggregate-v0", scenario="tiny.yaml"))
    for name in names[:3]:
        episode, info = loop(name, env, 1_000_001)
        assert metrics.mae_kw(episode) == errors_kw(name)[1]
        mean_reward = info["episode"]["r"] / info["episode"]["l"]
        assert -mean_reward * episode.rated_kw == pytest.approx(errors_kw(name)[1])


@pytest.mark.parametrize(
    ("name", "environment", "options"),
    [
        ("steady", "EVReserve-v0", {"product": {"base": "fcr-n", "step_kw": 0}, "step_s": 300}),
        ("predictive", "EVAggregate-v0", {"vary": {"min_dwell_s": [60, 300]}}),
        ("random", "EVAggregate-v0", {"vary": {"model": ["essm", "lockout"]}}),
        (ZIP, "EVAggregate-v0", {"start_h": 18}),
        (ZIP, "EVAggregate-v0", {"start_h": 18, "scenario": "home"}),
    ],
)
def test_a_loop_plays_the_episode_that_is_ranked(name, environment, options):
    env = RecordEpisodeStatistics(gym.make(environment, **TINY, **options))
    ranked = run_episode(load_controller(name), seed=5, **TINY, **options)
    assert ranked.switches > 0
    assert np.array_equal(loop(name, env, 5)[0].series["power_kw"], ranked.series["power_kw"])


def test_episodes_without_a_seed_get_new_random_numbers():
    env = gym.make("EVAggregate-v0", **TINY)

    def first_action(**seed):
        observation = env.reset(**seed)[0]
        return policy_for("random", env)(observation)[0]

    actions = [first_action(seed=1), first_action(), first_action()]
    assert len(set(actions)) == 3
    assert [first_action(seed=1), first_action(), first_action()] == actions


def test_a_policy_in_wrappers_reports_its_error_and_leaves_no_thread():
    def resetting(env):
        env.reset()
        return env

    env, before = gym.make("EVAggregate-v0", **TINY), set(threading.enumerate())
    observation = env.reset(seed=0)[0]
    policy = policy_for(as_controller(lambda _: [0], DispatchLean), env)
    for _ in range(2):
        with pytest.raises(InputError, match="shape"):
            policy(observation)
    policy = policy_for(as_controller(lambda _: [0] * 5, DispatchLean, resetting), env)
    assert np.array_equal(policy(observation), policy_for("feedback", env)(observation))
    del policy
    gc.collect()
    wait_for(lambda: set(threading.enumerate()) <= before, "the threads to end", 20)


@pytest.mark.parametrize(
    ("wrap", "name", "message"),
    [
        (SwitchingProbabilities, "paper", "changes the observation or the action"),
        (lambda env: gym.make("EVDispatch-v0"), "paper", "changes the observation"),
        (lambda env: gym.make("EVAggregate-v0"), "paper", "env.reset"),
        (lambda env: gym.make_vec("EVAggregate-v0", 2), "paper", "no single environment"),
        (lambda env: gym.make("CartPole-v1"), "paper", "no single environment"),
        (lambda env: env, "paper-ssm", "needs the settings"),
        (lambda env: env, "steady", "for another task"),
        (lambda env: env, 7, "is no controller"),
    ],
)
def test_policy_for_explains_what_it_cannot_do(wrap, name, message):
    env = gym.make("EVAggregate-v0", **TINY)
    env.reset(seed=0)
    with pytest.raises(InputError, match=message):
        policy_for(name, wrap(env))


def test_as_controller_explains_that_a_controller_is_no_policy():
    for controller in (load_controller("predictive"), load_controller("ppo"), noisy):
        with pytest.raises(InputError, match="policy_for"):
            as_controller(controller, RecordEpisodeStatistics)
    with pytest.raises(InputError, match="policy_for"):
        run_episode(as_controller(lambda t: noisy(t)), **TINY)


def test_rank_takes_the_criteria_of_the_command():
    runs = {"run 1": "priority", "run 2": load_controller("feedback")}
    table = ev_agents.rank(
        {**runs, "wild": "random", "idle": "uncontrolled"},
        episodes=2,
        first_seed=3,
        rank_by=lambda episode: -episode.switches,
        budget={"switches_per_vehicle_day": 200},
        against="uncontrolled",
        group={"runs": "run *"},
        **TINY,
    ).to_dict()
    assert table["controller"] == ["runs", "idle", "wild"]
    assert table["qualifies"] == [True, True, False]
    switches = [
        run_episode(load_controller(name), seed=seed, **TINY).switches
        for name in ("priority", "feedback")
        for seed in (3, 4)
    ]
    assert table["score"][0] == table["difference"][0] == -np.mean(switches)
    assert table["difference"][1] is None


def test_rank_survives_a_failure_and_shows_names_as_text():
    states = random.getstate(), np.random.get_state()[1].copy()  # noqa: NPY002
    with pytest.warns(UserWarning, match=r"broken: ZeroDivisionError.*test_from_python.py, line"):
        board = ev_agents.rank({"<b>mine": noisy, "broken": broken}, episodes=2, **TINY)
    page = board._repr_html_()
    assert "<table>" in page and "&lt;b&gt;mine" in page and "FAILED broken" in page
    assert "1  <b>mine" in repr(board) and len(repr(board).splitlines()) == 4
    assert random.getstate() == states[0] and all(np.random.get_state()[1] == states[1])  # noqa: NPY002


def test_rank_numbers_like_names_and_stops_on_ctrl_c():
    controllers = [lambda task: noisy(task), lambda task: noisy(task), "paper", "paper"]
    names = ev_agents.rank(controllers, episodes=1, **TINY).to_dict()["controller"]
    assert sorted(names) == ["controller", "controller 2", "paper"]

    def interrupted(task):
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        ev_agents.rank(interrupted, **TINY)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"controllers": []}, "nothing to rank"),
        ({"controllers": ["papr"]}, "papr: There is no such controller"),
        ({"controllers": [None]}, "is no controller"),
        ({"episodes": 0}, "episodes is 0"),
        ({"episodes": 2.5}, "whole number"),
        ({"budget": "mae_kw=3"}, "Give a dict"),
        ({"budget": {"mae_kw": None}}, "finite number"),
        ({"rank_by": "error"}, "no metric"),
        ({"against": "nobody"}, "Cannot compare against nobody"),
        ({"n_ev": 5}, "Did you mean 'n_evs'"),
    ],
)
def test_rank_explains_bad_arguments(arguments, message):
    with pytest.raises(InputError, match=message):
        ev_agents.rank(**{"controllers": "paper", **arguments})


def test_rank_by_a_function_of_our_metrics_puts_the_best_first():
    options = {"reference": "regulation", "rank_by": metrics.pjm_score, **TINY}
    table = ev_agents.rank(["uncontrolled", "feedback"], episodes=2, **options).to_dict()
    assert table["controller"] == ["feedback", "uncontrolled"]
    assert table["score"][0] > table["score"][1]
    with pytest.raises(InputError, match="no metric 'profit'"):
        ev_agents.rank("paper", episodes=1, rank_by=metrics.profit, **TINY)
