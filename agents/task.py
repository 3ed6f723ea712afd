"""What a controller is given, what it gives back, and how an episode is played with that."""

import time
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, Self

import numpy as np
from gymnasium.spaces import Box

from ev_gym import Episode, InputError, Scenario
from ev_gym.toolkit import (
    CompiledPolicy,
    ScenarioSource,
    Shapes,
    load_scenario,
    longest_shapes,
    roll_out,
    sessions_a_day,
    without_contents,
)

from .kinds import Kind, kind_implied_by, kind_of

Policy = Callable[[np.ndarray], Any]
# A compiled policy is called from Python this often, to time it. That spans two usual holds.
_TIMED_DECISIONS = 241


@dataclass(frozen=True)
class Task:
    """What a controller knows before an episode. The fleet, seed and reference are left out.

    Attributes:
        observation_space: The environment's observation space.
        action_space: The environment's action space.
        scenario: The settings, without a `script` or a date that was drawn to replay.
        rng: A seeded generator, for a controller that needs random numbers.
    """

    observation_space: Box
    action_space: Box
    scenario: Scenario
    rng: np.random.Generator
    _typical: Scenario = field(repr=False)  # that of the sample episodes

    @classmethod
    def of(cls, scenario: Scenario, seed: int, shapes: Shapes | None = None) -> Self:
        """The task of the episode with this `scenario` and `seed`.

        `shapes` are the environment's, where `vary` makes them longer than the episode's.
        """
        # The generator is seeded through a hash, so that it does not carry the episode's seed.
        rng = np.random.default_rng(np.random.SeedSequence([seed, 1]).generate_state(4))
        log = scenario.sessions and scenario.sessions.unplayed()
        size = {"n_evs": sessions_a_day(scenario)} if log else {}
        typical = load_scenario(scenario, sessions=log, signal=None, script=None, **size)
        visible = without_contents(scenario).model_copy(update={"script": None})
        return cls(*kind_of(scenario).spaces(shapes or scenario.shapes), visible, rng, typical)

    def sample_episode(
        self, n_evs: int, controller: "Controller | None" = None, day: int | None = None
    ) -> Episode:
        """Play an episode of another fleet, from the scenario's distributions or log.

        Args:
            n_evs: The number of sessions that begin each day.
            controller: The controller to play with. None leaves the fleet uncontrolled.
            day: A number that makes the same episode again. None makes a new one.
        """
        seed = int(self.rng.integers(2**62, 2**63)) if day is None else 2**62 + day
        size: dict[str, Any] = {"n_evs": n_evs}
        if (limit_kw := self._typical.feeder_limit_kw) is not None:  # it scales with the fleet
            size["feeder_limit_kw"] = np.multiply(limit_kw, n_evs / self._typical.n_evs).tolist()
        return run_episode(controller or ByName("uncontrolled"), self._typical, seed, **size)


Controller = Callable[[Task], Policy]


@dataclass(frozen=True)
class ByName:
    """The built-in controller of this name, for whichever kind of task it meets."""

    name: str

    def __call__(self, task: Task) -> Policy:
        if missing := self.changes_to(task.scenario):
            raise InputError(
                f"{self.name} needs the settings {missing}. Give it to run_episode as it is, "
                "or set those in the scenario."
            )
        return self._built_in(kind_of(task.scenario)).controller(task)

    def changes_to(self, scenario: Scenario) -> dict[str, Any]:
        """The settings that this controller needs, and that `scenario` lacks."""
        settings = self._built_in(kind_of(scenario)).settings
        return {name: value for name, value in settings.items() if getattr(scenario, name) != value}

    def _built_in(self, kind: Kind) -> Any:
        if self.name not in kind.built_in:
            raise InputError(
                f"{self.name} is for another task than this scenario's, {kind.environment_id}. "
                f"Use one of: {', '.join(kind.built_in)}."
            )
        return kind.built_in[self.name]


