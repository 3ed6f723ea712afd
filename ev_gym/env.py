"""EVAggregate-v0."""

from typing import TYPE_CHECKING, Any

import numpy as np
from gymnasium.error import ResetNeeded

from .bases.arguments import scenario_from
from .bases.single import FleetEnv, Step
from .control.policy import CompiledPolicy
from .engine import record
from .engine.memory import INFO_KEYS
from .engine.rollout import Batch
from .engine.simulation import NOT_RUNNING, Simulation
from .episode import Episode
from .scenario import ScenarioSource, longest_shapes
from .spaces.action import as_action

if TYPE_CHECKING:
    from .drawing.viewer import Viewer


class EVAggregateEnv(FleetEnv):
    """An aggregator makes a fleet of electric vehicles follow a power reference.

    Power is in kW and positive towards the grid. N is `n_bins`.

    Observation: 3N + 15 float32 entries, named by `ev_gym.Observation`. First comes x, the model's
    shares of the connected vehicles by mode and SOC; then the reference, the meter and the clock.
    With `model="lockout"` seven more follow, which say how much power could answer now.

    Action: the input u, 4N + 2 shares of the connected vehicles. It has a block of N for each of
    stop charging, start discharging, stop discharging and start charging; then charge the empty,
    and discharge the full. An entry at or below 0 switches nobody. With that model and
    `min_charge_kw`, one more entry is the curtailment, from 0 to 1. Leaving it out means 0.

    Reward: -abs(true power - reference) / `rated_kw`. With `objective="cost"`, it also charges for
    switches, battery wear and the energy that drivers lack.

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
        super().__init__(scenario_from(scenario, options, market=False), render_mode, threads)
        shapes = longest_shapes(self.scenario)
        self.observation_space, self.action_space = (
            shapes.observation_space(),
            shapes.action_space(),
        )
        self._action_shape, self._curtails = (shapes.action_size,), shapes.curtailment
        self._observation_size = shapes.observation_size

    def step(self, action: np.ndarray) -> Step:
        if (simulation := self._running) is None:
            raise ResetNeeded(NOT_RUNNING)
        steps_left, outcome = simulation.step(as_action(action, self._action_shape, self._curtails))
        if self.render_mode == "human":
            self.render()
        observation = simulation.memory.observation[: self._observation_size].copy()
        return observation, outcome[-1], False, not steps_left, dict(zip(INFO_KEYS, outcome))  # noqa: B905

    def episode(self) -> Episode:
        """A record of the episode so far."""
        return Episode(**record.record_of(self._simulation))

    def _begin(self, simulation: Simulation) -> tuple[np.ndarray, dict[str, Any]]:
        observation = simulation.memory.observation[: self._observation_size].copy()
        return observation, record.info_of(simulation.memory.history[0])

    def _show(self, viewer: "Viewer") -> np.ndarray | None:
        return viewer.show(self._simulation)


def roll_out(env: EVAggregateEnv, policy: CompiledPolicy, steps: int) -> Step:
    """As `steps` calls of `env.step(policy(observation))`, or to the end, with rewards summed."""
    env._stepper = env._stepper or Batch([env._simulation], None)
    observations, (outcome,) = env._stepper.roll_out(policy, steps, env._observation_size)
    if env.render_mode == "human":
        env.render()
    reward, info = float(outcome["reward"]), record.info_of(outcome)
    return observations[0], reward, False, not env._stepper.steps_left, info
