"""What would let a fleet sell that can sell nothing. A remedy counts only if it was simulated."""

import math
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from ev_gym import Scenario

from .fitting import Fit, fit, reliable_room_kw
from .search import search
from .simulator import Simulator
from .weeks import Week

_USUAL_DWELL_S = 300
_MOST_SESSIONS = 20_000  # a day; a larger fleet would take too long to simulate
_AIM = 2  # times the least bid, since the room does not grow quite as fast as the fleet
_BLIND_FACTOR = 100  # where there is no room to go by


class Remedy(NamedTuple):
    cause: str  # "dwell" or "size"
    flags: str  # of `ev-gym bid`, which repeat what was simulated
    largest_bid_kw: float  # 0 if it did not help
    change: str  # in words


def find_remedy(
    simulator: Simulator,
    found: Fit,
    weeks: Sequence[Week],
    reliability: float,
    fixed: Mapping[str, Any],
) -> Remedy | None:
    """The first that works, or else the last that was tried."""
    scenario, remedy = simulator.scenario, None

    def largest_bid_kw(changed: Scenario, fixed: Mapping[str, Any]) -> float:
        other = Simulator(changed, simulator.advance)
        baseline = search(other, weeks, reliability, fixed).largest
        return float(fit(other, baseline, weeks, reliability).plan.bid_kw.max())

    if scenario.min_dwell_s > _USUAL_DWELL_S:
        brief = scenario.model_copy(update={"min_dwell_s": _USUAL_DWELL_S})
        flags, change = f"--set min_dwell_s={_USUAL_DWELL_S}", f"A dwell of {_USUAL_DWELL_S} s"
        remedy = Remedy("dwell", flags, largest_bid_kw(brief, fixed), change)
        if remedy.largest_bid_kw:
            return remedy

    room_kw = reliable_room_kw(found.probe, reliability).max()
    factor = max(_AIM * simulator.product.step_kw / room_kw, 2) if room_kw else _BLIND_FACTOR
    sessions = max(simulator.uncontrolled(weeks).per_day("sessions"), 1)
    if scenario.feeder_limit_kw is not None or (most := _MOST_SESSIONS / sessions) < 2:
        return remedy
    larger, flag = _enlarged(scenario, min(factor, most))
    schedule, margin_h, baseline = strategy = found.plan.strategy
    flags = (
        f"{flag} --baseline {baseline:g} --set schedule={schedule} "
        f"--set departure_margin_h={margin_h:g}"
    )
    change = f"A fleet {_size(larger) / _size(scenario):,.0f} times as large"
    return Remedy("size", flags, largest_bid_kw(larger, strategy._asdict()), change)


def _size(scenario: Scenario) -> int:
    return scenario.sessions.scale if scenario.sessions else scenario.n_evs


def _enlarged(scenario: Scenario, factor: float) -> tuple[Scenario, str]:
    """The scenario with about that many times the vehicles, and the flag that gives it."""
    file = scenario.sessions
    exact = factor * _size(scenario)
    size = math.ceil(exact / (unit := 10 ** int(math.log10(exact)))) * unit
    if file:
        scaled = file.model_copy(update={"scale": size})
        return scenario.model_copy(update={"sessions": scaled}), f"--scale {size}"
    return scenario.model_copy(update={"n_evs": size}), f"--set n_evs={size}"
