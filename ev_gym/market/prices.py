"""One episode's prices: from the files, or stand-ins; of one date, or the mean over all."""

import math
from typing import NamedTuple

import numpy as np

from ..scenario import Scenario, prices_of
from ..scenario.market_checks import is_weekend, priced_days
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
_RESERVE["down"] = _RESERVE["up"]  # an assumption: the prices of 2021 have no FCR-D down


class EpisodePrices(NamedTuple):
    """An entry a step."""

    reserve_per_mw_h: np.ndarray
    energy_per_mwh: np.ndarray
    fine_per_mw_h: np.ndarray  # at a negative price, a fine must still be a fine
    stored_per_mwh: np.ndarray  # what energy in a battery is worth: the episode's mean price

    @classmethod
    def of(cls, reserve: np.ndarray, energy: np.ndarray) -> "EpisodePrices":
        return cls(reserve, energy, abs(reserve), np.full(len(energy), energy.mean()))

    def during(self, steps: slice) -> "EpisodePrices":
        return EpisodePrices(*(prices[steps] for prices in self))


def draw_prices(scenario: Scenario, product: Product, rng: np.random.Generator) -> EpisodePrices:
    edges_h = _edges_h(scenario)
    shocks = rng.standard_normal((2, math.ceil(edges_h[-1] / 24) + 1))
    stand_ins = [
        _stand_in(fit, shocks, edges_h, rng) for fit in (_RESERVE[product.direction], _ENERGY)
    ]
    if not any(files := prices_of(scenario)):
        return EpisodePrices.of(*stand_ins)
    return _on_date(scenario, int(rng.choice(priced_days(scenario, *files))), stand_ins)


def mean_prices(scenario: Scenario, weekend: bool | None) -> EpisodePrices:
    """The mean over every date of the files: of one type, if `weekend` says which and they have it.

    A profit is linear in these, so settling with them is settling against each date in turn.
    """
    assert scenario.product
    edges_h = _edges_h(scenario)
    hours = np.arange(math.ceil(edges_h[-1])) % 24
    stand_ins = [
        _step_means(fit.mean * np.take(fit.shape_percent, hours) / 100, edges_h)
        for fit in (_RESERVE[scenario.product.direction], _ENERGY)
    ]
    if not any(files := prices_of(scenario)):
        return EpisodePrices.of(*stand_ins)
    days = priced_days(scenario, *files)
    if weekend is not None and (alike := is_weekend(days) == weekend).any():
        days = days[alike]
    total = sum(np.array(_on_date(scenario, day, stand_ins)) for day in days)
    return EpisodePrices(*np.divide(total, len(days)))


def _edges_h(scenario: Scenario) -> np.ndarray:
    return scenario.start_h + scenario.step_h * np.arange(scenario.n_steps + 1)


def _on_date(scenario: Scenario, day: int, stand_ins: list[np.ndarray]) -> EpisodePrices:
    pairs = zip(prices_of(scenario), stand_ins, strict=True)
    return EpisodePrices.of(
        *(file.means(day, _edges_h(scenario)) if file else stand_in for file, stand_in in pairs)
    )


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
    return _step_means(hourly, edges_h)


def _step_means(hourly: np.ndarray, edges_h: np.ndarray) -> np.ndarray:
    totals = np.interp(edges_h, np.arange(len(hourly) + 1), np.r_[0, np.cumsum(hourly)])
    return np.diff(totals) / np.diff(edges_h)


def _autoregressive(shocks: np.ndarray, correlation: float) -> np.ndarray:
    """An autoregressive process of variance 1."""
    values = shocks.copy()
    for i in range(1, len(values)):
        values[i] = correlation * values[i - 1] + math.sqrt(1 - correlation**2) * shocks[i]
    return values
