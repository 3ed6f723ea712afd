"""A model scores as stable-baselines3's own evaluation says, or is refused."""

import collections

import gymnasium as gym
import numpy as np
import pytest
import torch
import yaml
from stable_baselines3 import PPO, SAC, TD3
from stable_baselines3.common.evaluation import evaluate_policy
from stable_baselines3.common.torch_layers import FlattenExtractor
from stable_baselines3.common.vec_env import DummyVecEnv, VecFrameStack, VecNormalize

from ev_agents import as_controller, load_controller, metrics, run_episode, save_policy
from ev_gym import InputError
from ev_gym.wrappers import DispatchLean, DispatchSteering, SwitchingProbabilities

from ..helpers import make, play, read_csv

SMALL, SEED = {"n_evs": 200, "start_h": 18, "duration_h": 0.5}, 1_000_000


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def sharp(env):
    return SwitchingProbabilities(env, sharpness=5)


def lean(env):
    return DispatchLean(env, period_s=60, knots=3)


def steering(env):
    return DispatchSteering(env, period_s=60)


def vector(wrap=lambda env: env):
    return DummyVecEnv([lambda: wrap(make(**SMALL))])


def trained(env, algorithm=PPO, **policy):
    small = {"n_steps": 64} if algorithm is PPO else {"buffer_size": 99, "learning_starts": 60}
    settings = {"learning_rate": 0.01, "policy_kwargs": {"net_arch": [8], **policy}, "seed": 0}
    model = algorithm("MlpPolicy", env, **small, **settings).learn(64)
    model.save("model.zip")
    if normaliser := model.get_vec_normalize_env():
        normaliser.save("normaliser.pkl")
    return model


def own_kw(model):
    env = model.get_env()
    if normaliser := model.get_vec_normalize_env():
        normaliser.training = normaliser.norm_reward = False
    env.seed(SEED)
    reward = evaluate_policy(model, env, 1, warn=False)[0]
    episode = play(make(**SMALL), seed=SEED)
    return pytest.approx(-reward * episode.rated_kw / episode.scenario.n_steps, rel=1e-5)


def our_kw(entry):
    controller = load_controller(entry) if isinstance(entry, str) else entry
    return metrics.mae_kw(run_episode(controller, seed=SEED, **SMALL))


@pytest.mark.parametrize(
    ("algorithm", "wrap"), [(PPO, lambda env: env), (PPO, sharp), (TD3, lean), (SAC, sharp)]
)
def test_a_zip_and_its_policy_file_find_the_wrapper(algorithm, wrap):
    model = trained(vector(wrap), algorithm)
    save_policy(algorithm.load("model.zip"), "reloaded.npz")
    assert our_kw("model.zip") == own_kw(model) == our_kw("reloaded.npz")


def test_a_steering_model_does_not_lose_its_normaliser_silently():
    trained(VecNormalize(vector(steering)))
    with pytest.raises(InputError, match="normaliser="):
        our_kw("model.zip")


@pytest.mark.parametrize("algorithm", [PPO, SAC])
def test_a_normalised_model_is_scored_with_its_statistics_or_refused(algorithm):
    model = trained(VecNormalize(vector(sharp)), algorithm)
    reloaded = algorithm.load("model.zip")
    save_policy(model, "live.npz")
    save_policy(reloaded, "given.npz", normaliser="normaliser.pkl")
    adapted = as_controller(
        reloaded, sharp, lambda env: VecNormalize.load("normaliser.pkl", DummyVecEnv([lambda: env]))
    )
    assert [our_kw(each) for each in ("live.npz", "given.npz", adapted)] == [own_kw(model)] * 3
    for refused in (
        lambda: our_kw("model.zip"),
        lambda: save_policy(reloaded, "lost.npz"),
        lambda: save_policy(algorithm.load("model.zip", VecNormalize(vector(sharp))), "lost.npz"),
        lambda: our_kw(as_controller(reloaded, sharp)),
    ):
        with pytest.raises(InputError, match="normaliser="):
            refused()


def test_a_model_loaded_with_an_environment_does_not_lose_its_normaliser_silently():
    trained(VecNormalize(vector()))
    with pytest.raises(InputError, match="normaliser="):
        save_policy(PPO.load("model.zip", vector()), "lost.npz")
    trained(VecNormalize(vector()), SAC)
    with pytest.warns(UserWarning, match="normaliser"):
        save_policy(SAC.load("model.zip", vector()), "lost.npz")


def test_normalised_rewards_need_no_statistics():
    model = trained(VecNormalize(vector(), norm_obs=False))
    assert our_kw("model.zip") == own_kw(model)


def test_what_contradicts_the_model_is_refused():
    model = trained(vector(sharp))
    for action in ({"kind": "u"}, {"kind": "probabilities", "sharpness": 1}):
        with pytest.raises(InputError, match="Leave `action` out"):
            save_policy(model, "policy.npz", action)
    with pytest.raises(InputError, match="Leave the normaliser out"):
        save_policy(model, "policy.npz", normaliser=VecNormalize(vector()))
    for wrappers in ([], [SwitchingProbabilities]):
        with pytest.raises(InputError, match="'sharpness': 5"):
            our_kw(as_controller(model, *wrappers))
    with pytest.raises(InputError, match="Leave `action` out"):
        save_policy(trained(vector()), "policy.npz", {"kind": "probabilities"})


def test_a_model_of_the_first_release_takes_its_action_from_the_user():
    model = trained(vector(lean))
    model.action_space = gym.spaces.Box(-1, 1, (3,))
    model.save("model.zip")
    with pytest.raises(InputError, match="as_controller"):
        our_kw("model.zip")
    save_policy(PPO.load("model.zip"), "policy.npz", {"kind": "lean", "period_s": 60, "knots": 3})
    assert our_kw("policy.npz") == our_kw(as_controller(model, lean)) == own_kw(model)


