"""Finding a bid and a baseline shift for each block, such that it is delivered often enough.

Simulate, bid a low quantile of each block's room, and simulate again, as the bids move the room.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ev_gym.toolkit import market

from .days import Day
from .playing import Offers, Plan, Played, Player, column

# Baselines to try, as the second entry of the action: from the centre towards charging early.
_LEANINGS = (0.0, -0.5, -0.65)
_EVERY = 3  # of the days serve to choose among those
_FINAL_ROUNDS = 2
Shifts = dict[str | None, np.ndarray]  # in kW, by day type


class Fit(NamedTuple):
    shifts: Shifts
    rounds: list[list[Played]]  # the days that showed the fleet's room about those baselines

    def probe(self, reliability: float, caution: float = 1, scored: bool = False) -> Plan:
        """The bids that every round had room for, so that they cannot swing.

        The score is relative to the bid, so a small trial bid can miss it where the real one does
        not. It therefore counts only if `scored`, and only from the last round.
        """
        product, last = self.rounds[0][0].day.scenario.product, self.rounds[-1]
        assert product

        def bid_kw(key: str | None) -> np.ndarray:
            rooms_kw = [
                safe_room_kw(of_type(played, key), reliability, scored and played is last)
                for played in self.rounds
            ]
            return market.rounded_bid_kw(caution * np.min(rooms_kw, axis=0), product)

        return {key: Offers(bid_kw(key), shift_kw) for key, shift_kw in self.shifts.items()}

    def plan(self, reliability: float) -> Plan:
        """Where there is nothing to sell, there is no reason to leave the schedule."""
        offers = self.probe(reliability, scored=True).items()
        return {key: Offers(bid_kw, shift_kw * bid_kw.any()) for key, (bid_kw, shift_kw) in offers}


def days_to_play(days: Sequence[Day]) -> int:
    """How many `fit` plays, for a progress bar."""
    return (3 * len(_LEANINGS) + 2) * len(_spread(days)) + _FINAL_ROUNDS * len(days)


def fit(player: Player, days: Sequence[Day], reliability: float) -> Fit:
    few = _spread(days)
    choices = [_shifts_of(player.acting((0.2, leaning), few)) for leaning in _LEANINGS]
    choices.append({day_type: 0 * shift_kw for day_type, shift_kw in choices[0].items()})

    def tried(shifts: Shifts) -> tuple[tuple[bool, float], Shifts, Plan]:
        no_bids = {day_type: Offers(0 * each, each) for day_type, each in shifts.items()}
        plan = Fit(shifts, [player.under(no_bids, few, probe=True)]).probe(reliability, caution=0.8)
        sells = any(offers.bid_kw.any() for offers in plan.values())
        return (sells, column(player.under(plan, few), "profit").sum()), shifts, plan

    _, shifts, plan = max(map(tried, choices), key=lambda trial: trial[0])
    found = Fit(shifts, [])
    for _ in range(_FINAL_ROUNDS):
        found.rounds.append(player.under(plan, days, probe=True))
        plan = found.probe(reliability)
    return found


def rank_for(days: int, reliability: float) -> int:
    """From the worst. A new day is as likely to fall into any of the n + 1 gaps between n days."""
    return int((days + 1) * (1 - reliability) + 1e-9)


def safe_room_kw(played: Sequence[Played], reliability: float, scored: bool = False) -> np.ndarray:
    """For each block, what a new day like these reaches with that probability, or their least."""
    scenario = played[0].day.scenario
    assert scenario.product
    followed = column(played, "score") >= scenario.min_score if scored else True
    rooms_kw = np.sort(column(played, "room_kw") * followed, axis=0)
    rank = max(rank_for(len(played), reliability), 1)
    return rooms_kw[rank - 1] * market.blocks_of(scenario, scenario.product).whole


def _spread(days: Sequence[Day]) -> list[Day]:
    """Every third day of each type."""
    by_type = ([day for day in days if day.day_type == key] for key in _types(days))
    return [day for alike in by_type for day in alike[::_EVERY]]


def _types(days: Sequence[Day]) -> list[str | None]:
    return list(dict.fromkeys(day.day_type for day in days))


def of_type(played: Sequence[Played], day_type: str | None) -> list[Played]:
    return [each for each in played if each.day.day_type == day_type]


def _shifts_of(played: Sequence[Played]) -> Shifts:
    types = _types([each.day for each in played])
    return {key: column(of_type(played, key), "shift_kw").mean(axis=0).round(1) for key in types}
