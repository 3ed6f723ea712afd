"""The power to be followed: a schedule plus a request. It never depends on the actions."""

from typing import NamedTuple

import numpy as np

from ..fleet import Fleet
from ..scenario import Scenario, signal_of
from .regulation import (
    builtin_signal,
    product_signal,
    regulation_capacity_kw,
    request_from_file,
    warn_if_too_large,
)
from .schedules import flat_kw, uncontrolled_kw
from .steps import step_offsets_kw


class Reference(NamedTuple):
    """Arrays have an entry a step. `capacity_kw` is the regulation on offer, if there is any."""

    reference_kw: np.ndarray
    schedule_kw: np.ndarray
    capacity_kw: np.ndarray | None
    rated_kw: float
    signal: np.ndarray | None = None  # in [-1, 1], with a product: the bids turn it into a request


def draw_reference(scenario: Scenario, fleet: Fleet, rng: np.random.Generator) -> Reference:
    rating_kw = np.maximum(fleet.charge_kw, fleet.discharge_kw)
    # Running sums leave a rounding residue where nobody is connected.
    connected_kw = fleet.connected_sum(scenario.n_steps, rating_kw).round(6)
    rated_kw = max(float(connected_kw.max()), 1.0)
    schedule = flat_kw if scenario.schedule == "flat" else uncontrolled_kw
    schedule_kw = schedule(scenario, fleet).round(6)

    if scenario.product:
        called = product_signal(scenario, scenario.product, rng)
        return Reference(schedule_kw, schedule_kw, np.zeros(scenario.n_steps), rated_kw, called)
    capacity_kw = None
    if scenario.signal and (signal := signal_of(scenario)):
        request, is_power = request_from_file(scenario, signal, rng)
        if not is_power:
            capacity_kw = regulation_capacity_kw(scenario, connected_kw, schedule_kw)
        else:
            warn_if_too_large(signal, rated_kw)
            request -= schedule_kw * (scenario.signal.power == "reference")
    elif scenario.script is not None:
        hours, shares = np.array([(-np.inf, 0), *scenario.script]).T
        time_h = scenario.start_h + np.arange(scenario.n_steps) * scenario.step_h
        request = rated_kw * shares[np.searchsorted(hours, time_h + 1e-9) - 1]
    elif scenario.reference == "regulation":
        request = builtin_signal(scenario, rng)
        capacity_kw = regulation_capacity_kw(scenario, connected_kw, schedule_kw)
    else:
        request = step_offsets_kw(scenario, fleet, connected_kw, rng)
    request_kw = request if capacity_kw is None else request * capacity_kw
    return Reference(schedule_kw + request_kw, schedule_kw, capacity_kw, rated_kw)
