"""Many fleets in one compiled call, for `gym.make_vec`."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from gymnasium.error import ResetNeeded
from gymnasium.utils.seeding import np_random
from gymnasium.vector import AutoresetMode, VectorEnv
from gymnasium.vector.utils import batch_space

from .arguments import (
    WithPlainSpec,
    check_count,
    check_threads,
    scenario_for_episode,
    scenario_from,
)
from .control.decoders import RawInput
from .control.policy import CompiledPolicy
from .engine.memory import INFO_KEYS, REWARD, WHOLE_KEYS
from .engine.record import record_of
from .engine.rollout import Batch
from .engine.simulation import NOT_RUNNING, Simulation
from .episode import Episode
from .scenario import Scenario, ScenarioSource
from .spaces.action import NOT_FINITE, action_space, as_action
from .spaces.observation import observation_space
from .support.errors import InputError
from .support.validation import suggestion

_MASK_KEYS = [f"_{key}" for key in INFO_KEYS]  # Gymnasium's way to say which fleets have a key
Step = tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray, dict[str, Any]]


class EVAggregateVectorEnv(WithPlainSpec, VectorEnv):
    """`num_envs` copies of EVAggregate-v0, equal to single ones seed for seed.

    All episodes are equally long, so they end together. `threads` is the most to use; by default
    every core, where the fleets are large enough to gain from it.
    """

    def __init__(
        self,
        num_envs: int = 1,
        scenario: ScenarioSource = "paper",
        *,
        autoreset_mode: AutoresetMode | str = AutoresetMode.NEXT_STEP,
        threads: int | None = None,
        render_mode: None = None,
        **options: Any,
    ) -> None:
        if render_mode is not None:
            raise InputError("This vector environment does not render. Use gym.make for pictures.")
        self.num_envs, self._threads = check_count("num_envs", num_envs), check_threads(threads)
        self.autoreset_mode = _autoreset_mode(autoreset_mode)
        self.metadata = {"autoreset_mode": self.autoreset_mode, "render_modes": []}
        self.scenario = self._scenario = scenario_from(scenario, options)
        self.single_observation_space = observation_space(self.scenario.n_bins)
        self.single_action_space = action_space(self.scenario.n_bins)
        self.observation_space = batch_space(self.single_observation_space, num_envs)
        self.action_space = batch_space(self.single_action_space, num_envs)
        self._rngs = [np_random()[0] for _ in range(num_envs)]
        self._batch: Batch | None = None
        self._as_given = CompiledPolicy.stack([RawInput().policy(self.scenario)] * num_envs)

    @property
    def rated_kw(self) -> np.ndarray:
        return np.array([simulation.rated_kw for simulation in self._simulations])

    @property
    def scenarios(self) -> list[Scenario]:
        """The settings of each episode, with what `scenario` leaves to the seed drawn."""
        return [simulation.scenario for simulation in self._simulations]

    def episodes(self) -> list[Episode]:
        """A record of each episode so far."""
        return [Episode(**record_of(simulation)) for simulation in self._simulations]

    def reset(
        self,
        *,
        seed: int | Sequence[int | None] | None = None,
        options: dict[str, Any] | None = None,
    ) -> tuple[np.ndarray, dict[str, Any]]:
        """Seed S gives the fleets the seeds S, S + 1, and so on. A list gives each its own."""
        if not np.all((options or {}).get("reset_mask", True)):
            raise InputError("These episodes begin and end together. Reset them all.")
        scenario = scenario_for_episode(self._scenario, options)
        if isinstance(seed, int | np.integer):
            super().reset(seed=int(seed))
            seed = range(seed, seed + self.num_envs)
        if seed is not None and len(seed) != self.num_envs:
            raise InputError(f"There are {len(seed)} seeds. Give one, or {self.num_envs}.")
        for index, one in enumerate(() if seed is None else seed):
            if one is not None:
                self._rngs[index] = np_random(int(one))[0]
        self.scenario, self._batch = scenario, None  # large fleets should not be in memory twice
        simulations = [Simulation(scenario, rng, self._threads) for rng in self._rngs]
        self._batch = Batch(simulations, self._threads)
        outcomes = np.array([simulation.memory.history[0] for simulation in simulations]).T
        observations = np.array([simulation.memory.observation for simulation in simulations])
        return observations, self._infos(outcomes)

    def step(self, actions: np.ndarray) -> Step:
        if not self._resets_next:
            actions = as_action(actions, self.action_space.shape)
            if not np.isfinite(actions).all():
                raise InputError(NOT_FINITE)
            self._as_given.parameters[:] = actions
        return roll_out(self, self._as_given, 1)

    @property
    def _resets_next(self) -> bool:
        ended = self._batch is not None and not self._batch.steps_left
        return ended and self.autoreset_mode is AutoresetMode.NEXT_STEP

    @property
    def _simulations(self) -> list[Simulation]:
        if self._batch is None:
            raise ResetNeeded(NOT_RUNNING)
        return self._batch.simulations

    def _infos(self, outcomes: np.ndarray) -> dict[str, Any]:
        infos = dict(zip(INFO_KEYS, outcomes, strict=False))
        infos.update((key, infos[key].astype(int)) for key in WHOLE_KEYS)
        infos.update(zip(_MASK_KEYS, np.ones((len(INFO_KEYS), self.num_envs), bool), strict=True))
        return infos


def roll_out(env: EVAggregateVectorEnv, policy: CompiledPolicy, steps: int) -> Step:
    """As `steps` calls of `env.step` under `policy`, or to the end, with the rewards summed."""
    never = np.zeros(env.num_envs, bool)
    if env._batch is None:
        raise ResetNeeded(NOT_RUNNING)
    if env._resets_next:
        observations, infos = env.reset()
        return observations, np.zeros(env.num_envs), never, never.copy(), infos

    observations, outcomes = env._batch.roll_out(policy, steps)
    infos, ended = env._infos(outcomes), not env._batch.steps_left
    if ended and env.autoreset_mode is AutoresetMode.SAME_STEP:
        final = {"final_obs": np.fromiter(observations, object), "final_info": infos}
        observations, infos = env.reset()
        infos |= final | {f"_{key}": ~never for key in final}
    return observations, outcomes[REWARD], never, never | ended, infos


def _autoreset_mode(mode: AutoresetMode | str) -> AutoresetMode:
    try:
        return AutoresetMode(mode)
    except ValueError:
        remedy = suggestion(mode, [each.value for each in AutoresetMode])
        raise InputError(f"autoreset_mode is {mode!r}. {remedy}") from None
