"""How the answer moves when one assumption changes. Each case fits its bids anew."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from ev_gym import Scenario
from ev_gym.toolkit import log_of, market, with_log

from ..support.estimate import Estimate
from .fitting import fit
from .results import Results
from .simulator import Plan, Simulator
from .weeks import Week

_DISCHARGING = 0.3
_ONE_PHASE_KW = 7.4
_EARLIER_DAYS = 14  # whose independent sessions may still be connected in a week


class Case(NamedTuple):
    name: str
    results: Results
    gain: Estimate


def sensitivity(
    simulator: Simulator,
    baseline: Plan,
    fitted: Sequence[Week],
    judged: Sequence[Week],
    reliability: float,
) -> list[Case]:
    def case(name: str, simulator: Simulator, baseline: Plan) -> Case:
        results = simulator.run(fit(simulator, baseline, fitted, reliability).plan, judged)
        return Case(name, results, results.gain_over(simulator.uncontrolled(judged)))

    if simulator.product.full_hz:  # the frequency moves slowly enough for long steps
        simulator = simulator.rough
    scenario, advance = simulator.scenario, simulator.advance
    cases = [case("As assumed", simulator, baseline)]
    cases += [case(name, Simulator(other, advance), baseline) for name, other in _others(scenario)]
    mean_kw = simulator.run(baseline, fitted, probe=True).means("baseline_kw", len(baseline.bid_kw))
    declared = baseline._replace(shift_kw=mean_kw, fixed_baseline=True)
    cases.append(case("The baseline is declared in advance, as a fixed kW", simulator, declared))
    if scenario.sessions and scenario.sessions.scale > 1:
        dates = [date for week in fitted for date in week.dates]
        redrawn = Simulator(scenario, advance, partial(_independent_sessions, dates))
        cases.append(case("Sessions are independent, and not copies", redrawn, baseline))
    return cases


def discharging_share(scenario: Scenario) -> float:
    """The share of the vehicles that can discharge."""
    ratings = scenario.distributions("discharge_kw")
    return scenario.v2g_share * sum(share for share, kw in ratings if not kw or kw.high > 0)


def _others(scenario: Scenario) -> Iterator[tuple[str, Scenario]]:
    """The changes of the vehicles and the drivers that make a difference to this scenario."""
    log = log_of(scenario) if scenario.sessions else None
    if discharging_share(scenario):
        yield "No vehicle can discharge", scenario.model_copy(update={"v2g_share": 0})
    elif most := discharging_share(scenario.model_copy(update={"v2g_share": 1})):
        share = min(_DISCHARGING, most)
        name = f"{share:.0%} of the vehicles can discharge"
        yield name, scenario.model_copy(update={"v2g_share": share / most})
    if scenario.misstates:
        yield "Drivers leave when they said", _with_departure_error(scenario, 0)
        yield "Drivers' error in departure is doubled", _with_departure_error(scenario, 2)
    highest_kw = max(kw.high for _, kw in scenario.distributions("charge_kw"))
    if highest_kw > _ONE_PHASE_KW and not (log and "charge_kw" in log.extras):
        types = scenario.vehicle_types and tuple(map(_on_one_phase, scenario.vehicle_types))
        capped = _on_one_phase(scenario).model_copy(update={"vehicle_types": types})
        yield f"No charger is above {_ONE_PHASE_KW:g} kW", capped


def _with_departure_error(scenario: Scenario, factor: float) -> Scenario:
    error_h = scenario.departure_error_h
    scaled = {name: factor * value for name, value in error_h if value is not None}
    changed = error_h.model_copy(update=scaled) if factor else type(error_h).model_validate(0)
    scenario = scenario.model_copy(update={"departure_error_h": changed})
    if scenario.sessions and (log := log_of(scenario)) and "departure_error_h" in log.extras:
        logged = {"departure_error_h": factor * log.extras["departure_error_h"]}
        return with_log(scenario, replace(log, extras=log.extras | logged))
    return scenario


def _on_one_phase(settings: Any) -> Any:
    """Cut the ratings of a scenario, or of a type of vehicle."""
    cut = {
        name: kw.model_copy(update={"high": _ONE_PHASE_KW})
        if kw.low < _ONE_PHASE_KW
        else type(kw).model_validate(_ONE_PHASE_KW)
        for name in ("charge_kw", "discharge_kw")
        if (kw := getattr(settings, name)) and kw.high > _ONE_PHASE_KW
    }
    return settings.model_copy(update=cut)


def _independent_sessions(dates: Sequence[int], scenario: Scenario) -> Scenario:
    """Give each date as many sessions on average, drawn from those of `dates` of its type."""
    file, log, date = scenario.sessions, log_of(scenario), scenario.replayed_date
    assert file and log and date
    first = int(np.datetime64(date, "D").astype(int))
    rng, logged_dates = np.random.default_rng(date.toordinal()), log.plug_in_h // 24
    rows, midnights_h = [], []
    for day in range(first - _EARLIER_DAYS, first + round(scenario.duration_h / 24) + 1):
        alike = [each for each in dates if market.is_weekend(each) == market.is_weekend(day)]
        pool = np.flatnonzero(np.isin(logged_dates, alike))
        rows.append(rng.choice(pool, rng.poisson(file.scale * len(pool) / max(len(alike), 1))))
        midnights_h.append(np.full(len(rows[-1]), 24 * day))
    drawn = np.concatenate(rows)
    redrawn = replace(
        log,
        plug_in_h=np.concatenate(midnights_h) + log.plug_in_h[drawn] % 24,
        stay_h=log.stay_h[drawn],
        energy_kwh=log.energy_kwh[drawn],
        extras={name: values[drawn] for name, values in log.extras.items()},
    )
    once = scenario.model_copy(update={"sessions": file.model_copy(update={"scale": 1})})
    return with_log(once, redrawn)
