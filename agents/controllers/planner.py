"""A bidder that foresees how the room moves in each block, and leans with prices and departures."""

import itertools
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from ev_gym import Episode, ReserveObservation
from ev_gym.toolkit import market

from ..task import Policy, Task
from .bidders import safe_factor
from .rehearsal import learnt, rehearse

# The baseline's lean, from -1 at the lower hold limit to 1 at the upper, is these times `_causes`.
# They were tuned on validation seeds of `reserve`.
_WEIGHTS = np.array([0.05, -0.04, -0.55, 0.43, 0.033])
_MOST_LEAN = 0.9
_SPREADS = 1.5  # of the room's change, kept in hand
_SOON_H, _LATER_H = 3, 8


@dataclass(frozen=True)
class _Outlook:
    """An entry a block. Changes are in widths of the hold limits, upwards and then downwards."""

    leaving: np.ndarray  # the share of those connected that soon leave before their stated time
    change: np.ndarray  # of the room during the block, less a margin, (2, blocks)
    change_per_lean: np.ndarray  # (2)
    factor: float  # on every bid


def planner(task: Task) -> Policy:
    """Offer the room that other days kept through this block. Charge early where energy is cheap
    or drivers are about to leave."""
    return _following(learnt(task, _learn), task)


def _following(outlook: _Outlook, task: Task) -> Policy:
    blocks, product = itertools.count(), task.scenario.product
    one_way = product and product.direction == "up"

    def policy(observation: np.ndarray) -> np.ndarray:
        seen, block = ReserveObservation(observation), next(blocks)
        width = seen.hold_upper - seen.hold_lower
        lean = np.clip(_WEIGHTS @ _causes(seen, outlook.leaving[block]), -_MOST_LEAN, _MOST_LEAN)
        reach = seen.hold_upper - seen.centre if lean > 0 else seen.centre - seen.hold_lower
        if not one_way:  # from the middle of the room that lasts, not of the present one
            lean += np.subtract(*outlook.change[:, block]) / max(
                1 - np.subtract(*outlook.change_per_lean), 1
            )
        up, down = width * (outlook.change[:, block] + lean * outlook.change_per_lean)
        baseline = seen.centre + lean * reach
        above, below = seen.hold_upper - baseline, baseline - seen.hold_lower
        now, kept = (
            (above, above + up) if one_way else (min(above, below), min(above + up, below + down))
        )
        return seen.action(outlook.factor * kept / max(now, 1e-9), baseline)

    return policy


def _causes(seen: ReserveObservation, leaving: float) -> np.ndarray:
    hours = max(int(24 * seen.time_left + 0.5), 1)
    price, later = seen.energy_prices[0], seen.energy_prices[: min(hours, _LATER_H)].mean()
    # Leaning forgoes reserve, so it takes the more reason the better that pays.
    free = 0.5 / (max(seen.reserve_prices[0], 0) + 0.15)
    return np.r_[1, free * np.array([1, leaving, price - later, seen.mean_energy_price])]


def _learn(task: Task) -> _Outlook:
    sample = task.sample_episode(2000, day=0)
    leaving = np.array([_leaving(sample, start_h) for start_h in (sample.blocks or {})["start_h"]])
    outlook = _Outlook(leaving, np.zeros((2, len(leaving))), np.zeros(2), 0.7)
    for round_number in range(2):
        outlook = _fitted(outlook, rehearse(task, partial(_following, outlook), round_number))
    return replace(outlook, factor=safe_factor(rehearse(task, partial(_following, outlook), 2)))


def _leaving(sample: Episode, hour: float) -> float:
    vehicles = sample.vehicles
    connected = (vehicles["plug_in_h"] <= hour) & (hour < vehicles["plug_out_h"])
    soon = vehicles["plug_out_h"] < np.minimum(hour + _SOON_H, vehicles["stated_plug_out_h"])
    return float(np.sum(connected & soon) / max(connected.sum(), 1))


def _fitted(outlook: _Outlook, episodes: list[Episode]) -> _Outlook:
    """A mean change for each block, and one slope on the lean for all."""
    leans, *changes = np.stack([_observed(episode) for episode in episodes], axis=1)
    unusual = leans - leans.mean(axis=0)
    slopes = np.array([np.sum(unusual * each) / (np.sum(unusual**2) + 0.01) for each in changes])
    rests = np.array(changes) - slopes[:, None, None] * leans
    return _Outlook(outlook.leaving, rests.mean(axis=1) - _SPREADS * rests.std(axis=1), slopes, 1)


def _observed(episode: Episode) -> np.ndarray:
    """For each block: its lean, and how the room changed upwards and downwards."""
    scenario, series = episode.scenario, episode.series
    assert scenario.product
    firsts = market.blocks_of(scenario, scenario.product).edges[:-1]
    upper, lower, baseline = (
        series[f"{name}_kw"] for name in ("hold_upper", "hold_lower", "baseline")
    )
    width = np.maximum((upper - lower)[firsts], 1e-6 * episode.rated_kw)
    centre = (upper + lower) / 2
    if scenario.product.direction == "up":
        centre = np.clip(series["schedule_kw"], lower, upper)
    reach = np.where(baseline > centre, upper - centre, centre - lower)
    lean = ((baseline - centre) / np.maximum(reach, 1e-9))[firsts]
    rooms = upper - baseline, baseline - lower
    changes = [(np.minimum.reduceat(room, firsts) - room[firsts]) / width for room in rooms]
    return np.clip([lean, *changes], -1, 1)
