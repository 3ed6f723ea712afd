"""The whole study: a plan, how it does on days that it has not seen, and what caution costs."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ev_gym import Scenario

from ..support.terminal import progress_bar
from . import fitting
from .days import Day, days_of
from .playing import Offers, Plan, Played, Player, column

RELIABILITIES = (0.8, 0.85, 0.9, 0.95, 0.99)
PARTS = ("income", "energy", "wear", "shortfall")
Figures = dict[str, float | None]
_NOTICED_KWH = 1


@dataclass(frozen=True)
class Study:
    scenario: Scenario
    reliability: float
    plan: Plan
    probed: list[Played]  # the fitted days, under control even where nothing is bid
    fitted: list[Played]
    held_out: list[Played]
    uncontrolled: list[Played]  # on the days that are `judged`
    by_reliability: dict[float, Figures]  # likewise

    @property
    def judged(self) -> list[Played]:
        return self.held_out or self.fitted


def study(scenario: Scenario, reliability: float, weeks: int) -> Study:
    days = days_of(scenario, weeks)
    known, unseen = ([day for day in days if day.held_out == side] for side in (False, True))
    judged, others = unseen or known, sorted({*RELIABILITIES} - {reliability})
    total = fitting.days_to_play(known) + len(days) + (len(others) + 1) * len(judged)
    with progress_bar() as bar:
        task = bar.add_task("Days simulated", total=total)
        player = Player(lambda: bar.advance(task))
        found = fitting.fit(player, known, reliability)
        plan = found.plan(reliability)
        fitted = player.under(plan, known)
        held_out = player.under(_for_all(plan, unseen), unseen)
        curve = {reliability: figures(held_out or fitted)}
        for other in others:
            curve[other] = figures(player.under(_for_all(found.plan(other), judged), judged))
        uncontrolled = player.uncontrolled(judged)
    return Study(
        scenario,
        reliability,
        plan,
        found.rounds[-1],
        fitted,
        held_out,
        uncontrolled,
        dict(sorted(curve.items())),
    )


def _for_all(plan: Plan, days: Sequence[Day]) -> Plan:
    """A type of day that was never fitted bids nothing."""
    nothing = 0 * next(iter(plan.values())).bid_kw
    return {day.day_type: Offers(nothing, nothing) for day in days} | dict(plan)


def figures(played: Sequence[Played]) -> Figures:
    names = ("delivered_share", "mean_bid_kw", *(f"{name}_per_day" for name in ("profit", *PARTS)))
    if not played:
        return {"days": 0} | dict.fromkeys(names)
    bids_kw = column(played, "bid_kw")
    short_kw = bids_kw[column(played, "delivered_kw") < bids_kw].sum()
    values = [
        1 - short_kw / (bids_kw.sum() or 1),
        np.average(bids_kw, weights=column(played, "hours")),
        *(column(played, name).sum() / len(played) for name in ("profit", *PARTS)),
    ]
    return {"days": len(played)} | dict(zip(names, map(float, values), strict=True))


def drivers_costs(done: Study) -> dict[str, float]:
    """For each session, against uncontrolled charging on the same days."""
    pairs = zip(done.uncontrolled, done.judged, strict=True)
    lacking_kwh = np.concatenate(
        [(free.wanted_kwh - own.wanted_kwh).clip(0) for free, own in pairs]
    )
    sessions, noticed_kwh = max(len(lacking_kwh), 1), lacking_kwh[lacking_kwh > _NOTICED_KWH]
    return {
        "shortfall_kwh": float(lacking_kwh.sum() / sessions),
        "share_short": len(noticed_kwh) / sessions,
        "shortfall_kwh_if_short": float(noticed_kwh.sum() / max(len(noticed_kwh), 1)),
        "discharged_kwh": sum(each.discharged_kwh for each in done.judged) / sessions,
        "switches": sum(each.switches for each in done.judged) / sessions,
    }
