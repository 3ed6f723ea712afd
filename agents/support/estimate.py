"""How sure a mean is."""

from typing import NamedTuple, Self

import numpy as np


class Estimate(NamedTuple):
    """A mean, and half the width of its 95% Student interval; None from a single episode."""

    mean: float
    margin: float | None

    @classmethod
    def of(cls, values: np.ndarray) -> Self:
        from scipy.special import stdtrit

        if len(values) < 2:
            return cls(float(values[0]), None)
        standard_error = values.std(ddof=1) / np.sqrt(len(values))
        return cls(float(values.mean()), float(stdtrit(len(values) - 1, 0.975) * standard_error))

    def verdict(self, higher_is_better: bool) -> str:
        """What this says, as a difference. An interval that holds 0 does not show a tie."""
        if self.margin is None or abs(self.mean) <= self.margin:
            return "unclear"
        return "better" if (self.mean > 0) == higher_is_better else "worse"
