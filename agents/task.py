"""What a controller is given, and what it gives back."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, Self

import numpy as np
from gymnasium.spaces import Box

from ev_gym import Episode, EVAggregateEnv, Scenario
from ev_gym.action import action_space
from ev_gym.observation import observation_space
from ev_gym.scenario import Setup

Policy = Callable[[np.ndarray], Any]


@dataclass(frozen=True)
class Task:
    """All that a controller knows before an episode: not its fleet, its seed or its reference."""

    observation_space: Box
    action_space: Box
    scenario: Scenario
    rng: np.random.Generator
    _typical: Setup = field(repr=False)

    @classmethod
    def of(cls, setup: Setup, seed: int) -> Self:
        scenario = setup.scenario
        # The generator is seeded through a hash, so that it does not carry the episode's seed.
        rng = np.random.default_rng(np.random.SeedSequence([seed, 1]).generate_state(4))
        typical = scenario.model_copy(update={"sessions": None, "signal": None})
        spaces = observation_space(scenario.n_bins), action_space(scenario.n_bins)
        return cls(*spaces, scenario, rng, Setup(typical, setup.log))

    def sample_episode(self, n_evs: int) -> Episode:
        """An uncontrolled episode of another fleet, from the scenario's distributions or log."""
        scenario = self._typical.scenario.model_copy(update={"n_evs": n_evs})
        seed, nobody = int(self.rng.integers(2**62, 2**63)), np.zeros_like(self.action_space.low)
        return run_episode(
            lambda task: lambda seen: nobody, Setup(scenario, self._typical.log), seed
        )


Controller = Callable[[Task], Policy]


def run_episode(controller: Controller, setup: Setup, seed: int) -> Episode:
    env, policy = EVAggregateEnv(setup), controller(Task.of(setup, seed))
    observation, _ = env.reset(seed=seed)
    for _ in range(setup.scenario.n_steps):
        observation = env.step(policy(observation))[0]
    return env.episode()
