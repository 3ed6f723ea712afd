"""What a study takes for granted, in sentences."""

from pathlib import Path
from typing import Any

from ev_gym import Scenario
from ev_gym.toolkit import market

from .study import Study

_SCHEDULES = {
    "flat": "each vehicle charges evenly until its stated departure",
    "uncontrolled": "each vehicle charges at once",
}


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
            f"The shift is from a schedule in which {_SCHEDULES[scenario.schedule]}. That is "
            "reckoned as vehicles come and go, and so has no error of forecast. A day with any bid "
            "is under control throughout."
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
        [law for _, law in scenario.distributions(name)]
        if name in _BY_TYPE
        else [getattr(scenario, name)]
    )
    low, high = min(law.low for law in laws), max(law.high for law in laws)
    return f"{low:g}" if low == high else f"{low:g} to {high:g}"


_BY_TYPE = ("charge_kw", "capacity_kwh", "charge_efficiency", "response_delay_s", "taper_soc")


def _vehicles(scenario: Scenario) -> str:
    giving = sum(
        share for share, law in scenario.distributions("discharge_kw") if not law or law.high > 0
    )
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
