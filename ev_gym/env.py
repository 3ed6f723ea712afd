"""EVAggregate-v0."""

from typing import TYPE_CHECKING, Any

import gymnasium
import numpy as np
from gymnasium.error import ResetNeeded

from .action import NOT_FINITE, action_space, as_action
from .episode import Episode
from .errors import InputError
from .kernel.jit import bound_to
from .kernel.layout import INFO_KEYS
from .kernel.step import step_world
from .observation import observation_space
from .scenario import Scenario, ScenarioSource, load_setup
from .simulation import Simulation

if TYPE_CHECKING:
    from .drawing.viewer import Viewer

NOT_RUNNING = "No episode is under way. Call reset() first."


class EVAggregateEnv(gymnasium.Env[np.ndarray, np.ndarray]):
    """An aggregator makes a fleet of electric vehicles follow a power reference.

    Power is in kW and positive towards the grid. N is `n_bins`.

    Observation: 3N + 15 float32 entries, named by `ev_gym.Observation`. First comes x, the model's
    shares of the connected vehicles by mode and SOC; then the reference, the meter and the clock.

    Action: the input u, 4N + 2 shares of the connected vehicles. It has a block of N for each of
    stop charging, start discharging, stop discharging and start charging; then charge the empty,
    and discharge the full. An entry at or below 0 switches nobody.

    Reward: -abs(true power - reference) / `rated_kw`.

    Start: a fleet drawn from the seed, which has charged without control until `start_h`.
    End: truncation after `duration_h`. It never terminates.

    Arguments: `scenario` is a built-in name, a YAML file's path or a dict. Any field of
    `ev_gym.Scenario`, given as a keyword, overrides it.
    """

    metadata = {"render_modes": ["human", "rgb_array"], "render_fps": 30}

    def __init__(
        self, scenario: ScenarioSource = "paper", render_mode: str | None = None, **options: Any
    ) -> None:
        if render_mode not in (None, *self.metadata["render_modes"]):
            raise InputError(f"render_mode is {render_mode!r}. Use 'human', 'rgb_array' or None.")
        self.render_mode = render_mode
        self._setup = load_setup(scenario, **options)
        self._running: Simulation | None = None
        self._steps_left = 0
        self._kernel: Any = None
        self._viewer: Viewer | None = None
        self.observation_space = observation_space(self.scenario.n_bins)
        self.action_space = action_space(self.scenario.n_bins)
        self._action_shape = self.action_space.shape

    @property
    def scenario(self) -> Scenario:
        """The settings in force."""
        return self._setup.scenario

    @property
    def rated_kw(self) -> float:
        """The episode's peak of connected rated power, and at least 1."""
        return self._simulation.reference.rated_kw

    def reset(
        self, *, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[np.ndarray, dict[str, Any]]:
        super().reset(seed=seed)
        self._running, self._steps_left = None, 0  # a large fleet should not be in memory twice
        self._running = simulation = Simulation(self._setup, self.np_random)
        self._steps_left = self.scenario.n_steps
        if self.render_mode == "human":
            self.render()
        info = dict(zip(INFO_KEYS, simulation.first_outcomes, strict=False))
        return simulation.first_observation.copy(), info | {"connected": int(info["connected"])}

    def step(self, action: np.ndarray) -> tuple[np.ndarray, float, bool, bool, dict[str, Any]]:
        simulation = self._running
        if simulation is None or not self._steps_left:
            raise ResetNeeded(NOT_RUNNING)
        u, observation = as_action(action, self._action_shape), simulation.first_observation.copy()
        if self._kernel is None:
            self._kernel = bound_to(step_world, simulation.handle, observation, observation)
        outcomes = self._kernel(simulation.handle, u, observation)
        if outcomes is None:
            raise InputError(NOT_FINITE)
        self._steps_left -= 1
        if self.render_mode == "human":
            self.render()
        # Spelt out, because a literal dict is twice as quick as one zipped from INFO_KEYS.
        reference, power, upper, lower, y_power, y_upper, y_lower, time_h, count, reward = outcomes
        info = {
            "reference_kw": reference,
            "power_kw": power,
            "upper_kw": upper,
            "lower_kw": lower,
            "model_power_kw": y_power,
            "model_upper_kw": y_upper,
            "model_lower_kw": y_lower,
            "time_h": time_h,
            "connected": int(count),
        }
        return observation, reward, False, not self._steps_left, info

    def vehicles(self) -> dict[str, np.ndarray]:
        """Copies of every session's parameters, SOC and true state, ready for a DataFrame."""
        return self._simulation.vehicles()

    def episode(self) -> Episode:
        """A record of the episode so far."""
        return self._simulation.episode()

    def render(self) -> Any:
        if self.render_mode is None:
            return None
        if self._viewer is None:
            from .drawing.viewer import Viewer

            self._viewer = Viewer(on_screen=self.render_mode == "human")
        return self._viewer.show(self._simulation)

    def close(self) -> None:
        if self._viewer is not None:
            self._viewer.close()
        self._viewer = None

    def __getstate__(self) -> dict[str, Any]:
        return self.__dict__ | {"_viewer": None, "_kernel": None}

    @property
    def _simulation(self) -> Simulation:
        if self._running is None:
            raise ResetNeeded(NOT_RUNNING)
        return self._running
