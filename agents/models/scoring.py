"""Every model on the same episodes, and how far each is from the truth."""

import math
import numbers
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from ev_gym import EVAggregateEnv, InputError

from ..support.failures import cause_of
from ..task import task_of
from .steps import Experiment, Model, ModelTask, Predict

COMPILED = ("essm", "ssm", "lockout")  # the built-in models that the engine runs
QUANTITIES = ("power", "upper", "lower")


@dataclass
class Comparison:
    experiment: Experiment
    seeds: range
    errors: dict[str, list[np.ndarray]] = field(default_factory=dict)  # QUANTITIES, for each seed
    failures: dict[str, str] = field(default_factory=dict)  # a model's name: the cause
    users_files: set[Path] = field(default_factory=set)  # to say where a model failed
    # Of the first seed, with a row a step
    time_h: np.ndarray = field(default_factory=lambda: np.zeros(0))
    truth_kw: np.ndarray = field(default_factory=lambda: np.zeros((0, 3)))
    predictions_kw: dict[str, np.ndarray] = field(default_factory=dict)

    @property
    def ranked(self) -> list[str]:
        """By the mean error in power, best first."""
        return sorted(self.errors, key=lambda name: sum(each[0] for each in self.errors[name]))

    def run(self, models: Mapping[str, Model | None], advance: Callable[[], None]) -> None:
        """A model of None is one of the COMPILED."""
        for seed in self.seeds:
            self._run_episode({n: m for n, m in models.items() if n not in self.failures}, seed)
            advance()

    @contextmanager
    def noting_failure(self, name: str, when: str = "") -> Iterator[None]:
        """Whatever goes wrong in a user's model ends that model alone."""
        try:
            yield
        except (Exception, SystemExit) as error:
            self.failures[name] = cause_of(error, self.users_files) + when
            self.errors.pop(name, None)

    def _run_episode(self, models: Mapping[str, Model | None], seed: int) -> None:
        env = EVAggregateEnv(self.experiment.scenario)
        observation, scenario = env.reset(seed=seed)[0], env.scenario
        predictors = self._predictors(models, env, seed)
        truth_kw = np.empty((scenario.n_steps, 3))
        predicted_kw = {name: np.empty_like(truth_kw) for name in models}
        compiled = [name for name, model in models.items() if model is None]
        steps = self.experiment.steps(env, observation, compiled)
        for row, (step, truth_kw[row], built_in) in enumerate(steps):
            for name in compiled:
                predicted_kw[name][row] = built_in[name]
            for name, predict in predictors.items():
                if name not in self.failures:
                    with self.noting_failure(name, f" [seed {seed}, step {row}]"):
                        predicted_kw[name][row] = _checked(predict(step))
        for name in (name for name in models if name not in self.failures):
            self.errors.setdefault(name, []).append(errors_of(predicted_kw[name], truth_kw))
        if seed == self.seeds[0]:
            self.time_h = scenario.start_h + np.arange(scenario.n_steps) * scenario.step_h
            self.truth_kw, self.predictions_kw = truth_kw, predicted_kw

    def _predictors(
        self, models: Mapping[str, Model | None], env: EVAggregateEnv, seed: int
    ) -> dict[str, Predict]:
        predictors = {}
        for name, make in models.items():
            if make is not None:
                # Each gets a generator of its own, so that no model's draws shift another's.
                task = task_of(self.experiment.scenario, env.scenario, seed)
                with self.noting_failure(name, f" [seed {seed}]"):
                    predictors[name] = make(
                        ModelTask(task.scenario, task.rng, task, self.experiment)
                    )
                    if not callable(predictors[name]):
                        raise InputError(
                            f"It returned {predictors[name]!r:.40}. Return predict(step)."
                        )
        return predictors


def errors_of(predicted_kw: np.ndarray, truth_kw: np.ndarray) -> np.ndarray:
    """The summed absolute error over the summed absolute truth; NaN where either is missing."""
    totals_kw = abs(truth_kw).sum(axis=0)
    return abs(predicted_kw - truth_kw).sum(axis=0) / np.where(totals_kw > 0, totals_kw, np.nan)


def _checked(prediction: Any) -> Sequence[float]:
    """With NaN for a bound of None."""
    is_sequence = isinstance(prediction, tuple | list) or np.ndim(prediction) == 1
    if is_sequence and len(prediction) == 3:
        power_kw, *bounds_kw = prediction
        if all(map(_is_number, [power_kw, *(each for each in bounds_kw if each is not None)])):
            return [math.nan if each is None else each for each in prediction]
    raise InputError(
        f"It predicted {prediction!r:.60}. Return (power_kw, upper_kw, lower_kw) as finite "
        "numbers, where a bound may be None."
    )


def _is_number(value: Any) -> bool:
    return isinstance(value, numbers.Real) and not isinstance(value, bool) and math.isfinite(value)
