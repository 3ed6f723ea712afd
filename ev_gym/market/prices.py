"""One episode's prices: a date from the files, or seeded stand-ins."""

import datetime
import math
from typing import NamedTuple

import numpy as np

from ..data.records import date_of
from ..scenario import Scenario, prices_of
from ..scenario.market_checks import priced_days
from ..scenario.products import Product


class _StandIn(NamedTuple):
    """A lognormal level that drifts from day to day, times a daily shape with hourly noise."""

    mean: float
    day_spread: float  # the standard deviation of the days' means, over `mean`
    day_correlation: float  # their correlation from one day to the next
    hour_spread: float
    hour_correlation: float
    with_energy: float  # the correlation of its days' levels with those of energy
    shape_percent: tuple[int, ...]


# Fitted to Energinet's prices for eastern Denmark in 2021 (CC BY 4.0), in euros.
# fmt: off
_ENERGY = _StandIn(87.9, 0.66, 0.72, 0.24, 0.82, 1, (
    77, 72, 70, 68, 70, 76, 97, 118, 129, 123, 114, 108,
    103, 98, 96, 100, 108, 123, 129, 127, 115, 103, 95, 81))
_RESERVE = {
    "both": _StandIn(37.1, 0.54, 0.92, 0.10, 0.76, 0.45, (  # FCR-N
        108, 106, 106, 106, 106, 105, 104, 105, 99, 97, 96, 94,
        93, 95, 95, 95, 97, 96, 97, 99, 99, 99, 101, 102)),
    "up": _StandIn(39.6, 0.40, 0.85, 0.14, 0.75, 0.16, (  # FCR-D up
        100, 99, 98, 95, 96, 96, 97, 99, 99, 100, 100, 99,
        97, 97, 97, 100, 102, 104, 105, 105, 104, 104, 104, 104)),
}
# fmt: on


class EpisodePrices(NamedTuple):
    """An entry a step."""

    reserve_per_mw_h: np.ndarray
    energy_per_mwh: np.ndarray
    date: datetime.date | None  # in the files


def draw_prices(scenario: Scenario, product: Product, rng: np.random.Generator) -> EpisodePrices:
    edges_h = scenario.start_h + scenario.step_h * np.arange(scenario.n_steps + 1)
    shocks = rng.standard_normal((2, math.ceil(edges_h[-1] / 24) + 1))
    stand_ins = [
        _stand_in(fit, shocks, edges_h, rng) for fit in (_RESERVE[product.direction], _ENERGY)
    ]
    if not any(files := prices_of(scenario)):
        return EpisodePrices(stand_ins[0], stand_ins[1], None)
    day = int(rng.choice(priced_days(scenario, *files)))
    reserve, energy = (
        file.means(day, edges_h) if file else other
        for file, other in zip(files, stand_ins, strict=True)
    )
    return EpisodePrices(reserve, energy, date_of(24.0 * day))


def _stand_in(
    fit: _StandIn, shocks: np.ndarray, edges_h: np.ndarray, rng: np.random.Generator
) -> np.ndarray:
    correlated = fit.with_energy * shocks[0] + math.sqrt(1 - fit.with_energy**2) * shocks[1]
    sigma = math.sqrt(math.log1p(fit.day_spread**2))
    levels = fit.mean * np.exp(
        sigma * _autoregressive(correlated, fit.day_correlation) - sigma**2 / 2
    )
    hours = np.arange(24 * (len(levels) - 1))
    noise = fit.hour_spread * _autoregressive(rng.standard_normal(len(hours)), fit.hour_correlation)
    shape = np.take(fit.shape_percent, hours % 24) / 100
    hourly = np.interp((hours + 0.5) / 24, np.arange(len(levels)), levels) * (shape + noise)
    totals = np.interp(edges_h, np.arange(len(hourly) + 1), np.r_[0, np.cumsum(hourly)])
    return np.diff(totals) / np.diff(edges_h)


def _autoregressive(shocks: np.ndarray, correlation: float) -> np.ndarray:
    """An autoregressive process of variance 1."""
    values = shocks.copy()
    for i in range(1, len(values)):
        values[i] = correlation * values[i - 1] + math.sqrt(1 - correlation**2) * shocks[i]
    return values
