"""The base of an environment with one fleet."""

from typing import TYPE_CHECKING, Any

import gymnasium
import numpy as np
from gymnasium.error import ResetNeeded

from ..engine.record import vehicles_of
from ..engine.simulation import NOT_RUNNING, Simulation
from ..scenario import Scenario
from ..support.errors import InputError
from .arguments import WithPlainSpec, check_threads, scenario_for_episode

if TYPE_CHECKING:
    from ..drawing.viewer import Viewer

Step = tuple[np.ndarray, float, bool, bool, dict[str, Any]]


class FleetEnv(WithPlainSpec, gymnasium.Env[np.ndarray, np.ndarray]):
    """What the environments with one fleet have in common."""

    metadata = {"render_modes": ["human", "rgb_array"], "render_fps": 30}

    def __init__(self, scenario: Scenario, render_mode: str | None, threads: int | None) -> None:
        if render_mode not in (None, *self.metadata["render_modes"]):
            raise InputError(f"render_mode is {render_mode!r}. Use 'human', 'rgb_array' or None.")
        self.render_mode, self._scenario = render_mode, scenario
        self._threads = check_threads(threads)
        self._running: Simulation | None = None
        self._stepper: Any = None  # what steps it many times in one call
        self._viewer: Viewer | None = None

    @property
    def scenario(self) -> Scenario:
        """The settings in force: those of the episode under way, if there is one."""
        return self._running.scenario if self._running else self._scenario

    @property
    def rated_kw(self) -> float:
        """The episode's peak of connected rated power in kW, and at least 1."""
        return self._simulation.rated_kw

    def reset(
        self, *, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[np.ndarray, dict[str, Any]]:
        """Begin an episode, and return its first observation and `info`.

        Args:
            seed: It fixes the fleet, the reference and every other random draw.
            options: Settings, or a `scenario`, for this episode only. They must fit the spaces.
        """
        scenario = scenario_for_episode(self._scenario, options)
        super().reset(seed=seed)
        self._running = self._stepper = None  # a large fleet should not be in memory twice
        self._running = Simulation(scenario, self.np_random, self._threads)
        observation, info = self._begin(self._running)
        if self.render_mode == "human":
            self.render()
        return observation, info

    def vehicles(self) -> dict[str, np.ndarray]:
        """A table for a DataFrame, with a row for each session. Controllers do not see it.

        It has each session's times in hours from the first midnight, and its drawn settings. As of
        now it has `soc`, `pauses` and `state`, which is its index in x, or -1 when it is away.
        """
        return vehicles_of(self._simulation)

    def render(self) -> Any:
        """Draw the episode so far. With `render_mode="rgb_array"`, return the picture."""
        if self.render_mode is None:
            return None
        if self._viewer is None:
            from ..drawing.viewer import Viewer

            self._viewer = Viewer(on_screen=self.render_mode == "human")
        return self._show(self._viewer)

    def close(self) -> None:
        """Close the window, if there is one."""
        if self._viewer is not None:
            self._viewer.close()
        self._viewer = None

    def __getstate__(self) -> dict[str, Any]:
        return self.__dict__ | {"_viewer": None}

    def _begin(self, simulation: Simulation) -> tuple[np.ndarray, dict[str, Any]]:
        raise NotImplementedError

    def _show(self, viewer: "Viewer") -> np.ndarray | None:
        raise NotImplementedError

    @property
    def _simulation(self) -> Simulation:
        if self._running is None:
            raise ResetNeeded(NOT_RUNNING)
        return self._running
