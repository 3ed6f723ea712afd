"""The environment as the learner sees it."""

from dataclasses import replace

import numpy as np
import pytest

from ev_agents import load_controller, metrics, run_episode
from ev_agents.controllers import _network
from ev_agents.training.config import TrainConfig
from ev_agents.training.environment import training_env

MARKET = {"n_evs": 300, "step_s": 300, "duration_h": 4, "start_h": 18, "min_score": -9}
MARKET |= {"product": {"base": "fcr-n", "step_kw": 0, "response_s": 900}}


def unnormalised_env(**settings):
    config = TrainConfig.parse(settings, "The test")
    env = training_env(config, config.scenarios()[1]).venv
    env.seed(5)
    return env


@pytest.mark.parametrize(("n_envs", "firsts"), [(2, [0, 0]), (7, [0, 0, 0, 0, 4, 4, 4]), (1, [0])])
def test_a_group_plays_the_same_days_and_is_rewarded_against_its_mean(n_envs, firsts):
    options = {"duration_h": 0.05, "start_h": 20, "vary": {"n_evs": [50, 80]}}
    grouped = unnormalised_env(n_envs=n_envs, group_size=3, options=options)
    plain = unnormalised_env(n_envs=n_envs, options=options)
    plain.venv._seeds = [5 + first for first in firsts]
    observations, rng = grouped.reset(), np.random.default_rng(0)
    plain.reset()
    for step in range(36):  # three episodes
        if step % 12 == 0:
            assert np.array_equal(observations, observations[firsts])
            assert len(np.unique(observations, axis=0)) == len(set(firsts))
        actions = rng.uniform(0, 0.02, (n_envs, *grouped.action_space.shape))
        (observations, rewards, *_), whole = grouped.step(actions), plain.step(actions)[1]
        means = [whole[np.equal(firsts, first)].mean() * (n_envs > 1) for first in firsts]
        assert rewards == pytest.approx(whole - means, abs=1e-6)


@pytest.mark.parametrize("correction", [(0, 0), (-0.5, 0.25)])
def test_a_correction_of_planner_earns_the_same_in_training_and_from_a_file(correction):
    env = unnormalised_env(n_envs=1, scenario="reserve-home", options=MARKET, corrects="planner")
    env.reset()
    trained = sum(env.step(np.array([correction]))[3][0]["profit"] for _ in range(4))

    network = _network("ppo-reserve")
    constant = replace(network, layers=[(np.zeros((len(network.mean), 2)), np.array(correction))])
    ours, planners = (
        run_episode(each, "reserve-home", 5, **MARKET)
        for each in (constant, load_controller("planner"))
    )
    assert trained == pytest.approx(metrics.profit(ours), rel=1e-6)
    assert (metrics.profit(ours) == metrics.profit(planners)) == (correction == (0, 0))
    if any(correction):  # the second entry charges less
        assert ours.series["baseline_kw"][0] > planners.series["baseline_kw"][0]
        assert metrics.mean_bid_kw(ours) < metrics.mean_bid_kw(planners)


def test_a_short_block_is_fined_on_its_whole_bid():
    env = unnormalised_env(n_envs=2, scenario="reserve", options=MARKET, short_fine_per_mw_h=20)
    env.reset()
    shorts = []
    for _ in range(8):  # two episodes
        _, rewards, _, infos = env.step(np.array([[1.0, 0.0], [-0.5, 0.0]]))
        for reward, info in zip(rewards, infos, strict=True):
            shorts.append(info["delivered_kw"] < info["bid_kw"])
            euros = info["profit"] - 20 * info["bid_kw"] / 1000 * shorts[-1]
            assert reward == pytest.approx(100 * euros / 300, rel=1e-5)
    assert any(shorts) and not all(shorts)
