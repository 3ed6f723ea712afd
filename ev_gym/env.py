"""EVAggregate-v0."""

from typing import TYPE_CHECKING, Any

import numpy as np
from gymnasium.error import ResetNeeded

from .bases.arguments import scenario_from
from .bases.single import FleetEnv, Step
from .control.policy import CompiledPolicy
from .engine import record
from .engine.memory import REWARD
from .engine.rollout import Batch
from .engine.simulation import NOT_RUNNING, Simulation
from .episode import Episode
from .scenario import ScenarioSource
from .spaces.action import action_space, as_action
from .spaces.observation import observation_space

if TYPE_CHECKING:
    from .drawing.viewer import Viewer


class EVAggregateEnv(FleetEnv):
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

    def __init__(
        self,
        scenario: ScenarioSource = "paper",
        render_mode: str | None = None,
        *,
        threads: int | None = None,
        **options: Any,
    ) -> None:
        super().__init__(scenario_from(scenario, options, sells=False), render_mode, threads)
        self.observation_space = observation_space(self.scenario.n_bins)
        self.action_space = action_space(self.scenario.n_bins)
        self._action_shape = self.action_space.shape

    def step(self, action: np.ndarray) -> Step:
        if (simulation := self._running) is None:
            raise ResetNeeded(NOT_RUNNING)
        told = simulation.step(as_action(action, self._action_shape))
        if self.render_mode == "human":
            self.render()
        # Spelt out, because a literal dict is twice as quick as one zipped from INFO_KEYS.
        info = {
            "reference_kw": told[1],
            "power_kw": told[2],
            "upper_kw": told[3],
            "lower_kw": told[4],
            "model_power_kw": told[5],
            "model_upper_kw": told[6],
            "model_lower_kw": told[7],
            "time_h": told[8],
            "connected": told[9],
            "switches": told[10],
            "discharged_kwh": told[11],
            "shortfall_kwh": told[12],
        }
        return simulation.memory.observation.copy(), told[13], False, not told[0], info

    def episode(self) -> Episode:
        """A record of the episode so far."""
        return Episode(**record.record_of(self._simulation))

    def _begin(self, simulation: Simulation) -> tuple[np.ndarray, dict[str, Any]]:
        return simulation.memory.observation.copy(), record.info_of(simulation.memory.history[0])

    def _show(self, viewer: "Viewer") -> np.ndarray | None:
        return viewer.show(self._simulation)


def roll_out(env: EVAggregateEnv, policy: CompiledPolicy, steps: int) -> Step:
    """As `steps` calls of `env.step(policy(observation))`, or to the end, with rewards summed."""
    env._stepper = env._stepper or Batch([env._simulation], None)
    observations, outcomes = env._stepper.roll_out(policy, steps)
    if env.render_mode == "human":
        env.render()
    reward, info = float(outcomes[REWARD, 0]), record.info_of(outcomes[:, 0])
    return observations[0], reward, False, not env._stepper.steps_left, info
