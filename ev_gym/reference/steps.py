"""The paper's large disturbance every three hours, sized to what the fleet could deliver."""

import numpy as np

from ..fleet import Fleet
from ..scenario import Scenario
from ..support.compiling import compiled

BLOCK_H = 3
# Lower factors make tracking trivial, and higher ones make every rule miss by a lot.
_POWER_FACTOR = 0.5
_ENERGY_FACTOR = 0.8


def step_offsets_kw(
    scenario: Scenario, fleet: Fleet, connected_kw: np.ndarray, rng: np.random.Generator
) -> np.ndarray:
    """One random offset a block, within the power connected and the energy not yet asked for."""
    step_h, soc = scenario.step_h, fleet.starting_soc(scenario)
    rise, fall = fleet.soc_rise(step_h), fleet.soc_fall(step_h)

    # Single precision, in plain arrays, lets `_room_kwh` vectorise.
    columns = (fleet.plug_in, fleet.plug_out, soc, rise, fall, fleet.demanded_soc)
    areas = np.array([*columns, fleet.capacity_kwh], np.float32)
    limits = np.float32(scenario.soc_min), np.float32(scenario.soc_max)

    def room_kwh(hour: float, counted: slice, gone_by_h: float) -> float:
        if scenario.follows_curves:
            rows = fleet.rows(counted)
            return _curved_room_kwh(scenario, rows, soc[counted], hour / step_h, gone_by_h / step_h)
        steps = np.float32(hour / step_h), np.float32(gone_by_h / step_h)
        return _room_kwh(areas, counted.start, counted.stop, *limits, *steps)

    block_of_step = (np.arange(scenario.n_steps) * step_h + 1e-9) // BLOCK_H
    edges = np.searchsorted(block_of_step, np.arange(block_of_step[-1] + 2))
    offsets_kw = np.empty(scenario.n_steps)
    owed_kwh, day_h, counted = 0.0, 0, _rows_of_day(fleet, 0, step_h)
    for block, steps in enumerate(map(slice, edges, edges[1:])):
        hour = block * BLOCK_H
        if hour == day_h + 24:
            # Vehicles that have left take their part of the debt along, or it would only grow.
            before_kwh = room_kwh(hour, counted, day_h)
            day_h, counted = hour, _rows_of_day(fleet, hour, step_h)
            owed_kwh *= room_kwh(hour, counted, day_h) / before_kwh if before_kwh > 0 else 0
        high_kw = cap_kw = _POWER_FACTOR * connected_kw[steps].min()
        for h in range(1, BLOCK_H + 1):
            spare_kwh = _ENERGY_FACTOR * room_kwh(hour + h, counted, day_h) - owed_kwh
            high_kw = min(high_kw, spare_kwh / h)
        low_kw = min(max(-cap_kw, -_ENERGY_FACTOR * owed_kwh / BLOCK_H), high_kw)
        offsets_kw[steps] = offset_kw = low_kw + (high_kw - low_kw) * rng.random()
        owed_kwh += offset_kw * BLOCK_H
    return offsets_kw


def _rows_of_day(fleet: Fleet, hour: float, step_h: float) -> slice:
    """A span of rows with every session that is connected in the 24 hours from `hour`."""
    rows = np.flatnonzero((fleet.plug_out > hour / step_h) & (fleet.plug_in < (hour + 24) / step_h))
    return slice(rows[0], rows[-1] + 1) if len(rows) else slice(0, 0)


def _curved_room_kwh(
    scenario: Scenario, fleet: Fleet, soc: np.ndarray, step: float, gone_by: float
) -> float:
    """As `_room_kwh`, along each taper and towards the time to be ready by."""
    now, curve = np.minimum(round(step), fleet.plug_out), fleet.curve(scenario.step_h)
    elapsed = np.maximum(now - np.maximum(fleet.plug_in, 0), 0)
    upper = np.minimum(curve.after(soc, elapsed), scenario.soc_max)
    lower = np.maximum(soc - fleet.soc_fall(scenario.step_h) * elapsed, scenario.soc_min)
    floor = curve.before(fleet.demanded_soc, np.maximum(fleet.ready_by - now, 0))
    room_kwh = np.maximum(upper - np.maximum(lower, floor), 0) * fleet.capacity_kwh
    return float(room_kwh[fleet.plug_out > gone_by].sum())


@compiled
def _room_kwh(
    areas: np.ndarray,
    first: int,
    last: int,
    soc_min: float,
    soc_max: float,
    step: float,
    gone_by: float,
) -> float:
    """The energy between the edges of the operation areas; one that has left keeps its last."""
    zero, room_wh = np.float32(0), 0
    for i in range(np.uint64(first), np.uint64(last)):
        plug_in, plug_out, soc = areas[0, i], areas[1, i], areas[2, i]
        rise, fall, demanded_soc, capacity_kwh = areas[3, i], areas[4, i], areas[5, i], areas[6, i]
        now = min(step, plug_out)
        elapsed = max(now - max(plug_in, zero), zero)
        upper = min(soc + rise * elapsed, soc_max)
        lower = max(soc - fall * elapsed, soc_min, demanded_soc - rise * (plug_out - now))
        room = max(upper - lower, zero) * capacity_kwh * np.float32(1000)
        room_wh += np.int32(room) * (plug_out > gone_by)
    return room_wh / 1000
