"""A controller's policy for a loop that the user writes."""

import copy
import os
import queue
import threading
import weakref
from typing import Any

import gymnasium
import numpy as np
from gymnasium.error import ResetNeeded

from ev_gym import InputError

from ..policies.sb3 import action_map_of
from ..task import Controller, Player, Policy, policy_of
from .entry import load_controller

# For each environment: the generator of its last seeding, and its state after that reset.
_SEEDINGS = weakref.WeakKeyDictionary[Any, tuple[np.random.Generator, Any]]()


def policy_for(controller: Controller | str | os.PathLike[str], env: Any) -> Policy:
    """The function from an observation to an action, for the episode that `env` has just begun.

    `controller` is a controller, or anything that `--controller` takes. `env` may be inside any
    wrappers that keep its spaces. Call this after each reset, since a policy may have a memory.
    """
    inner = _checked(env)
    if isinstance(controller, str | os.PathLike):
        controller = load_controller(controller)
    policy = policy_of(controller, inner._scenario, inner.scenario, _seed_of(inner))
    return _Stepped(policy, inner) if isinstance(policy, Player) else policy


def _checked(env: Any) -> Any:
    """The environment inside the wrappers."""
    inner: Any = env.unwrapped if isinstance(env, gymnasium.Env) else None
    if not hasattr(inner, "scenario"):
        raise InputError(
            f"{env!r:.60} is no single environment of ev-gym. Give one that gym.make has made."
        )
    spaces, inner_spaces = ((each.observation_space, each.action_space) for each in (env, inner))
    if spaces != inner_spaces or action_map_of(env.action_space):
        raise InputError(
            "A wrapper changes the observation or the action, and a controller needs the plain "
            "ones. Leave that wrapper out. EVDispatch-v0 has one, so use EVAggregate-v0 instead."
        )
    try:
        inner.rated_kw  # noqa: B018
    except ResetNeeded:
        raise InputError("No episode has begun. Call env.reset(), and then policy_for.") from None
    return inner


def _seed_of(env: Any) -> int:
    """The seed given to `reset`; or, in a later episode without one, a number of that episode."""
    generator, state = env.np_random, env.np_random.bit_generator.state
    if env not in _SEEDINGS or _SEEDINGS[env][0] is not generator:
        _SEEDINGS[env] = generator, state
    if _SEEDINGS[env][1] == state and env.np_random_seed >= 0:
        return env.np_random_seed
    return int(copy.deepcopy(generator).integers(2**63))


class _Stepped:
    """A `Player` as a policy. It wants to step the environment, so it plays in a thread."""

    def __init__(self, player: Player, env: Any) -> None:
        self._relay, self._error = _Relay(env), None
        threading.Thread(target=self._relay.serve, args=(player,), daemon=True).start()
        weakref.finalize(self, self._relay.observations.put, None)

    def __call__(self, observation: np.ndarray) -> Any:
        if not self._error:
            self._relay.observations.put(observation)
            action, self._error = self._relay.actions.get()
        if self._error:
            raise self._error
        return action


class _Relay(gymnasium.Wrapper[Any, Any, Any, Any]):
    """Stands in for the environment: it hands each action over, and waits for an observation.

    A policy is given no reward and no info. The reward is NaN, so a wrapper that uses it fails.
    """

    def __init__(self, env: Any) -> None:
        super().__init__(env)
        self.observations, self.actions = queue.SimpleQueue[Any](), queue.SimpleQueue[Any]()
        self._first: np.ndarray | None = None

    def serve(self, player: Player) -> None:
        try:
            player.play(self, seed=0)
        except BaseException as error:
            self.actions.put((None, error))

    def reset(self, *, seed: int | None = None, options: Any = None) -> Any:
        if self._first is None:  # a wrapper may reset more than once
            self._first = self._next_observation()
        return self._first, {}

    def step(self, action: Any) -> Any:
        self.actions.put((action, None))
        return self._next_observation(), np.nan, False, False, {}

    def _next_observation(self) -> np.ndarray:
        if (observation := self.observations.get()) is None:  # the policy is no longer in use
            raise SystemExit
        return observation
