"""The baseline that the fleet plans to draw."""

import numpy as np

from ..fleet import Fleet, sum_between
from ..scenario import Scenario
from ..support.compiling import compiled


def uncontrolled_kw(scenario: Scenario, fleet: Fleet) -> np.ndarray:
    """Every vehicle charges as fast as it can, until it is full or leaves."""
    begin = np.maximum(fleet.plug_in, 0)
    if scenario.tapers:
        return _tapering_kw(scenario, fleet, begin)
    to_fill = (scenario.soc_max - fleet.starting_soc(scenario)) / fleet.soc_rise(scenario.step_h)
    steps = np.minimum(to_fill, fleet.plug_out - begin)
    whole = steps.astype(np.int32)
    end, n_steps = begin + whole, scenario.n_steps
    last_kw = np.bincount(np.minimum(end, n_steps), fleet.charge_kw * (steps - whole), n_steps + 1)
    return -sum_between(begin, end, n_steps, fleet.charge_kw).astype(float) - last_kw[:n_steps]


def flat_kw(scenario: Scenario, fleet: Fleet) -> np.ndarray:
    """Every vehicle charges evenly until it must be ready, to midway from its need to full."""
    soc, ready_by = fleet.starting_soc(scenario), fleet.ready_by
    target = (scenario.soc_max + np.maximum(soc, fleet.demanded_soc)) / 2
    steps = np.maximum(ready_by - np.maximum(fleet.plug_in, 0), 1)
    if scenario.tapers:
        target = np.minimum(target, fleet.curve(scenario.step_h).after(soc, steps))
    reach = fleet.soc_rise(scenario.step_h) * steps
    power_kw = fleet.charge_kw * np.minimum((target - soc) / reach, 1)
    end = np.minimum(fleet.plug_out, ready_by)
    return -sum_between(fleet.plug_in, end, scenario.n_steps, power_kw).astype(float)


def _tapering_kw(scenario: Scenario, fleet: Fleet, begin: np.ndarray) -> np.ndarray:
    curve, soc = fleet.curve(scenario.step_h), fleet.starting_soc(scenario)
    end = np.minimum(fleet.plug_out, scenario.n_steps)
    level = np.minimum(curve.steps_at_rating(soc), (scenario.soc_max - soc) // curve.rise)
    knee = begin + np.minimum(level, end - begin).astype(np.int32)
    drawn_kw = sum_between(begin, knee, scenario.n_steps, fleet.charge_kw).astype(float)
    soc = soc + (knee - begin) * curve.rise
    columns = np.array([soc, curve.rise, curve.trickle, curve.slope, fleet.charge_kw / curve.rise])
    _add_tails(columns, knee, end, float(scenario.soc_max), drawn_kw)
    return -drawn_kw


@compiled
def _add_tails(
    columns: np.ndarray, begin: np.ndarray, end: np.ndarray, soc_max: float, drawn_kw: np.ndarray
) -> None:
    for i in range(len(begin)):
        soc, rise, trickle, slope, kw_per_soc = columns[:, i]
        for step in range(begin[i], end[i]):
            gain = min(max(slope * (1 - soc), trickle), rise, soc_max - soc)
            if gain <= 0:
                break
            drawn_kw[step] += gain * kw_per_soc
            soc += gain
