"""What a controller is given, and what it gives back."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, Self

import numpy as np
from gymnasium.spaces import Box

from ev_gym import Episode, EVAggregateEnv, Scenario
from ev_gym.toolkit import (
    CompiledPolicy,
    RawInput,
    ScenarioSource,
    action,
    load_scenario,
    observation,
    roll_out,
    without_contents,
)

Policy = Callable[[np.ndarray], Any]


@dataclass(frozen=True)
class Task:
    """All that a controller knows before an episode: not its fleet, its seed or its reference."""

    observation_space: Box
    action_space: Box
    scenario: Scenario
    rng: np.random.Generator
    _typical: Scenario = field(repr=False)

    @classmethod
    def of(cls, scenario: Scenario, seed: int) -> Self:
        # The generator is seeded through a hash, so that it does not carry the episode's seed.
        rng = np.random.default_rng(np.random.SeedSequence([seed, 1]).generate_state(4))
        unplayed = {"replay": None, "first_date": None, "last_date": None, "scale": 1}
        log = scenario.sessions and scenario.sessions.model_copy(update=unplayed)
        typical = load_scenario(scenario, sessions=log, signal=None)
        n_bins = scenario.n_bins
        spaces = observation.observation_space(n_bins), action.action_space(n_bins)
        return cls(*spaces, without_contents(scenario), rng, typical)

    def sample_episode(self, n_evs: int) -> Episode:
        """An uncontrolled episode of another fleet, from the scenario's distributions or log."""
        seed = int(self.rng.integers(2**62, 2**63))
        return run_episode(
            lambda t: RawInput().policy(t.scenario), self._typical, seed, n_evs=n_evs
        )


Controller = Callable[[Task], Policy]


def run_episode(
    controller: Controller, scenario: ScenarioSource = "paper", seed: int = 0, **options: Any
) -> Episode:
    env = EVAggregateEnv(scenario, **options)
    policy = controller(Task.of(env.scenario, seed))
    seen, _ = env.reset(seed=seed)
    if isinstance(policy, CompiledPolicy):
        roll_out(env, policy, env.scenario.n_steps)
    else:
        for _ in range(env.scenario.n_steps):
            seen = env.step(policy(seen))[0]
    return env.episode()
