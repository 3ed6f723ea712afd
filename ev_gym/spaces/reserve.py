"""The spaces of the reserve market, a view of its observation by name, and what an action means."""

from typing import Any

import numpy as np
from gymnasium.spaces import Box
from numpy.typing import ArrayLike

from ..support.errors import InputError
from .observation import Entry
from .states import n_states

HOURS_AHEAD = 12
PRICE_UNIT = 100  # per MWh, or per MW and hour
POWER_UNIT = 0.25  # of the rated power, which a fleet seldom gets near
LIMIT = 1000.0  # of any entry
# The entries after x, counted from the end. The two rows of prices follow them.
N_EXTRAS = 11 + 2 * HOURS_AHEAD
(
    SCHEDULE,
    HOLD_UPPER,
    HOLD_LOWER,
    CENTRE,
    AHEAD,
    CONNECTED,
    TIME_SIN,
    TIME_COS,
    TIME_LEFT,
    OPEN,
    MEAN_PRICE,
) = range(-N_EXTRAS, -2 * HOURS_AHEAD)


def observation_space(n_bins: int) -> Box:
    low, high = np.zeros(n_states(n_bins)), np.ones(n_states(n_bins))
    limits = np.full(N_EXTRAS, LIMIT)
    return Box(np.r_[low, -limits].astype(np.float32), np.r_[high, limits].astype(np.float32))


def action_space(n_bins: int) -> Box:
    return Box(-1, 1, (2,), np.float32)


def baseline_of(action: float, centre: float, upper: float, lower: float) -> float:
    """A cubic, which leaves most of the action's range to baselines near the centre."""
    return centre + action**3 * (upper - centre if action > 0 else centre - lower)


class ReserveObservation:
    """Names for the entries of an observation of EVReserve-v0, or of a batch. Nothing is copied.

    Powers are in quarters of `rated_kw`, and `ahead` is in hours of that. Prices are in hundreds,
    for a MWh of energy or for a MW of reserve over an hour.

    Args:
        observation: An array that `EVReserve-v0` returned.

    Attributes:
        array: That array.
        n_bins: N, the number of bins of the state of charge.
    """

    __slots__ = ("array", "n_bins")

    x = Entry("The model's state, as in tracking.", slice(-N_EXTRAS))
    schedule = Entry("The planned power at the start of the block.", SCHEDULE)
    hold_upper = Entry("The highest power that the fleet could sustain.", HOLD_UPPER)
    hold_lower = Entry("The lowest power that the fleet could sustain.", HOLD_LOWER)
    centre = Entry("The baseline that an action of 0 chooses.", CENTRE)
    ahead = Entry("The energy drawn so far beyond the schedule.", AHEAD)
    connected = Entry("The connected count, as a share of the episode's peak.", CONNECTED)
    time_sin = Entry("The sine of the time of day.", TIME_SIN)
    time_cos = Entry("The cosine of the time of day.", TIME_COS)
    time_left = Entry("The time to the episode's end, in days.", TIME_LEFT)
    open = Entry("1 if the coming block takes a bid, and 0 if it is only part of one.", OPEN)
    mean_energy_price = Entry("The episode's mean price of energy.", MEAN_PRICE)
    energy_prices = Entry(
        "The price of energy in each of the next 12 hours.", slice(-2 * HOURS_AHEAD, -HOURS_AHEAD)
    )
    reserve_prices = Entry(
        "The price of reserve in each of those hours.", slice(-HOURS_AHEAD, None)
    )

    def __init__(self, observation: ArrayLike) -> None:
        self.array = np.asarray(observation)
        size = self.array.shape[-1] if self.array.ndim else 0
        self.n_bins: int = (size - N_EXTRAS - 3) // 3
        if self.n_bins < 1 or (size - N_EXTRAS) % 3:
            raise InputError(
                f"An observation of the reserve market has 3N + {N_EXTRAS + 3} entries, not {size}."
                " Pass it unchanged. For tracking, use Observation."
            )

    def action(self, share: Any, baseline: Any) -> np.ndarray:
        """The action that makes an offer.

        Args:
            share: The share of the room to offer, from 0 to 1.
            baseline: The baseline, in quarters of `rated_kw`. The nearest possible one is taken.
        """
        away = baseline - self.centre
        reach = np.where(away > 0, self.hold_upper - self.centre, self.centre - self.hold_lower)
        moved = np.cbrt(away / np.maximum(reach, 1e-9))
        return np.stack(np.broadcast_arrays(2 * share - 1, moved), -1).clip(-1, 1)

    def __repr__(self) -> str:
        if self.array.ndim > 1:
            shape = self.array.shape[:-1]
            return f"ReserveObservation(a batch of shape {shape}, n_bins={self.n_bins})"
        names = ("schedule", "hold_upper", "hold_lower", "centre", "ahead", "time_left", "open")
        entries = ", ".join(f"{name}={getattr(self, name):.3g}" for name in names)
        return f"ReserveObservation({entries}, ...)"
