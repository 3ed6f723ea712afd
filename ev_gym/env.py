"""EVAggregate-v0."""

from typing import TYPE_CHECKING, Any

import numpy as np
from gymnasium.error import ResetNeeded
from numpy.typing import ArrayLike

from .bases.arguments import scenario_from
from .bases.single import FleetEnv, Step
from .control.policy import CompiledPolicy
from .engine import record
from .engine.rollout import Batch
from .engine.simulation import NOT_RUNNING, Simulation
from .episode import Episode
from .scenario import ScenarioSource, longest_shapes
from .spaces.action import as_action
from .state_space import StateSpaceModel, model_of
from .support.errors import InputError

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

    Args:
        scenario: A built-in name, a YAML file's path, a dict or a `Scenario`.
        render_mode: "human" for a window, "rgb_array" for pictures, or None.
        threads: The most threads to use. By default that is every core, where the fleet is large
            enough to gain.
        **options: Any fields of `Scenario`, which override those of `scenario`.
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
        self._references_set = 0  # by which a wrapper knows that its observation is out of date

    def step(self, action: np.ndarray) -> Step:
        """Broadcast `action`, which is the input u, and simulate `step_s` seconds.

        Return the observation, the reward, `terminated`, `truncated` and `info`. `info` has
        `time_h` and the `connected` count; the step's `reference_kw` and true `power_kw`,
        `upper_kw` and `lower_kw`; the model's prediction of those three, with `model_` before the
        name; and the totals `switches`, `discharged_kwh` and `shortfall_kwh`.
        """
        if (simulation := self._running) is None:
            raise ResetNeeded(NOT_RUNNING)
        steps_left, outcome = simulation.step(as_action(action, self._action_shape, self._curtails))
        if self.render_mode == "human":
            self.render()
        observation = simulation.memory.observation[: self._observation_size].copy()
        return observation, outcome[-1], False, not steps_left, record.info_of(outcome)

    def episode(self) -> Episode:
        """A record of the episode so far."""
        return Episode(**record.record_of(self._simulation))

    def model(self) -> StateSpaceModel:
        """A copy of the aggregator's model as of now. Its C x is the observed power and bounds.

        With `model="lockout"` it is the paper's model of that state, and knows no lockout.
        """
        return model_of(self._simulation)

    def set_reference(self, kw: ArrayLike) -> np.ndarray:
        """Replace the reference for the coming step, or for as many steps as `kw` has entries.

        Return the observation, brought up to date. The reward and the record follow the new
        reference. The episode loses its regulation capacity, and so has no PJM-style score.
        """
        simulation = self._simulation
        if not (steps_left := simulation.scenario.n_steps - simulation.steps):
            raise ResetNeeded(NOT_RUNNING)
        reference_kw = _as_reference(kw, steps_left)
        schedule_kw = simulation.memory.timeline["schedule_kw"][simulation.steps :]
        simulation.set_reference(reference_kw, schedule_kw[:1])
        simulation.capacity_kw = None
        self._references_set += 1
        return simulation.memory.observation[: self._observation_size].copy()

    def _begin(self, simulation: Simulation) -> tuple[np.ndarray, dict[str, Any]]:
        observation = simulation.memory.observation[: self._observation_size].copy()
        return observation, record.info_of(simulation.memory.history[0].item())

    def _show(self, viewer: "Viewer") -> np.ndarray | None:
        return viewer.show(self._simulation)


def _as_reference(kw: ArrayLike, steps_left: int) -> np.ndarray:
    try:
        values = np.array(kw, float, ndmin=1)
    except (TypeError, ValueError, OverflowError):
        values = np.zeros(0)
    if values.ndim > 1 or not len(values) or not np.isfinite(values).all():
        raise InputError(
            f"The reference is {kw!r:.60}. Give a finite power in kW, or a list with one a step."
        )
    if len(values) > steps_left:
        raise InputError(
            f"The reference has {len(values):,} entries, but the episode has {steps_left:,} steps "
            "left. Shorten it, or raise duration_h."
        )
    return values


def roll_out(env: EVAggregateEnv, policy: CompiledPolicy, steps: int) -> Step:
    """As `steps` calls of `env.step(policy(observation))`, or to the end, with rewards summed."""
    env._stepper = env._stepper or Batch([env._simulation], None)
    observations, (outcome,) = env._stepper.roll_out(policy, steps, env._observation_size)
    if env.render_mode == "human":
        env.render()
    reward, info = float(outcome["reward"]), record.info_of(outcome.item())
    return observations[0], reward, False, not env._stepper.steps_left, info
