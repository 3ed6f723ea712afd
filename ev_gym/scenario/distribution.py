"""The distribution of one vehicle parameter."""

from collections.abc import Mapping
from statistics import NormalDist
from typing import Any, Self

import numpy as np
from pydantic import Field, model_validator

from ..support.validation import Number, Settings

_MAX_TAIL_STD = 6


class Distribution(Settings):
    """The distribution of a setting: uniform, or normal and cut to a range. A number is a constant.

    Attributes:
        low: The least value, in the setting's unit.
        high: The greatest value.
        mean: The mean of the normal distribution before it is cut. None makes it uniform.
        std: Its standard deviation before it is cut.
    """

    low: Number
    high: Number
    mean: Number | None = None
    std: Number | None = Field(None, gt=0)

    @model_validator(mode="before")
    @classmethod
    def _read_constant(cls, value: Any) -> Any:
        if isinstance(value, Mapping | cls):
            return value
        if isinstance(value, list | tuple):
            raise ValueError("give a number, {low, high} or {mean, std, low, high}")
        return {"low": value, "high": value}

    @model_validator(mode="after")
    def _check_shape(self) -> Self:
        if self.low > self.high:
            raise ValueError(f"low ({self.low:g}) is above high ({self.high:g}). Swap them")
        if (self.mean is None) != (self.std is None):
            raise ValueError("give both mean and std for a normal, or neither for a uniform")
        if self.mean is not None and self.std is not None:
            reach = _MAX_TAIL_STD * self.std
            if not self.low - reach <= self.mean <= self.high + reach:
                raise ValueError("mean lies far outside [low, high]. Move it, or widen the range")
        return self

    def quantiles(self, count: int) -> np.ndarray:
        """The middles of `count` equally likely parts."""
        probabilities = (np.arange(count) + 0.5) / count
        if self.mean is None or self.std is None or self.low == self.high:
            return self.low + (self.high - self.low) * probabilities
        normal = NormalDist(self.mean, self.std)
        below, above = normal.cdf(self.low), normal.cdf(self.high)
        return np.array([normal.inv_cdf(below + (above - below) * each) for each in probabilities])

    def draw(self, rng: np.random.Generator, count: int) -> np.ndarray:
        if self.mean is None or self.std is None:
            return self.low + (self.high - self.low) * rng.random(count)
        normal = NormalDist(self.mean, self.std)
        below, above = normal.cdf(self.low), normal.cdf(self.high)
        if above - below < 0.2:  # too narrow to redraw until all are inside
            from scipy.special import ndtri

            values = self.mean + self.std * ndtri(rng.uniform(below, above, count))
            return values.clip(self.low, self.high)
        values = self.mean + self.std * rng.standard_normal(count)
        outside = np.flatnonzero((values < self.low) | (values > self.high))
        while len(outside):
            values[outside] = again = self.mean + self.std * rng.standard_normal(len(outside))
            outside = outside[(again < self.low) | (again > self.high)]
        return values
