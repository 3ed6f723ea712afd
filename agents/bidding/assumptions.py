"""What a study takes for granted, in sentences."""

import datetime
from pathlib import Path
from typing import Any

from ev_gym import Scenario
from ev_gym.toolkit import market

from .sensitivity import discharging_share
from .study import Study
from .weeks import HOLIDAYS

_SCHEDULES = {
    "flat": "each vehicle charges evenly until it must be ready",
    "uncontrolled": "each vehicle charges at once",
}
_DIRECTIONS = {
    "both": "in both directions",
    "up": "as less charging or more discharging",
    "down": "as more charging or less discharging",
}


def assumptions(study: Study) -> dict[str, str]:
    scenario, product = study.scenario, study.scenario.product
    assert product
    signal = "frequency" if product.full_hz else "regulation signal"
    return {
        "Days": _days(study),
        "Product": (
            f"{product.base}-style: blocks of {product.block_h:g} h, sold "
            f"{_DIRECTIONS[product.direction]}, in steps of "
            f"{product.step_kw:,g} kW. The fleet must be able to keep a bid up for "
            f"{max(product.endurance_min, scenario.step_s / 60):g} minutes.{_margins(scenario)}"
        ),
        "Signal": (
            f"{Path(scenario.signal.path).name}, from a random one of its dates for each day."
            if scenario.signal
            else f"A stand-in for the {signal}, drawn anew for each day."
        ),
        "Reserve prices": _prices(scenario.reserve_prices),
        "Energy prices": _prices(scenario.energy_prices),
        "Settlement": (
            "A block delivers its bid or its least room, whichever is less, and nothing if it "
            f"follows the signal with a PJM-style score under {scenario.min_score:g}. Each kW "
            f"short is unpaid, and costs {scenario.penalty:g} times the reserve price besides."
            + " The pay is multiplied by the score."
            * product.paid_by_score
        ),
        "Costs": (
            f"{scenario.wear_per_kwh:g} {market.currency_of(scenario)} for each kWh discharged, "
            f"and {scenario.shortfall_per_kwh:g} for each kWh that a driver lacks. Energy put into "
            "a battery is worth the day's mean price, so the drivers' own charging is no cost here."
            + f" Each kWh beyond the feeder limit costs {scenario.overload_per_kwh:g}."
            * (scenario.feeder_limit_kw is not None)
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
            "The shift is from a schedule in which "
            f"{_SCHEDULES[study.best.plan.strategy.schedule]}. That is "
            "reckoned as vehicles come and go, and so has no error of forecast. A day with any bid "
            "is under control throughout."
        ),
        "Left out": market.LEFT_OUT,
    }


def _days(study: Study) -> str:
    held_out = sum(len(week.dates) for week in study.weeks if week.held_out)
    counts = (
        f"{len(study.outcome.fitted.day_types)} to fit the bids, and {held_out} held out to test "
        "them. Each week is simulated without a break, after a day that is not counted."
    )
    if not (file := study.scenario.sessions):
        return f"Simulated days of {study.scenario.n_evs:,} sessions, all of one type: {counts}"
    first, last = (
        datetime.date(1970, 1, 1) + datetime.timedelta(study.weeks[end].dates[end])
        for end in (0, -1)
    )
    return (
        f"The dates of {Path(file.path).name} from {first} to {last}: {counts} Every fourth week "
        f"is held out. A week or more with nobody there is skipped, and so is {HOLIDAYS}."
        + f" Each session counts {file.scale:,} times."
        * (file.scale > 1)
    )


def _prices(file: Any) -> str:
    if not file:
        return "The mean day of the stand-ins."
    return (
        f"{Path(file.path).name}. Each day is settled against every date of its type that the "
        "price files cover, so the intervals here leave out the chance in the prices."
    )


def _margins(scenario: Scenario) -> str:
    product = scenario.product
    if not (product and scenario.limited_reservoir):
        return ""
    margins = {"": product.power_margin, " in the opposite direction": product.opposite_margin}
    return "".join(
        f" It must have {share:.0%} of a bid to spare{where}."
        for where, share in margins.items()
        if share
    )


def _span(scenario: Scenario, name: str) -> str:
    distributions = (
        [each for _, each in scenario.distributions(name)]
        if name in _BY_TYPE
        else [getattr(scenario, name)]
    )
    low, high = min(each.low for each in distributions), max(each.high for each in distributions)
    return f"{low:g}" if low == high else f"{low:g} to {high:g}"


_BY_TYPE = ("charge_kw", "capacity_kwh", "charge_efficiency", "response_delay_s", "taper_soc")


def _vehicles(scenario: Scenario) -> str:
    pauses = f" A vehicle accepts {scenario.max_pauses} pauses a session."
    return (
        f"Chargers of {_span(scenario, 'charge_kw')} kW, of which "
        f"{discharging_share(scenario):.0%} can discharge; "
        f"batteries of {_span(scenario, 'capacity_kwh')} kWh; an efficiency of "
        f"{_span(scenario, 'charge_efficiency')}."
        + " Chargers can lower their current." * scenario.shapes.curtailment
        + pauses * (scenario.max_pauses is not None)
        + " What the log says of a vehicle wins over these." * bool(scenario.sessions)
    )


def _departures(scenario: Scenario) -> str:
    if scenario.sessions and scenario.sessions.stated_departures:
        return "Stated departures are the log's, where it has one."
    return f"A stated departure is {_span(scenario, 'departure_error_h')} h after the true one."