class Doubling(FlattenExtractor):
    def forward(self, observations):
        return 2 * observations


@pytest.mark.parametrize(
    "policy", [{"features_extractor_class": Doubling}, {"activation_fn": torch.nn.ELU}]
)
def test_a_network_that_no_policy_file_holds_is_sent_to_its_zip(policy):
    model = trained(vector(), **policy)
    with pytest.raises(InputError, match="its zip"):
        save_policy(model, "policy.npz")
    assert our_kw("model.zip") == own_kw(model)


@pytest.mark.parametrize(
    "wrap",
    [
        lambda env: gym.wrappers.FrameStackObservation(lean(env), 3),
        lambda env: gym.wrappers.TransformObservation(env, lambda array: array - 1, None),
    ],
)
def test_a_wrapper_of_ones_own_needs_the_adapter(wrap):
    model = trained(vector(wrap))
    for refused in (lambda: our_kw("model.zip"), lambda: save_policy(model, "policy.npz")):
        with pytest.raises(InputError, match="as_controller"):
            refused()
    assert our_kw(as_controller(model, wrap)) == own_kw(model)


class Counting:
    """A recurrent policy whose action is how many steps it remembers."""

    def predict(self, observation, state, episode_start, deterministic):
        state = 0 if episode_start[0] else state + 1
        return np.full(42, state / 1000), state


def test_a_recurrent_policy_keeps_its_memory_for_one_episode():
    steps = iter(range(120))
    by_hand = play(make(**SMALL), lambda _: np.full(42, next(steps) / 1000), SEED)
    controller = as_controller(Counting())
    assert our_kw(controller) == our_kw(controller) == metrics.mae_kw(by_hand)


@pytest.mark.parametrize(
    ("wrap", "cause"),
    [
        (lambda env: gym.wrappers.TimeLimit(env, 9), "limits time"),
        (lambda env: DummyVecEnv([lambda: gym.wrappers.TimeLimit(env, 9)]), "limits time"),
        (lambda env: make(**SMALL), "that it is given"),
        (gym.wrappers.NormalizeObservation, "Load its statistics"),
    ],
)
def test_wrappers_that_would_give_a_wrong_score_are_refused(wrap, cause):
    with pytest.raises(InputError, match=cause):
        our_kw(as_controller(lambda array: np.zeros((*array.shape[:-1], 42)), wrap))


def test_the_leaderboard_takes_a_run_folder_of_rl_zoo(command, tmp_path):
    model = trained(VecFrameStack(VecNormalize(vector(sharp)), 2))
    (settings := tmp_path / "zoo/EVAggregate-v0").mkdir(parents=True)
    wrappers = [{"ev_gym.wrappers.SwitchingProbabilities": {"sharpness": 5}}]
    config = collections.OrderedDict(env_wrapper=wrappers, frame_stack=2, normalize=True)
    (settings / "config.yml").write_text(yaml.dump(config))
    (settings / "args.yml").write_text(yaml.dump({"algo": "ppo"}))
    (tmp_path / "normaliser.pkl").rename(settings / "vecnormalize.pkl")
    (tmp_path / "model.zip").rename(settings.with_name("EVAggregate-v0.zip"))
    changes = [f"--set={name}={value}" for name, value in SMALL.items()]
    assert command("leaderboard", "--controller=zoo", "--episodes=1", "--jobs=1", *changes)[0] == 0
    (row,) = read_csv("results/leaderboard/results.csv")
    assert float(row["mae_kw"]) == own_kw(model) == our_kw("zoo/EVAggregate-v0.zip")


HOME = SMALL | {"scenario": "home"}


def home_kw(entry, **options):
    return metrics.mae_kw(run_episode(load_controller(entry), seed=SEED, **HOME | options))


def test_a_model_of_the_shorter_spaces_sees_their_entries_and_never_curtails():
    model = trained(vector())
    save_policy(model, "policy.npz")

    def shortened(observation):
        return np.append(model.predict(observation[:45], deterministic=True)[0], 0)

    by_hand = pytest.approx(metrics.mae_kw(play(make(**HOME), shortened, SEED)), rel=1e-5)
    assert home_kw("model.zip") == by_hand == home_kw("policy.npz")


@pytest.mark.parametrize("wrap", [lambda env: env, sharp, steering])
def test_a_model_of_the_longer_spaces_is_scored_as_it_was_trained(wrap):
    model = trained(DummyVecEnv([lambda: wrap(make(**HOME))]))
    save_policy(PPO.load("model.zip"), "policy.npz")
    env = wrap(make(**HOME))
    observation, ended = env.reset(seed=SEED)[0], False
    while not ended:
        observation, _, _, ended, _ = env.step(model.predict(observation, deterministic=True)[0])
    by_hand = pytest.approx(metrics.mae_kw(env.unwrapped.episode()), rel=1e-5)
    assert home_kw("model.zip") == by_hand == home_kw("policy.npz")


@pytest.mark.parametrize("entry", ["model.zip", "policy.npz"])
def test_a_model_of_the_longer_spaces_is_refused_without_them(entry):
    save_policy(trained(DummyVecEnv([lambda: make(**HOME)])), "policy.npz")
    with pytest.raises(InputError, match=r"model=lockout|model and"):
        home_kw(entry, model="essm")
    with pytest.raises(InputError, match="min_charge_kw"):
        home_kw(entry, min_charge_kw=None, curtailment_loss_kw=0)
