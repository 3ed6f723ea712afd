"""The paper's rule: switch just enough vehicles to close the gap to the model's power."""

from typing import Any

import numpy as np

from ..aggregator.broadcast import SMALLEST_SOURCE, idle_pool, probabilities_to_input
from ..scenario import Scenario
from ..spaces.shapes import Shapes
from ..spaces.states import (
    CHARGING,
    DISCHARGING,
    MAX_BINS,
    START_CHARGING,
    START_DISCHARGING,
    STOP_CHARGING,
    STOP_DISCHARGING,
)
from ..spaces.views import unpack_input, unpack_observation
from ..support.arithmetic import clip, fill, total
from ..support.compiling import compiled, inner
from ..support.intrinsics import as_record
from .available import chargeable_once_stopped, curtailed_share, mean_ratings
from .policy import CompiledPolicy, state_record

# `sources` is scratch space: the boundary state, and then the bins in order of priority.
RULE = state_record(
    "by_soc", "lockout", "curtails", "heard", "discharge_per_charge", sources=MAX_BINS + 1
)


def closing_gaps(scenario: Scenario, by_soc: bool) -> CompiledPolicy:
    """Every eligible bin gets the same probability. With `by_soc`, the highest SOC gives first,
    the lowest takes first, and nothing is curtailed."""
    shapes = scenario.shapes._replace(curtailment=False) if by_soc else scenario.shapes
    return CompiledPolicy(_decide, shapes, [], rule_state(scenario, shapes, by_soc))


def rule_state(scenario: Scenario, shapes: Shapes, by_soc: bool = False) -> np.ndarray:
    rule, in_use = np.zeros(1, RULE), shapes.common(scenario.shapes)
    rule["by_soc"], rule["lockout"], rule["curtails"] = by_soc, in_use.lockout, in_use.curtailment
    charge, discharge = mean_ratings(scenario)
    rule["heard"], rule["discharge_per_charge"] = 1 - scenario.broadcast_loss, discharge / charge
    return rule


@compiled
def _decide(_: np.ndarray, memory: np.ndarray, observation: np.ndarray, u: np.ndarray) -> None:
    named = unpack_observation(observation)[1]
    change_power(as_record(memory, RULE), np.float64(named.reference) - named.power, observation, u)


@inner
def change_power(rule: Any, gap: float, observation: np.ndarray, u: np.ndarray) -> float:
    """Curtail first. Then stop those that work against the gap, and then start idle ones.

    Return the part of `gap` that is out of reach.
    """
    (x, named), (p, tail) = unpack_observation(observation), unpack_input(u)
    fill(u, 0.0)
    if rule.curtails:
        curtailable = max(named.curtailable, 1e-9)
        level = clip(named.curtailment + gap / curtailable, 0.0, 1.0)
        gap -= (level - named.curtailment) * curtailable
        tail.curtailment = level
    n_bins, upwards = x.shape[1], gap > 0
    if upwards:
        against, stop, start = CHARGING, STOP_CHARGING, START_DISCHARGING
        stop_rating, start_rating = named.charge_rating, named.discharge_rating
    else:
        against, stop, start = DISCHARGING, STOP_DISCHARGING, START_CHARGING
        stop_rating, start_rating = named.discharge_rating, named.charge_rating
    first, order = (n_bins - 1, -1) if upwards else (0, 1)
    sources = rule.sources[: n_bins + 1]

    for i in range(n_bins):
        sources[1 + i] = x[against, first + order * i]
    if rule.lockout:
        stoppable, startable = _available(rule, upwards, x, named, tail.curtailment)
        stop_rating = stoppable / max(total(sources[1:]), SMALLEST_SOURCE)
    can_discharge = rule.discharge_per_charge > 0 if rule.lockout else named.discharge_rating > 0
    left = abs(gap)
    if upwards or can_discharge:
        left = _to_probabilities(sources[1:], left, stop_rating, rule.by_soc)
        for i in range(n_bins):
            p[stop, first + order * i] = sources[1 + i]

    sources[0] = named.full if upwards else named.empty
    for i in range(n_bins):
        sources[1 + i] = idle_pool(x, p, first + order * i)
    if rule.lockout:
        start_rating = startable / max(total(sources), SMALLEST_SOURCE)
    if can_discharge or not upwards:
        left = _to_probabilities(sources, left, start_rating, rule.by_soc)
        for i in range(n_bins):
            p[start, first + order * i] = sources[1 + i]
        tail.discharge_full, tail.charge_empty = sources[0] * upwards, sources[0] * (not upwards)
    probabilities_to_input(u, observation)
    return left if upwards else -left


@inner
def _available(
    rule: Any, upwards: bool, x: np.ndarray, named: Any, curtailment: float
) -> tuple[float, float]:
    """The power that stops could move, and that starts could once all those have stopped."""
    curtailed = curtailed_share(x, named, curtailment)
    if upwards:
        stoppable = named.stoppable_charging * curtailed
        reversible = named.stoppable_charging * rule.discharge_per_charge
        return rule.heard * stoppable, rule.heard * (named.startable_discharging + reversible)
    startable = named.startable_charging * curtailed + chargeable_once_stopped(x, named)
    return rule.heard * named.stoppable_discharging, rule.heard * startable


@inner
def _to_probabilities(shares: np.ndarray, gap: float, rating: float, in_order: bool) -> float:
    """Replace `shares` by the probabilities that close `gap`, and return the gap that is left."""
    eligible, needed = total(shares), gap / max(rating, 1e-9)
    uniform = min(needed / max(eligible, SMALLEST_SOURCE), 1.0)
    for i in range(len(shares)):
        in_turn = clip(needed / max(shares[i], SMALLEST_SOURCE), 0.0, 1.0)
        needed -= shares[i]
        shares[i] = in_turn if in_order else uniform
    return max(gap - rating * eligible, 0.0)
