"""A study in sentences, for a reader who has not seen the docs."""

import math
from pathlib import Path
from typing import Any

from ev_gym import Scenario
from ev_gym.toolkit import market

from . import fitting
from .days import DAY_TYPES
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
    days = "days that it had not seen" if done.held_out else "days that it was fitted to"
    return (
        f"Offer {own['mean_bid_kw']:,.0f} kW of {name} on average ({min(bids_kw):,.0f} to "
        f"{max(bids_kw):,.0f} by block): after costs that earns {earned}, against {usual} with "
        f"uncontrolled charging, and {own['delivered_share']:.0%} of it was delivered on "
        f"{own['days']} {days}."
    )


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
        elif count / (count + 1) < done.reliability:
            notes.append(
                f"Only {count} {key or 'simulated'} days were fitted, which supports a reliability "
                f"of {count / (count + 1):.0%} at most."
            )
    if (cut := _share_cut(done)) > _MOST_CUT:
        notes.append(
            f"{cut:.0%} of a day's sessions are under way when it ends, so what those drivers give "
            "up is not counted. Set start_h to an hour at which few are connected"
            + (", and give a signal that covers such a day." if done.scenario.signal else ".")
        )
    usual = figures(done.uncontrolled)["profit_per_day"] or 0
    if own["mean_bid_kw"] and (own["profit_per_day"] or 0) < usual:
        notes.append(
            "At these prices and costs, selling reserve earns less than leaving the fleet alone."
        )
    return notes


def _share_cut(done: Study) -> float:
    return sum(each.still_there for each in done.judged) / max(
        sum(e.sessions for e in done.judged), 1
    )


def assumptions(done: Study) -> dict[str, str]:
    scenario, product = done.scenario, done.scenario.product
    assert product
    both = "in both directions" if product.direction == "both" else "as more power to the grid"
    signal = "frequency" if product.full_hz else "regulation signal"
    return {
        "Days": _days(done),
        "Product": (
            f"{product.base}-style: blocks of {product.block_h:g} h, sold {both}, in steps of "
            f"{product.step_kw:,g} kW. The fleet must be able to keep a bid up for "
            f"{max(product.endurance_min, scenario.step_s / 60):g} minutes."
        ),
        "Signal": _source(scenario.signal, f"A stand-in for the {signal}, drawn anew for each day"),
        "Reserve prices": _source(scenario.reserve_prices, "Stand-ins"),
        "Energy prices": _source(scenario.energy_prices, "Stand-ins"),
        "Settlement": (
            "A block delivers its bid or its least room, whichever is less, and nothing if it "
            f"follows the signal with a PJM-style score under {scenario.min_score:g}. Each kW "
            f"short is unpaid, and costs {scenario.penalty:g} times the reserve price besides."
        ),
        "Costs": (
            f"{scenario.wear_per_kwh:g} {market.currency_of(scenario)} for each kWh discharged, "
            f"and {scenario.shortfall_per_kwh:g} for each kWh that a driver lacks. Energy put into "
            "a battery is worth the day's mean price, so the drivers' own charging is no cost here."
        ),
        "Vehicles": _vehicles(scenario),
        "Behaviour": (
            f"They answer after {_span(scenario, 'response_delay_s')} s, ignore commands for "
            f"{scenario.min_dwell_s:g} s after a switch, and charge more slowly above an SOC of "
            f"{_span(scenario, 'taper_soc')}. {_departures(scenario)} Drivers want an SOC of "
            f"{_span(scenario, 'demanded_soc')}"
            + (", but no more than the log shows." if scenario.sessions else ".")
        ),
        "Control": (
            f"One broadcast every {scenario.step_s:g} s, of which {scenario.broadcast_loss:.0%} "
            f"are missed, and a report from every vehicle every {scenario.report_period_s:g} s. "
            "The shift is from a schedule that is reckoned as vehicles plug in."
        ),
        "Left out": market.LEFT_OUT,
    }


def _days(done: Study) -> str:
    counts = f"{len(done.fitted)} to fit the bids, and {len(done.held_out)} held out to try them"
    if not (file := done.scenario.sessions):
        return f"Simulated days of {done.scenario.n_evs:,} sessions, all of one type: {counts}."
    dates = sorted(str(each.day.scenario.replayed_date) for each in (*done.fitted, *done.held_out))
    return (
        f"The dates of {Path(file.path).name} from {dates[0]} to {dates[-1]}: {counts}. Every "
        "fourth week is held out, and a week or more with nobody there is skipped."
        + f" Each session counts {file.scale:,} times."
        * (file.scale > 1)
    )


def _source(file: Any, otherwise: str) -> str:
    return (
        f"{Path(file.path).name}, from one of its dates for each day, held out or not."
        if file
        else f"{otherwise}."
    )


def _span(scenario: Scenario, name: str) -> str:
    laws = (
        [law for _, law in scenario.laws(name)] if name in _BY_TYPE else [getattr(scenario, name)]
    )
    low, high = min(law.low for law in laws), max(law.high for law in laws)
    return f"{low:g}" if low == high else f"{low:g} to {high:g}"


_BY_TYPE = ("charge_kw", "capacity_kwh", "charge_efficiency", "response_delay_s", "taper_soc")


def _vehicles(scenario: Scenario) -> str:
    giving = sum(share for share, law in scenario.laws("discharge_kw") if not law or law.high > 0)
    return (
        f"Chargers of {_span(scenario, 'charge_kw')} kW, of which {giving:.0%} can discharge; "
        f"batteries of {_span(scenario, 'capacity_kwh')} kWh; an efficiency of "
        f"{_span(scenario, 'charge_efficiency')}."
        + " What the log says of a vehicle wins over these."
        * bool(scenario.sessions)
    )


def _departures(scenario: Scenario) -> str:
    if scenario.sessions and scenario.sessions.stated_departures:
        return "Stated departures are the log's, where it has one."
    return f"A stated departure is {_span(scenario, 'departure_error_h')} h after the true one."
