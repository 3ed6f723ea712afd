"""Charging that tapers, in closed form over whole steps.

Above `taper_soc`, power is the rating times max(0.1, (1 - SOC) / (1 - taper_soc)). So the gap to
SOC 1 shrinks by a constant, then by a factor, then by a tenth of the constant. A step gains
`slope` times the gap, cut to lie between `trickle` and `rise`, which is exact within each stage.
"""

from typing import NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike

LEAST_SHARE = 0.1  # of the rating, or a battery would never get full
_STEEPEST = 10  # decay: a taper that is over sooner within a step is as good as none
_TINY = 1e-300


class Curve(NamedTuple):
    """A row a vehicle. It knows no S_max, so cut what it returns to that."""

    rise: np.ndarray  # SOC a step, at the rating
    trickle: np.ndarray  # the same at the least power
    decay: np.ndarray  # of the gap in between: a step multiplies it by exp(-decay)
    slope: np.ndarray  # 1 - exp(-decay)

    @classmethod
    def of(cls, rise: np.ndarray, taper_soc: np.ndarray) -> Self:
        trickle = np.where(taper_soc < 1, LEAST_SHARE * rise, rise)
        decay = rise / np.maximum(1 - taper_soc, rise / _STEEPEST)
        return cls(rise, trickle, decay, -np.expm1(-decay))

    def gain(self, soc: np.ndarray) -> np.ndarray:
        return np.clip(self.slope * (1 - soc), self.trickle, self.rise)

    def steps_at_rating(self, soc: ArrayLike) -> np.ndarray:
        """How many steps from `soc` are sure to gain the whole `rise`."""
        return np.maximum(np.floor((np.subtract(1, soc)) / self.rise - 1 / self.slope) + 1, 0)

    def after(self, soc: np.ndarray, steps: np.ndarray) -> np.ndarray:
        """The SOC after charging for `steps`."""
        level = np.minimum(self.steps_at_rating(soc), steps)
        gap = 1 - soc - level * self.rise
        falling = np.minimum(self._steps_down(gap, self.trickle / self.slope), steps - level)
        return 1 - gap * np.exp(-self.decay * falling) + self.trickle * (steps - level - falling)

    def before(self, soc: np.ndarray, steps: np.ndarray) -> np.ndarray:
        """The SOC from which `steps` of charging end at `soc`."""
        ends = 1 / np.expm1(self.decay)  # the gap where a stage ends, over its gain a step
        slow = np.clip(np.floor(ends - (1 - soc) / self.trickle) + 1, 0, steps)
        gap = 1 - soc + slow * self.trickle
        falling = np.minimum(self._steps_down(ends * self.rise, gap), steps - slow)
        return 1 - gap * np.exp(self.decay * falling) - self.rise * (steps - slow - falling)

    def steps_between(self, soc: float | np.ndarray, target: np.ndarray) -> np.ndarray:
        """The fewest steps that take `soc` to `target`."""
        level = np.clip(np.ceil((target - soc) / self.rise), 0, self.steps_at_rating(soc))
        gap = 1 - soc - level * self.rise
        falling = self._steps_down(gap, np.maximum(self.trickle / self.slope, 1 - target))
        left = gap * np.exp(-self.decay * falling) - (1 - target)
        return level + falling + np.maximum(np.ceil(left / self.trickle), 0)

    def _steps_down(self, gap: np.ndarray, to: np.ndarray) -> np.ndarray:
        return np.ceil(np.log(np.maximum(gap / np.maximum(to, _TINY), 1)) / self.decay)


def mean_share(taper_soc: np.ndarray, low: float, high: float) -> np.ndarray:
    """The mean power over the time that it takes from SOC `low` to `high`, over the rating."""
    knee = np.maximum(1 - taper_soc, 1e-12)

    def time_from(gap: float) -> np.ndarray:
        least = LEAST_SHARE * knee
        tapering = knee * np.log(np.clip(gap, least, knee))
        return np.maximum(gap, knee) + tapering + np.minimum(gap, least) / LEAST_SHARE

    return (high - low) / (time_from(1 - low) - time_from(1 - high))
