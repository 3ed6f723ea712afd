"""Controllers for the reserve market that follow a plain rule."""

from functools import partial

import numpy as np

from ev_gym import Episode, ReserveObservation
from ev_gym.toolkit import market

from ..task import Controller, Policy, Task
from .rehearsal import fitted_once, sample_days

AIMED_SHORT = 0.8 * market.MOST_SHORT  # sample days are few, and differ from those to come
# Tuned on validation seeds. Waiting longer leaves early drivers short, and a baseline nearer to 0
# turns to discharging as the schedule falls within the block.
_CHEAP_WITHIN_H = 5
_WORTH_WAITING = 0.25  # of the mean price
_LEAST_CHARGING = 0.5  # of the schedule


def bid_nothing(task: Task) -> Policy:
    return lambda observation: np.array([-1.0, 0.0])


def smart_charging(task: Task) -> Policy:
    """Bid nothing. Charge hard, unless energy is soon cheaper."""

    def policy(observation: np.ndarray) -> np.ndarray:
        named = ReserveObservation(observation)
        prices = named.energy_prices[: int(np.clip(24 * named.time_left + 0.5, 1, _CHEAP_WITHIN_H))]
        saving = (prices[0] - prices.min()) / (abs(named.mean_energy_price) + 1e-9)
        least = min(named.hold_upper, _LEAST_CHARGING * named.schedule)
        waiting = min(saving / _WORTH_WAITING, 1)
        return named.action(0, named.hold_lower + waiting * (least - named.hold_lower))

    return policy


def steady(task: Task) -> Policy:
    """From the centre, offer the largest fixed share of the room that qualifies on other days."""
    return offering(fitted_once(task, _largest_share))(task)


def offering(share: float) -> Controller:
    def policy(task: Task, observation: np.ndarray) -> np.ndarray:
        named = ReserveObservation(observation)
        return named.action(share, within_feeder(named.centre, named, task))

    return lambda task: partial(policy, task)


def within_feeder(baseline: float, named: ReserveObservation, task: Task) -> float:
    """Under a feeder limit, keep up with the schedule. Vehicles that fall behind are later forced
    to charge all at once, which no controller can hold within the limit."""
    if task.scenario.feeder_limit_kw is None:
        return baseline
    return max(min(baseline, named.schedule), named.hold_lower)


def _largest_share(task: Task) -> float:
    share = 0.7
    for round_number in range(2):  # a larger bid is called for more energy, which moves the room
        share = min(share * safe_factor(sample_days(task, offering(share), round_number)), 1)
    return share


def safe_factor(episodes: list[Episode]) -> float:
    """The factor on all bids with which they would have been short as often as aimed."""
    bids_kw, rooms_kw, delivered_kw = (
        np.concatenate([(episode.blocks or {})[name] for episode in episodes])
        for name in ("bid_kw", "room_kw", "delivered_kw")
    )
    if not (offered := bids_kw > 0).any():
        return 1.0
    factors = (rooms_kw * (delivered_kw > 0))[offered] / bids_kw[offered]
    return float(np.quantile(factors, AIMED_SHORT, weights=bids_kw[offered], method="inverted_cdf"))
