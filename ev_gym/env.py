"""EVAggregate-v0."""

from typing import TYPE_CHECKING, Any

import gymnasium
import numpy as np
from gymnasium.error import ResetNeeded

from .arguments import WithPlainSpec, check_threads, scenario_for_episode, scenario_from
from .control.policy import CompiledPolicy
from .engine import record
from .engine.memory import REWARD
from .engine.rollout import Batch
from .engine.simulation import NOT_RUNNING, Simulation
from .episode import Episode
from .scenario import Scenario, ScenarioSource
from .spaces.action import action_space, as_action
from .spaces.observation import observation_space
from .support.errors import InputError

if TYPE_CHECKING:
    from .drawing.viewer import Viewer

Step = tuple[np.ndarray, float, bool, bool, dict[str, Any]]


class EVAggregateEnv(WithPlainSpec, gymnasium.Env[np.ndarray, np.ndarray]):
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
    `ev_gym.Scenario`, given as a keyword, overrides it; in `reset`'s options, for one episode.
    `threads` is the most to use; by default every core, where the fleet is large enough to gain.
    """

    metadata = {"render_modes": ["human", "rgb_array"], "render_fps": 30}

    def __init__(
        self,
        scenario: ScenarioSource = "paper",
        render_mode: str | None = None,
        *,
        threads: int | None = None,
        **options: Any,
    ) -> None:
        if render_mode not in (None, *self.metadata["render_modes"]):
            raise InputError(f"render_mode is {render_mode!r}. Use 'human', 'rgb_array' or None.")
        self.render_mode, self._threads = render_mode, check_threads(threads)
        self._scenario = scenario_from(scenario, options)
        self._running: Simulation | None = None
        self._batch: Batch | None = None
        self._viewer: Viewer | None = None
        self.observation_space = observation_space(self.scenario.n_bins)
        self.action_space = action_space(self.scenario.n_bins)
        self._action_shape = self.action_space.shape

    @property
    def scenario(self) -> Scenario:
        """The settings in force: those of the episode under way, if there is one."""
        return self._running.scenario if self._running else self._scenario

    @property
    def rated_kw(self) -> float:
        """The episode's peak of connected rated power, and at least 1."""
        return self._simulation.rated_kw

    def reset(
        self, *, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[np.ndarray, dict[str, Any]]:
        scenario = scenario_for_episode(self._scenario, options)
        super().reset(seed=seed)
        self._running = self._batch = None  # a large fleet should not be in memory twice
        self._running = Simulation(scenario, self.np_random, self._threads)
        if self.render_mode == "human":
            self.render()
        memory = self._running.memory
        return memory.observation.copy(), record.info_of(memory.history[0])

    def step(self, action: np.ndarray) -> Step:
        if (simulation := self._running) is None:
            raise ResetNeeded(NOT_RUNNING)
        steps, memory = simulation.step(as_action(action, self._action_shape)), simulation.memory
        if self.render_mode == "human":
            self.render()
        # Spelt out, because a literal dict is twice as quick as one zipped from INFO_KEYS.
        row = memory.history[steps].tolist()
        info = {
            "reference_kw": row[0],
            "power_kw": row[1],
            "upper_kw": row[2],
            "lower_kw": row[3],
            "model_power_kw": row[4],
            "model_upper_kw": row[5],
            "model_lower_kw": row[6],
            "time_h": row[7],
            "connected": int(row[8]),
            "switches": int(row[9]),
            "discharged_kwh": row[10],
            "shortfall_kwh": row[11],
        }
        return memory.observation.copy(), row[12], False, steps == len(memory.history) - 1, info

    def vehicles(self) -> dict[str, np.ndarray]:
        """Copies of every session's parameters, SOC and true state, ready for a DataFrame."""
        return record.vehicles_of(self._simulation)

    def episode(self) -> Episode:
        """A record of the episode so far."""
        return Episode(**record.record_of(self._simulation))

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
        return self.__dict__ | {"_viewer": None, "_batch": None}

    @property
    def _simulation(self) -> Simulation:
        if self._running is None:
            raise ResetNeeded(NOT_RUNNING)
        return self._running


def roll_out(env: EVAggregateEnv, policy: CompiledPolicy, steps: int) -> Step:
    """As `steps` calls of `env.step(policy(observation))`, or to the end, with rewards summed."""
    env._batch = env._batch or Batch([env._simulation], None)
    observations, outcomes = env._batch.roll_out(policy, steps)
    if env.render_mode == "human":
        env.render()
    reward, info = float(outcomes[REWARD, 0]), record.info_of(outcomes[:, 0])
    return observations[0], reward, False, not env._batch.steps_left, info
