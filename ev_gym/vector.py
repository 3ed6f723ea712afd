"""Many fleets in one compiled call, for `gym.make_vec`."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from gymnasium.error import ResetNeeded
from gymnasium.utils.seeding import np_random
from gymnasium.vector import AutoresetMode, VectorEnv
from gymnasium.vector.utils import batch_space

from .action import NOT_FINITE, action_space, as_action
from .batch import Batch
from .env import NOT_RUNNING
from .episode import Episode
from .errors import InputError
from .kernel.layout import INFO_KEYS
from .observation import observation_space
from .scenario import ScenarioSource, load_setup
from .simulation import Simulation

_MASK_KEYS = [f"_{key}" for key in INFO_KEYS]  # Gymnasium's way to say which fleets have a key
Step = tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray, dict[str, Any]]


class EVAggregateVectorEnv(VectorEnv):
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
        for name, count in (("num_envs", num_envs), ("threads", 1 if threads is None else threads)):
            if not isinstance(count, int | np.integer) or count < 1:
                raise InputError(f"{name} is {count!r}. Give a whole number, 1 or more.")
        if render_mode is not None:
            raise InputError("This vector environment does not render. Use gym.make for pictures.")
        self.metadata = {"autoreset_mode": AutoresetMode(autoreset_mode), "render_modes": []}
        self._setup = load_setup(scenario, **options)
        self.scenario, self.num_envs, self._threads = self._setup.scenario, num_envs, threads
        self.single_observation_space = observation_space(self.scenario.n_bins)
        self.single_action_space = action_space(self.scenario.n_bins)
        self.observation_space = batch_space(self.single_observation_space, num_envs)
        self.action_space = batch_space(self.single_action_space, num_envs)
        self._rngs = [np_random()[0] for _ in range(num_envs)]
        self._batch: Batch | None = None
        self._steps_left = 0

    @property
    def rated_kw(self) -> np.ndarray:
        return np.array([simulation.reference.rated_kw for simulation in self._simulations])

    def episodes(self) -> list[Episode]:
        """A record of each episode so far."""
        return [simulation.episode() for simulation in self._simulations]

    def reset(
        self,
        *,
        seed: int | Sequence[int | None] | None = None,
        options: dict[str, Any] | None = None,
    ) -> tuple[np.ndarray, dict[str, Any]]:
        """Seed S gives the fleets the seeds S, S + 1, and so on. A list gives each its own."""
        if not np.all((options or {}).get("reset_mask", True)):
            raise InputError("These episodes begin and end together. Reset them all.")
        if isinstance(seed, int | np.integer):
            super().reset(seed=int(seed))
            seed = range(seed, seed + self.num_envs)
        if seed is not None and len(seed) != self.num_envs:
            raise InputError(f"There are {len(seed)} seeds. Give one, or {self.num_envs}.")
        for index, one in enumerate(() if seed is None else seed):
            if one is not None:
                self._rngs[index] = np_random(int(one))[0]
        self._batch, self._steps_left = None, 0  # large fleets should not be in memory twice
        self._batch = Batch([Simulation(self._setup, rng) for rng in self._rngs], self._threads)
        self._steps_left = self.scenario.n_steps
        outcomes = np.array([simulation.first_outcomes for simulation in self._simulations]).T
        observations = np.array([simulation.first_observation for simulation in self._simulations])
        return observations, self._infos(outcomes)

    def step(self, actions: np.ndarray) -> Step:
        mode, never = self.metadata["autoreset_mode"], np.zeros(self.num_envs, bool)
        if self._batch is None or not (self._steps_left or mode is AutoresetMode.NEXT_STEP):
            raise ResetNeeded(NOT_RUNNING)
        if not self._steps_left:
            observations, infos = self.reset()
            return observations, np.zeros(self.num_envs), never, never.copy(), infos

        actions = as_action(actions, self.action_space.shape)
        if not np.isfinite(actions).all():
            raise InputError(NOT_FINITE)
        observations, outcomes = self._batch.step(actions)
        self._steps_left -= 1
        infos, ended = self._infos(outcomes), not self._steps_left
        if ended and mode is AutoresetMode.SAME_STEP:
            final = {"final_obs": np.fromiter(observations, object), "final_info": infos}
            observations, infos = self.reset()
            infos |= final | {f"_{key}": ~never for key in final}
        return observations, outcomes[-1], never, never | ended, infos

    @property
    def _simulations(self) -> list[Simulation]:
        if self._batch is None:
            raise ResetNeeded(NOT_RUNNING)
        return self._batch.simulations

    def _infos(self, outcomes: np.ndarray) -> dict[str, Any]:
        infos = dict(zip(INFO_KEYS, outcomes, strict=False))
        infos["connected"] = infos["connected"].astype(int)
        infos.update(zip(_MASK_KEYS, np.ones((len(INFO_KEYS), self.num_envs), bool), strict=True))
        return infos
