"""A compact fit of when people plug in, how long they stay and how much they charge."""

from functools import lru_cache
from typing import Annotated, Self

import numpy as np
from pydantic import Field, model_validator

from ..data.records import SessionLog
from ..support.validation import Settings

_POOL_SIZE = 200_000
Positive = Annotated[float, Field(gt=0)]


class Habit(Settings):
    """A normal distribution of the hour of plug-in, ln(stay in h) and ln(energy in kWh).

    Attributes:
        weight: Its weight in the mixture.
        mean: The means of those three.
        std: Their standard deviations.
        correlation: The correlations of hour and stay, of hour and energy, and of stay and energy.
    """

    weight: Positive
    mean: tuple[float, float, float]
    std: tuple[Positive, Positive, Positive]
    correlation: tuple[float, float, float]

    @property
    def covariance(self) -> np.ndarray:
        a, b, c = self.correlation
        return np.array([[1, a, b], [a, 1, c], [b, c, 1]]) * np.outer(self.std, self.std)

    @model_validator(mode="after")
    def _check_correlation(self) -> Self:
        if np.linalg.eigvalsh(self.covariance)[0] <= 0:
            raise ValueError("these three correlations cannot hold together. Fit the log again")
        return self


class Habits(Settings):
    """A mixture of habits, with limits that keep its tails within what was logged.

    Attributes:
        max_stay_h: The longest stay, in hours.
        max_energy_kwh: The most energy of a session, in kWh.
        max_mean_kw: The highest mean power of a session, in kW.
        mixture: The parts of the mixture, each a `Habit`.
    """

    max_stay_h: Positive
    max_energy_kwh: Positive
    max_mean_kw: Positive
    mixture: tuple[Habit, ...] = Field(min_length=1)

    def as_log(self) -> SessionLog:
        """A fixed, large pool of made-up sessions, to be resampled as a real log is."""
        return _pool_of(self)


@lru_cache(maxsize=8)
def _pool_of(habits: Habits) -> SessionLog:
    rng = np.random.default_rng(0)
    weights = np.array([habit.weight for habit in habits.mixture])
    counts = rng.multinomial(_POOL_SIZE, weights / weights.sum())
    hour, log_stay, log_energy = np.concatenate(
        [
            rng.multivariate_normal(habit.mean, habit.covariance, count, method="cholesky")
            for habit, count in zip(habits.mixture, counts, strict=True)
        ]
    ).T
    stay_h = np.minimum(np.exp(log_stay), habits.max_stay_h)
    most_kwh = np.minimum(habits.max_energy_kwh, habits.max_mean_kw * stay_h)
    return SessionLog(hour % 24, stay_h, np.minimum(np.exp(log_energy), most_kwh))
