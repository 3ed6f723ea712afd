"""The base of a vector environment, whose episodes begin and end together."""

import functools
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from gymnasium.error import ResetNeeded
from gymnasium.spaces import Box
from gymnasium.utils.seeding import np_random
from gymnasium.vector import AutoresetMode, VectorEnv
from gymnasium.vector.utils import batch_space

from ..engine.rollout import Batch
from ..engine.simulation import NOT_RUNNING, Simulation
from ..scenario import Scenario
from ..support.errors import InputError
from ..support.validation import suggestion
from .arguments import WithPlainSpec, check_count, check_threads, scenario_for_episode

Infos = dict[str, Any]
Step = tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray, Infos]


class LockstepEnv(WithPlainSpec, VectorEnv):
    _terminates = False  # or else it is truncated

    def __init__(
        self,
        num_envs: int,
        scenario: Scenario,
        spaces: tuple[Box, Box],
        autoreset_mode: AutoresetMode | str,
        threads: int | None,
        render_mode: None,
    ) -> None:
        if render_mode is not None:
            raise InputError("This vector environment does not render. Use gym.make for pictures.")
        self.num_envs, self._threads = check_count("num_envs", num_envs), check_threads(threads)
        self.autoreset_mode = _autoreset_mode(autoreset_mode)
        self.metadata = {"autoreset_mode": self.autoreset_mode, "render_modes": []}
        self.scenario = self._scenario = scenario
        self.single_observation_space, self.single_action_space = spaces
        self.observation_space, self.action_space = (batch_space(one, num_envs) for one in spaces)
        self._rngs = [np_random()[0] for _ in range(num_envs)]
        self._stepper: Any = None

    @property
    def rated_kw(self) -> np.ndarray:
        return np.array([simulation.rated_kw for simulation in self._batch.simulations])

    @property
    def scenarios(self) -> list[Scenario]:
        """The settings of each episode, with what `scenario` leaves to the seed drawn."""
        return [simulation.scenario for simulation in self._batch.simulations]

    def reset(
        self,
        *,
        seed: int | Sequence[int | None] | None = None,
        options: dict[str, Any] | None = None,
    ) -> tuple[np.ndarray, Infos]:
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
        self.scenario, self._stepper = scenario, None  # large fleets should not be in memory twice
        observations, infos = self._begin(
            [Simulation(scenario, r, self._threads) for r in self._rngs]
        )
        return observations, self._masked(infos)

    def _begin(self, simulations: list[Simulation]) -> tuple[np.ndarray, Infos]:
        """Make the `_stepper`."""
        raise NotImplementedError

    def _with_autoreset(self, advance: Callable[[], tuple[np.ndarray, np.ndarray, Infos]]) -> Step:
        never = np.zeros(self.num_envs, bool)
        if not self._batch.steps_left:
            if self.autoreset_mode is not AutoresetMode.NEXT_STEP:
                raise ResetNeeded(NOT_RUNNING)
            observations, infos = self.reset()
            return observations, np.zeros(self.num_envs), never, never.copy(), infos

        observations, rewards, infos = advance()
        infos, ended = self._masked(infos), not self._batch.steps_left
        if ended and self.autoreset_mode is AutoresetMode.SAME_STEP:
            final = {"final_obs": np.fromiter(observations, object), "final_info": infos}
            observations, infos = self.reset()
            infos |= self._masked(final)
        terminated, truncated = (
            (never | ended, never) if self._terminates else (never, never | ended)
        )
        return observations, rewards, terminated, truncated, infos

    @property
    def _batch(self) -> Batch:
        if self._stepper is None:
            raise ResetNeeded(NOT_RUNNING)
        return getattr(self._stepper, "batch", self._stepper)

    def _masked(self, infos: Infos) -> Infos:
        """Add Gymnasium's masks, which say which fleets have a key."""
        masks = np.ones((len(infos), self.num_envs), bool)
        infos.update(zip(_mask_keys(*infos), masks, strict=True))
        return infos


@functools.cache
def _mask_keys(*keys: str) -> list[str]:
    return ["_" + key for key in keys]


def _autoreset_mode(mode: AutoresetMode | str) -> AutoresetMode:
    try:
        return AutoresetMode(mode)
    except ValueError:
        remedy = suggestion(mode, [each.value for each in AutoresetMode])
        raise InputError(f"autoreset_mode is {mode!r}. {remedy}") from None
