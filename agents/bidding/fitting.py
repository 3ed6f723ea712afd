"""Finding the largest bid for each block that is delivered often enough, from a given baseline.

First the fleet follows the baseline without a bid, which shows its room. Then it tries the bids
that this room allows. Answering the signal costs room and score, so some of them are lowered.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ev_gym.toolkit import market

from .results import Results
from .simulator import Plan, Simulator
from .weeks import Week


class Fit(NamedTuple):
    plan: Plan
    probe: Results  # of the baseline without bids
    trial: Results  # of the bids before they were lowered; without any, the probe


def fit(simulator: Simulator, baseline: Plan, weeks: Sequence[Week], reliability: float) -> Fit:
    """`baseline` is a plan without bids."""
    probe = simulator.run(baseline, weeks, probe=True)
    plan = baseline._replace(bid_kw=largest_bids_kw(simulator, probe, reliability))
    if not plan.bid_kw.any():
        return Fit(plan, probe, probe)
    trial = simulator.run(plan, weeks)
    bid_kw = largest_bids_kw(simulator, trial, reliability, most_kw=plan.bid_kw)
    return Fit(plan._replace(bid_kw=bid_kw), probe, trial)


def without_losing_days(found: Fit, uncontrolled: Results) -> Plan:
    """If one type of day gained in the trial and the other lost, bid on the first alone."""
    n_types = len(found.plan.bid_kw)
    gains = found.trial.means("profit", n_types) - uncontrolled.means("profit", n_types)
    bid_kw = found.plan.bid_kw * (gains.sum(axis=1, keepdims=True) > 0)
    return found.plan._replace(bid_kw=bid_kw) if bid_kw.any() else found.plan


def largest_bids_kw(
    simulator: Simulator, results: Results, reliability: float, most_kw: np.ndarray | None = None
) -> np.ndarray:
    """For each type of day and block, the largest bid that a new day delivers that reliably.

    A bid fails on a day whose room is smaller. It also fails where it is so small that the day's
    tracking error would have spoilt its score.
    """
    bids_kw = np.zeros_like(simulator.reserve_price)
    for day_type in np.unique(results.day_types):
        rooms_kw = results.of_type("room_kw", day_type)
        least_kw = results.of_type("least_bid_kw", day_type)
        choices_kw = rooms_kw if most_kw is None else np.minimum(rooms_kw, most_kw[day_type])
        choices_kw = market.rounded_bid_kw(choices_kw, simulator.product)[:, None]
        failures = ((choices_kw > rooms_kw + 1e-6) | (choices_kw < least_kw)).sum(axis=1)
        allowed = failures < max(rank_for(len(rooms_kw), reliability), 1)
        bids_kw[day_type] = (choices_kw[:, 0] * allowed).max(axis=0)
    return bids_kw


def rank_for(days: int, reliability: float) -> int:
    """From the worst. A new day is as likely to fall into any of the n + 1 gaps between n days."""
    return int((days + 1) * (1 - reliability) + 1e-9)


def reliable_room_kw(results: Results, reliability: float) -> np.ndarray:
    """For each day and block, the room that a new day of its type has with that probability."""
    reliable_kw = np.empty_like(results.blocks["room_kw"])
    for day_type in np.unique(results.day_types):
        rooms_kw = np.sort(results.of_type("room_kw", day_type), axis=0)
        rank = max(rank_for(len(rooms_kw), reliability), 1)
        reliable_kw[results.day_types == day_type] = rooms_kw[rank - 1]
    return reliable_kw
