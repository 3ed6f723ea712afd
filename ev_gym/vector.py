"""Many fleets in one compiled call, for `gym.make_vec`."""

from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np
from gymnasium.error import ResetNeeded
from gymnasium.utils.seeding import np_random
from gymnasium.vector import AutoresetMode, VectorEnv
from gymnasium.vector.utils import batch_space

from .action import NOT_FINITE, action_space, as_action
from .env import NOT_RUNNING
from .episode import Episode
from .errors import InputError
from .kernel.handles import list_of
from .kernel.jit import bound_to
from .kernel.layout import INFO_KEYS, OUTCOMES
from .kernel.step import step_worlds
from .observation import observation_space
from .scenario import ScenarioSource, load_setup
from .simulation import Simulation
from .threads import available_cores, run_together

_VEHICLES_WORTH_A_THREAD = 30_000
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
        self._simulations: list[Simulation] = []
        self._shares: list[Any] = []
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
        self._simulations, self._shares, self._steps_left = [], [], 0
        self._simulations = [Simulation(self._setup, rng) for rng in self._rngs]
        self._steps_left = self.scenario.n_steps
        outcomes = np.array([simulation.first_outcomes for simulation in self._simulations]).T
        observations = np.array([simulation.first_observation for simulation in self._simulations])
        return observations, self._infos(outcomes)

    def step(self, actions: np.ndarray) -> Step:
        mode, never = self.metadata["autoreset_mode"], np.zeros(self.num_envs, bool)
        if not self._steps_left:
            if not self._simulations or mode is not AutoresetMode.NEXT_STEP:
                raise ResetNeeded(NOT_RUNNING)
            observations, infos = self.reset()
            return observations, np.zeros(self.num_envs), never, never.copy(), infos

        observations, outcomes = self._advance(as_action(actions, self.action_space.shape))
        infos, ended = self._infos(outcomes), not self._steps_left
        if ended and mode is AutoresetMode.SAME_STEP:
            final = {"final_obs": np.fromiter(observations, object), "final_info": infos}
            observations, infos = self.reset()
            infos |= final | {f"_{key}": ~never for key in final}
        return observations, outcomes[-1], never, never | ended, infos

    def __getstate__(self) -> dict[str, Any]:
        return self.__dict__ | {"_shares": []}

    def _advance(self, actions: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        if not np.isfinite(actions).all():
            raise InputError(NOT_FINITE)
        observations = np.empty(self.observation_space.shape or (), np.float32)
        outcomes = np.empty((len(OUTCOMES), self.num_envs))
        self._shares = self._shares or self._share_out(observations, outcomes)
        run_together([partial(share, actions, observations, outcomes) for share in self._shares])
        self._steps_left -= 1
        return observations, outcomes

    def _share_out(self, observations: np.ndarray, outcomes: np.ndarray) -> list[Any]:
        """The kernel, bound to each thread's span of the fleets."""
        vehicles = sum(each.world.scalars["peak_connected"][0] for each in self._simulations)
        threads = self._threads or min(available_cores(), vehicles // _VEHICLES_WORTH_A_THREAD)
        handles = list_of([simulation.handle for simulation in self._simulations])
        kernel = bound_to(step_worlds, handles, 0, 0, observations, observations, outcomes)
        spans = np.array_split(range(self.num_envs), min(max(threads, 1), self.num_envs))
        return [partial(kernel, handles, int(span[0]), int(span[-1]) + 1) for span in spans]

    def _infos(self, outcomes: np.ndarray) -> dict[str, Any]:
        infos = dict(zip(INFO_KEYS, outcomes, strict=False))
        infos["connected"] = infos["connected"].astype(int)
        infos.update(zip(_MASK_KEYS, np.ones((len(INFO_KEYS), self.num_envs), bool), strict=True))
        return infos


_MASK_KEYS = [f"_{key}" for key in INFO_KEYS]  # Gymnasium's way to say which fleets have a key
