"""An episode under a controller, as a model sees it step by step."""

from collections.abc import Callable, Collection, Iterator
from dataclasses import dataclass, field

import numpy as np

from ev_gym import EVAggregateEnv, Scenario
from ev_gym.toolkit import Powers, Step, Telemetry, load_scenario

from ..entries import policy_for
from ..task import Controller, Task

Predict = Callable[[Step], tuple[float, float | None, float | None]]


@dataclass(frozen=True)
class Experiment:
    """What all models are judged on."""

    scenario: Scenario
    controller: Controller
    meter_only: bool  # whether reports and plug events are hidden

    def steps(
        self, env: EVAggregateEnv, observation: np.ndarray, built_in: Collection[str] = ()
    ) -> Iterator[tuple[Step, Powers, dict[str, Powers]]]:
        """From a reset on: each step, its true values, and the built-in models' predictions."""
        policy, ended = policy_for(self.controller, env), False
        telemetry = Telemetry(env._simulation, built_in)
        while not ended:
            observation, _, _, ended, info = env.step(policy(observation))
            step, predictions = telemetry.follow()
            if self.meter_only:
                step = step._replace(arrivals=None, departures=None, report=None)
            yield step, (info["power_kw"], info["upper_kw"], info["lower_kw"]), predictions


@dataclass(frozen=True)
class ModelTask:
    """All that a model is told before an episode: not its fleet, its seed or its reference."""

    scenario: Scenario
    rng: np.random.Generator
    _task: Task = field(repr=False)
    _experiment: Experiment = field(repr=False)

    def sample_steps(self, n_evs: int) -> list[tuple[Step, Powers]]:
        """An episode of another fleet under the same controller, to learn from.

        Each step comes with its true `(power_kw, upper_kw, lower_kw)`.
        """
        env = EVAggregateEnv(load_scenario(self._task._typical, n_evs=n_evs))
        observation = env.reset(seed=int(self.rng.integers(2**62, 2**63)))[0]
        return [(step, truth) for step, truth, _ in self._experiment.steps(env, observation)]


Model = Callable[[ModelTask], Predict]


def persistence(task: ModelTask) -> Predict:
    """The last meter reading, and the bounds of the last report."""
    bounds_kw: tuple[float | None, float | None] = None, None

    def predict(step: Step) -> tuple[float, float | None, float | None]:
        nonlocal bounds_kw
        if step.report:
            bounds_kw = step.report.upper_kw, step.report.lower_kw
        return step.meter_kw, *bounds_kw

    return predict
