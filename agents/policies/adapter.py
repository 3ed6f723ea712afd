"""A controller from any library's policy, and the wrappers that it was trained in."""

import contextlib
import inspect
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import gymnasium
import numpy as np
from gymnasium.wrappers import TransformObservation

from ev_gym import InputError
from ev_gym.toolkit import Shapes

from ..task import Controller, Player, Policy
from . import sb3

Wrap = Callable[[Any], Any]


def as_controller(policy: Any, *wrappers: Wrap) -> Controller:
    """A controller that runs `policy` inside `wrappers`, which are listed from the innermost.

    `policy` is a model with stable-baselines3's `predict`, or a function from an observation to an
    action; if that has a `reset` method, it is called before each episode. A wrapper is a function
    from an environment to a Gymnasium environment, or to a stable-baselines3 `VecEnv` of one.
    """
    if not (hasattr(policy, "predict") or callable(policy)):
        raise InputError(f"{policy!r:.60} is no policy. Give a loaded model, or a function.")
    if _takes_a_task(policy):
        raise InputError(_IS_A_CONTROLLER)
    for wrap in wrappers:
        if not callable(wrap):
            raise InputError(f"{wrap!r:.60} cannot wrap. Give a class, or `lambda env: ...`.")
    return lambda task: _Wrapped(policy, wrappers)


def _takes_a_task(function: Any) -> bool:
    try:
        return [*inspect.signature(function).parameters] == ["task"]
    except (TypeError, ValueError):
        return False


@dataclass(frozen=True)
class _Wrapped(Player):
    policy: Any
    wrappers: tuple[Wrap, ...]

    def play(self, env: Any, seed: int) -> float:
        env = innermost = _OneEpisode(env, seed)
        if is_sb3_model := hasattr(self.policy, "get_vec_normalize_env"):
            env = _with_spaces_of(self.policy, env)
        for wrap in self.wrappers:
            env = wrap(env)
        layers = list(_layers(env))
        _freeze_statistics(layers)
        if is_sb3_model:
            sb3.check_fit(self.policy, layers)
        act, is_vector = _restarted(self.policy), hasattr(env, "step_wait")
        observation = env.reset() if is_vector else env.reset()[0]
        ended, spent_s = False, 0.0
        with contextlib.suppress(_Ended):
            while not ended:
                start_s = time.perf_counter()
                action = act(observation)
                spent_s += time.perf_counter() - start_s
                if callable(action):
                    raise InputError(_IS_A_CONTROLLER)
                observation, _, *flags, _ = env.step(action)
                ended = bool(np.any(flags))
            raise InputError(_CUT_SHORT)
        return spent_s / innermost.steps


_IS_A_CONTROLLER = (
    "as_controller takes a policy, which maps an observation to an action, and this is already a "
    "controller. Give it to run_episode or rank as it is. To run it inside wrappers, write a "
    "loop with ev_agents.policy_for(controller, env)."
)
_CUT_SHORT = (
    "The wrappers ended the episode before the scenario did. Leave out any that limits time, "
    "and let each wrap the environment that it is given."
)


class _Ended(BaseException):
    """Raised through every wrapper at the end, before one of them can begin another episode."""


class _OneEpisode(gymnasium.Wrapper[Any, Any, Any, Any]):
    """Plays the episode of one seed, whatever the wrappers pass to `reset`."""

    def __init__(self, env: gymnasium.Env[Any, Any], seed: int) -> None:
        super().__init__(env)
        self._seed, self.steps = seed, 0

    def reset(self, *, seed: int | None = None, options: Any = None) -> Any:
        if self.steps:
            raise InputError(_CUT_SHORT)
        return self.env.reset(seed=self._seed)

    def step(self, action: Any) -> Any:
        result, self.steps = self.env.step(action), self.steps + 1
        if result[2] or result[3]:
            raise _Ended
        return result


def _with_spaces_of(model: Any, env: Any) -> Any:
    """Hide what the scenario adds to the spaces that the model was trained on."""
    offered = Shapes.of_spaces(
        env.observation_space, env.action_space, env.unwrapped.scenario.n_bins
    )
    if (shapes := sb3.shapes_trained_on(model, offered)) == offered:
        return env
    size = shapes.observation_size
    env = TransformObservation(env, lambda entries: entries[:size], shapes.observation_space())
    env.action_space = shapes.action_space()
    return env


def _layers(env: Any) -> Iterator[Any]:
    """The wrappers and the environment, outermost first."""
    while env is not None:
        yield env
        inner = vars(env)  # not getattr, which stable-baselines3's wrappers forward
        env = inner.get("env") or inner.get("venv") or next(iter(inner.get("envs", ())), None)


def _freeze_statistics(layers: list[Any]) -> None:
    for layer in layers:
        if (moments := vars(layer).get("obs_rms")) is None:
            continue
        if getattr(moments, "count", 1) < 1:
            raise InputError(
                f"The {type(layer).__name__} is new, and so normalises unlike in training. "
                "Load its statistics, as VecNormalize.load does."
            )
        switch = "update_running_mean" if isinstance(layer, gymnasium.Env) else "training"
        setattr(layer, switch, False)


def _restarted(policy: Any) -> Policy:
    """`policy` as a function, with no memory of earlier episodes."""
    if not hasattr(policy, "predict"):
        getattr(policy, "reset", lambda: None)()
        return policy
    state, is_first = None, np.ones(1, bool)

    def act(observation: np.ndarray) -> Any:
        nonlocal state, is_first
        action, state = policy.predict(observation, state, is_first, deterministic=True)
        is_first = np.zeros(1, bool)
        return action

    return act
