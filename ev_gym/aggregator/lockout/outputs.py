"""What follows from the lockout model's cells: the power, its bounds, and who could switch."""

from typing import Any

import numpy as np

from ...spaces.states import CHARGING, DISCHARGING, FORCED, IDLE, NO_PAUSE_LEFT
from ...support.arithmetic import fill, ratio
from ...support.compiling import inlined
from ...support.quads import load, quad
from ..model import SMALLEST_GROUP
from .state import CHARGE, COUNT, CURTAILABLE, DISCHARGE, FREE, LOCKED, Lockout


@inlined
def sum_cells(model: Lockout, out: Any) -> None:
    """Fill in `out`. The caller adds the meter's offset, and scales the ratings by the count."""
    scalars, nothing = model.scalars[0], quad(0.0, 0.0, 0.0, 0.0)
    # Without present powers, a full vehicle counts its rating in the bounds unless it is idle.
    counts_full = 0.0 if scalars.present_powers else 1.0
    charging = idle = discharging = forced = unstoppable = nothing
    free_charging = free_idle = free_discharging = nothing
    full_forced_kw = full_discharging_kw = 0.0
    for group in model.groups:
        for lock in range(2):
            cells = model.cells[np.uint32(group), lock]
            sums = _by_mode(cells)
            charging, idle = charging + sums[CHARGING], idle + sums[IDLE]
            discharging, forced = discharging + sums[DISCHARGING], forced + sums[FORCED]
            full_forced_kw += counts_full * cells[-1, FORCED, CHARGE]
            full_discharging_kw += counts_full * cells[-1, DISCHARGING, CHARGE]
            if group & NO_PAUSE_LEFT:
                unstoppable = unstoppable + sums[CHARGING]
            elif lock == FREE:
                free_charging = free_charging + sums[CHARGING]
            if lock == FREE:
                free_idle = free_idle + sums[IDLE]
                free_discharging = free_discharging + sums[DISCHARGING]

    unforced, curtailment = charging + idle + discharging, scalars.curtailment
    out.power = discharging[DISCHARGE] - _drawn(charging, curtailment) - forced[CHARGE]
    forced_kw = forced[CHARGE] + full_forced_kw
    out.upper = unforced[DISCHARGE] - unstoppable[DISCHARGE] - _drawn(unstoppable, 1.0) - forced_kw
    out.lower = -unforced[CHARGE] - full_discharging_kw - forced_kw
    out.stoppable_charging = _drawn(free_charging, curtailment)
    out.startable_charging = _drawn(free_idle, curtailment)
    out.stoppable_discharging = free_discharging[DISCHARGE]
    out.startable_discharging = free_idle[DISCHARGE]
    out.curtailment, out.curtailable = curtailment, charging[CURTAILABLE]
    # For a small group, the mean of all that are not forced stands in.
    charging = charging if charging[COUNT] >= SMALLEST_GROUP else unforced
    discharging = discharging if discharging[COUNT] >= SMALLEST_GROUP else unforced
    out.charge_rating = ratio(charging[CHARGE], charging[COUNT])
    out.discharge_rating = ratio(discharging[DISCHARGE], discharging[COUNT])


@inlined
def _by_mode(cells: np.ndarray) -> tuple[Any, Any, Any, Any]:
    """Sum over the SOC levels. The full draw nothing, and the idle that are empty give nothing."""
    full = quad(1.0, 0.0, 0.0, 1.0)
    charging, discharging = load(cells[-1, CHARGING]) * full, load(cells[-1, DISCHARGING]) * full
    idle = load(cells[-1, IDLE]) * full + quad(0.0, 0.0, 0.0, -cells[0, IDLE, DISCHARGE])
    forced = load(cells[-1, FORCED]) * full
    for level in range(len(cells) - 1):
        charging, idle = charging + load(cells[level, CHARGING]), idle + load(cells[level, IDLE])
        discharging = discharging + load(cells[level, DISCHARGING])
        forced = forced + load(cells[level, FORCED])
    return charging, idle, discharging, forced


@inlined
def _drawn(amounts: Any, curtailment: float) -> float:
    return amounts[CHARGE] - curtailment * amounts[CURTAILABLE]


@inlined
def count_states(model: Lockout, state_of: np.ndarray, counts: np.ndarray) -> None:
    """The vehicles in each state of x, locked and free together."""
    fill(counts, 0.0)
    for group in model.groups:
        free, locked = model.cells[group, FREE], model.cells[group, LOCKED]
        for level in range(len(free)):
            for mode in range(4):
                count = free[level, mode, COUNT] + locked[level, mode, COUNT]
                counts[np.uint32(state_of[4 * level + mode])] += count
