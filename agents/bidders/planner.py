"""A bidder that forecasts each block's room, and moves its baseline with prices and departures.

The baseline's position runs from -1 at the lower hold limit, through 0 at the centre, to 1 at the
upper hold limit.
"""

import itertools
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from ev_gym import Episode, ReserveObservation
from ev_gym.toolkit import market

from ..task import Policy, Task
from .rehearsal import fitted_once, sample_days
from .rules import safe_factor, within_feeder

# The position is these times `_features`. They were tuned on validation seeds of `reserve`.
_WEIGHTS = np.array([0.05, -0.04, -0.55, 0.43, 0.033])
_MOST_POSITION = 0.9
_SAFETY_MARGIN = 1.5  # in standard deviations of a distance's change
_SOON_H, _LATER_H = 3, 8
_BID_REACH, _POSITION_REACH = 0.5, 1.0  # of a correction of 1
_NO_CORRECTION = np.zeros(2)

Correctable = Callable[[np.ndarray, np.ndarray], np.ndarray]  # observation, correction -> action


@dataclass(frozen=True)
class _Forecast:
    """An entry a block. A change is that of the distance from the baseline to the upper, and then
    to the lower, hold limit. Its unit is the distance between those limits."""

    leaving: np.ndarray  # the share of those connected that soon leave before their stated time
    change: np.ndarray  # during the block, less the safety margin, (2, blocks)
    change_per_position: np.ndarray  # (2)
    factor: float  # on every bid


def planner(task: Task) -> Policy:
    """Offer the room that sample days kept through this block. Charge early where energy is cheap
    or drivers are about to leave."""
    return _uncorrected(fitted_once(task, _fit), task)


def correctable_planner(task: Task) -> Correctable:
    """`planner`, with two numbers in [-1, 1] that scale its bid and move its baseline.

    Policy files hold networks that choose them, so a change to `planner` changes those too.
    """
    return _policy(fitted_once(task, _fit), task)


def _uncorrected(forecast: _Forecast, task: Task) -> Policy:
    policy = _policy(forecast, task)
    return lambda observation: policy(observation, _NO_CORRECTION)


def _policy(forecast: _Forecast, task: Task) -> Correctable:
    blocks, scenario = itertools.count(), task.scenario
    two_way = scenario.product and scenario.product.direction == "both"

    def room(distances: np.ndarray) -> float:
        above, below = distances.clip(0)
        return market.room_kw(0, above, -below, scenario)

    def policy(observation: np.ndarray, correction: np.ndarray) -> np.ndarray:
        named, block = ReserveObservation(observation), next(blocks)
        upper, centre, lower = named.hold_upper, named.centre, named.hold_lower
        change, slope = forecast.change[:, block], forecast.change_per_position
        position = _WEIGHTS @ _features(named, forecast.leaving[block])
        position += _POSITION_REACH * correction[1]
        position = np.clip(position, -_MOST_POSITION, _MOST_POSITION)
        reach = upper - centre if position > 0 else centre - lower
        if two_way:  # from the middle of the range that lasts, not of the present one
            position += (change[0] - change[1]) / max(1 - (slope[0] - slope[1]), 1)
        baseline = within_feeder(centre + position * reach, named, task)
        distances = np.array([upper - baseline, baseline - lower])
        lasting = room(distances + (upper - lower) * (change + position * slope))
        factor = forecast.factor * (1 + _BID_REACH * correction[0])
        return named.action(factor * lasting / max(room(distances), 1e-9), baseline)

    return policy


def _features(named: ReserveObservation, leaving: float) -> np.ndarray:
    hours = max(int(24 * named.time_left + 0.5), 1)
    price, later = named.energy_prices[0], named.energy_prices[: min(hours, _LATER_H)].mean()
    # Leaving the centre forgoes reserve, so the better that pays, the stronger a reason it takes.
    weight = 0.5 / (max(named.reserve_prices[0], 0) + 0.15)
    return np.r_[1, weight * np.array([1, leaving, price - later, named.mean_energy_price])]


def _fit(task: Task) -> _Forecast:
    sample = task.sample_episode(2000, day=0)
    leaving = np.array([_leaving(sample, start_h) for start_h in (sample.blocks or {})["start_h"]])
    forecast = _Forecast(leaving, np.zeros((2, len(leaving))), np.zeros(2), 0.7)
    for round_number in range(2):
        days = sample_days(task, partial(_uncorrected, forecast), round_number)
        forecast = _refitted(forecast, days)
    days = sample_days(task, partial(_uncorrected, forecast), 2)
    return replace(forecast, factor=safe_factor(days))


def _leaving(sample: Episode, hour: float) -> float:
    vehicles = sample.vehicles
    connected = (vehicles["plug_in_h"] <= hour) & (hour < vehicles["plug_out_h"])
    soon = vehicles["plug_out_h"] < np.minimum(hour + _SOON_H, vehicles["stated_plug_out_h"])
    return float(np.sum(connected & soon) / max(connected.sum(), 1))


def _refitted(forecast: _Forecast, episodes: list[Episode]) -> _Forecast:
    """A regression with a mean change for each block, and one slope on the position for all."""
    positions, *changes = np.stack([_observed(episode) for episode in episodes], axis=1)
    centred = positions - positions.mean(axis=0)
    slopes = np.array([np.sum(centred * each) / (np.sum(centred**2) + 0.01) for each in changes])
    residuals = np.array(changes) - slopes[:, None, None] * positions
    change = residuals.mean(axis=1) - _SAFETY_MARGIN * residuals.std(axis=1)
    return _Forecast(forecast.leaving, change, slopes, 1)


def _observed(episode: Episode) -> np.ndarray:
    """For each block: the baseline's position, and the changes in its distances to both limits."""
    scenario, series = episode.scenario, episode.series
    assert scenario.product
    firsts = market.blocks_of(scenario, scenario.product).edges[:-1]
    upper, lower, baseline = (
        series[f"{name}_kw"] for name in ("hold_upper", "hold_lower", "baseline")
    )
    width = np.maximum((upper - lower)[firsts], 1e-6 * episode.rated_kw)
    centre = market.centre_kw(series["schedule_kw"], upper, lower, scenario)
    reach = np.where(baseline > centre, upper - centre, centre - lower)
    position = ((baseline - centre) / np.maximum(reach, 1e-9))[firsts]
    distances = upper - baseline, baseline - lower
    changes = [(np.minimum.reduceat(each, firsts) - each[firsts]) / width for each in distances]
    return np.clip([position, *changes], -1, 1)
