"""What a block earns."""

from typing import NamedTuple

import numpy as np

from ..scenario import Scenario
from .prices import EpisodePrices

MOST_SHORT = 0.1  # of the blocks, weighed by their bids, for a fleet to qualify


class Delivery(NamedTuple):
    """What the fleet did in a block. Arrays have an entry a step."""

    time_h: np.ndarray
    power_kw: np.ndarray
    baseline_kw: np.ndarray
    called_kw: np.ndarray
    room_kw: float  # the least over its reports
    stored_kwh: float  # SOC gained less SOC given up, in the kWh that it takes from the grid
    discharged_kwh: float
    shortfall_kwh: float
    overload_kwh: float  # drawn beyond the feeder limit


class Settlement(NamedTuple):
    """Money is signed, so that the five parts sum to the profit."""

    profit: float = 0.0
    income: float = 0.0
    energy: float = 0.0
    wear: float = 0.0
    shortfall: float = 0.0
    overload: float = 0.0
    bid_kw: float = 0.0
    delivered_kw: float = 0.0
    score: float = 1.0  # as it is without a bid


def pjm_style_score(
    time_h: np.ndarray, error_kw: np.ndarray, called_kw: np.ndarray, capacity_kw: np.ndarray | float
) -> float | None:
    """1 - mean error / (half the mean signal + half the capacity), averaged over half hours."""
    half_hour = (2 * time_h + 1e-9).astype(int)
    errors = np.bincount(half_hour, abs(error_kw))
    scales = np.bincount(half_hour, (abs(called_kw) + capacity_kw) / 2)
    shares = errors[scales > 0] / scales[scales > 0]
    return float((1 - shares).sum() / len(shares)) if len(shares) else None


def settle(
    scenario: Scenario, bid_kw: float, delivery: Delivery, prices: EpisodePrices
) -> Settlement:
    """Valuing what is stored keeps an agent from gaining by draining the fleet at the end."""
    assert scenario.product
    error_kw = delivery.power_kw - delivery.baseline_kw - delivery.called_kw
    score = pjm_style_score(delivery.time_h, error_kw, delivery.called_kw, bid_kw)
    score = 1.0 if score is None else score
    delivered_kw = min(bid_kw, delivery.room_kw) if score >= scenario.min_score else 0.0
    paid_kw = delivered_kw * (max(score, 0) if scenario.product.paid_by_score else 1)
    fine = scenario.penalty * (bid_kw - delivered_kw) * prices.fine_per_mw_h.sum()
    sold = prices.energy_per_mwh @ delivery.power_kw * scenario.step_h
    parts = (
        (paid_kw * prices.reserve_per_mw_h.sum() - fine) * scenario.step_h / 1000,
        (sold + prices.stored_per_mwh[0] * delivery.stored_kwh) / 1000,
        -scenario.wear_per_kwh * delivery.discharged_kwh,
        -scenario.shortfall_per_kwh * delivery.shortfall_kwh,
        -scenario.overload_per_kwh * delivery.overload_kwh,
    )
    return Settlement(*map(float, (sum(parts), *parts, bid_kw, delivered_kw, score)))