class Player(ABC):
    """A policy that steps the environment itself, as one inside wrappers must."""

    @abstractmethod
    def play(self, env: Any, seed: int) -> float:
        """Play the whole episode, and return the mean time of deciding for a step, in seconds."""

    def __call__(self, observation: np.ndarray) -> Any:
        raise InputError(
            "This policy runs inside wrappers, so it cannot be called for a single step. "
            "Return it from your controller as it is, or use ev_agents.policy_for."
        )


def run_episode(
    controller: Controller, scenario: ScenarioSource | None = None, seed: int = 0, **options: Any
) -> Episode:
    """Play one episode, and return its record.

    Args:
        controller: A function from a `Task` to a policy. For a name, use `load_controller`.
        scenario: As for `gym.make`. The default is "paper", or "reserve" where the options are of
            the market.
        seed: The episode is that of `reset(seed=seed)`.
        **options: As for `gym.make`: any fields of `Scenario`, `threads` and `render_mode`.
    """
    if scenario is None:
        scenario = default_scenario(options)
    return timed_episode(controller, scenario, seed, **options)[0]


def default_scenario(options: Mapping[str, Any]) -> str:
    given = [name for name, value in options.items() if value is not None]
    return kind_implied_by(given).default_scenario


def timed_episode(
    controller: Controller, scenario: ScenarioSource, seed: int, **options: Any
) -> tuple[Episode, float]:
    """The episode, and the mean time of a decision in seconds."""
    if not isinstance(seed, int | np.integer) or seed < 0:
        raise InputError(f"seed is {seed!r:.40}. Give a whole number, 0 or more.")
    arguments = {name: options.pop(name) for name in ("threads", "render_mode") if name in options}
    if options or not isinstance(scenario, Scenario):
        scenario = load_scenario(scenario, **options)
    if isinstance(controller, ByName) and (changes := controller.changes_to(scenario)):
        scenario = load_scenario(scenario, **changes)
    env = kind_of(scenario).environment(scenario, **arguments)
    given = env.scenario
    if given.vary:
        env.reset(seed=int(seed))
    policy = policy_of(controller, given, env.scenario, seed)
    if isinstance(policy, Player):
        decision_s = policy.play(env, int(seed))
    else:
        decision_s = _play(env, policy, int(seed))
    return env.episode(), decision_s


def task_of(given: Scenario, drawn: Scenario, seed: int) -> Task:
    """The task of one episode, whose seed has turned the scenario `given` into `drawn`.

    It has the settings that were drawn, but not a date that was drawn to replay.
    """
    if drawn.sessions and drawn.replayed_date not in (None, given.replayed_date):
        drawn = load_scenario(drawn, sessions=drawn.sessions.model_dump() | {"replay": "random"})
    return Task.of(drawn, seed, longest_shapes(given))


def policy_of(controller: Controller, given: Scenario, drawn: Scenario, seed: int) -> Policy:
    """The controller's policy for that task."""
    if not callable(controller):
        raise InputError(f"{controller!r:.60} is no controller. For a name, use load_controller.")
    if not callable(policy := controller(task_of(given, drawn, seed))):
        raise InputError(f"It returned {policy!r:.40}. Return policy(observation) -> action.")
    return policy


def _play(env: Any, policy: Policy, seed: int) -> float:
    observation, times_s, ended = env.reset(seed=seed)[0], list[float](), False
    while not ended:
        if len(times_s) == _TIMED_DECISIONS and isinstance(policy, CompiledPolicy):
            roll_out(env, policy, env.scenario.n_steps)
            times_s.remove(max(times_s[1:]))  # one pause of the process would outweigh so few
            break
        start_s = time.perf_counter()
        action = policy(observation)
        times_s.append(time.perf_counter() - start_s)
        observation, _, terminated, truncated, _ = env.step(action)
        ended = terminated or truncated
    return float(np.mean(times_s[1:] or times_s))  # the first may include compiling
