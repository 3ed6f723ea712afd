"""A study's answer and its cautions, for a reader who has not seen the docs."""

import math

from ev_gym import Scenario
from ev_gym.toolkit import market

from ..support.estimate import Estimate
from . import fitting
from .days import DAY_TYPES
from .playing import column
from .study import Study, figures

_MOST_CUT = 0.4


def money(amount: float | None, scenario: Scenario) -> str:
    value = amount or 0.0
    decimals = 2 if 0 < abs(value) < 100 else 0
    return f"{round(value, 2) + 0:,.{decimals}f} {market.currency_of(scenario)}"


def answer(done: Study) -> str:
    scenario, own, free = done.scenario, figures(done.judged), figures(done.uncontrolled)
    assert scenario.product
    name = scenario.product.base
    if not own["mean_bid_kw"]:
        return f"Offer no {name}: {_why_nothing(done)}"
    bids_kw = [bid_kw for offers in done.plan.values() for bid_kw in offers.bid_kw]
    earned, usual = (_earnings(each["profit_per_day"] or 0, done) for each in (own, free))
    days = "that it had not seen" if done.held_out else "that it was fitted to"
    pays = (own["profit_per_day"] or 0) >= (free["profit_per_day"] or 0)
    opening = "Offer" if pays else "At these prices and costs, selling does not pay. At best, offer"
    return (
        f"{opening} {own['mean_bid_kw']:,.0f} kW of {name} on average ({min(bids_kw):,.0f} to "
        f"{max(bids_kw):,.0f} by block): after costs that earns {earned}, against {usual} with "
        f"uncontrolled charging, and {own['delivered_share']:.0%} of the bids were delivered in "
        f"full on {_count(len(done.judged), 'day')} {days}."
    )


def gain(done: Study) -> str:
    """How sure the answer is, and how much of it is from reserve. Empty without a bid."""
    if not (own := figures(done.judged))["mean_bid_kw"]:
        return ""
    gains = (column(done.judged, "profit") - column(done.uncontrolled, "profit")).sum(axis=1)
    mean, margin = Estimate.of(gains)
    doubt = "" if margin is None else f", give or take {money(margin, done.scenario)} (95%)"
    return (
        f"The reserve itself brings {money(own['income_per_day'], done.scenario)} a day, at a mean "
        f"price of {column(done.judged, 'reserve_price').mean():,.1f} per MW and hour. With the "
        "costs, and charging at other hours, the gain over uncontrolled charging is "
        f"{money(mean, done.scenario)} a day{doubt}."
    )


def _count(number: int, noun: str) -> str:
    return f"{number} {noun}{'s' * (number != 1)}"


def _earnings(per_day: float, done: Study) -> str:
    per_session = per_day * len(done.judged) / max(sum(each.sessions for each in done.judged), 1)
    return (
        f"{money(per_day, done.scenario)} a day and {money(per_session, done.scenario)} a session"
    )


def _why_nothing(done: Study) -> str:
    assert done.scenario.product
    least_kw = done.scenario.product.step_kw
    best_kw = max(
        fitting.safe_room_kw(fitting.of_type(done.probed, key), done.reliability).max()
        for key in done.plan
    )
    if best_kw >= max(least_kw, 1e-3):
        return (
            f"this fleet has up to {best_kw:,.0f} kW of room, but under a bid it too often loses "
            f"that room, or follows the signal with a score under {done.scenario.min_score:g}."
        )
    if 0 < best_kw < least_kw:
        return (
            f"this fleet is too small for the least bid of {least_kw:,.0f} kW. Its best block has "
            f"{best_kw:,.1f} kW of room on {done.reliability:.0%} of the days, so it would take "
            f"about {math.ceil(least_kw / best_kw):,} times as many vehicles to bid at all."
        )
    return (
        f"this fleet is too small or too irregular to deliver the least bid of {least_kw:,.0f} kW "
        f"in any block on {done.reliability:.0%} of the days."
    )


def cautions(done: Study) -> list[str]:
    notes, own = market.notes_on(done.scenario), figures(done.judged)
    if not done.held_out:
        notes.append(
            "The log, or --weeks, is too short to hold weeks out, which takes over three. So these "
            "figures come from the days that the bids were fitted to, and flatter them."
        )
    elif own["mean_bid_kw"] and (own["delivered_share"] or 0) < 1 - market.MOST_SHORT:
        notes.append(
            f"On unseen days less than {1 - market.MOST_SHORT:.0%} was delivered, which Energinet "
            "asks of such a fleet. Raise --reliability."
        )
    for key in done.plan if None in done.plan else DAY_TYPES:
        count = len(fitting.of_type(done.fitted, key))
        if not count:
            notes.append(f"No {key} was among the days fitted, so nothing is bid on one.")
        elif fitting.rank_for(count, done.reliability) <= 1:
            notes.append(
                f"With only {_count(count, (key or 'simulated') + ' day')} fitted, each bid is "
                "the room of the worst of them, such as a holiday. That supports a reliability of "
                f"{count / (count + 1):.0%} at most. More --weeks would help."
            )
    if 0 < len(done.held_out) < 7:
        notes.append("Less than a week was held out, so chance has a large part in these figures.")
    if not (done.scenario.lags or done.scenario.misstates):
        notes.append(
            "These vehicles obey at once and leave when they said, which flatters every figure. "
            "For realistic ones, put `base: reserve` in the scenario."
        )
    if (cut := _share_cut(done)) > _MOST_CUT:
        notes.append(
            f"{cut:.0%} of a day's sessions are under way when it ends, so what those drivers give "
            "up is not counted. Set start_h to an hour at which few are connected"
            + (", and give a signal that covers such a day." if done.scenario.signal else ".")
        )
    return notes


def _share_cut(done: Study) -> float:
    return sum(each.still_there for each in done.judged) / max(
        sum(e.sessions for e in done.judged), 1
    )
