"""What follows from the lockout model's cells: the power, its bounds, and who could switch."""

from typing import Any

import numpy as np

from ...spaces.states import (
    AT_EMPTY,
    AT_FORCED,
    AT_FULL,
    CHARGING,
    DISCHARGING,
    FORCED,
    IDLE,
    bins_by_mode,
)
from ...support.arithmetic import fill, ratio
from ...support.compiling import inner
from ..matrices import output_matrix_of
from ..model import SMALLEST_GROUP, Model
from .state import CHARGE, COUNT, CURTAILABLE, DISCHARGE, FREE, LOCKED, NO_PAUSE_LEFT, Lockout


@inner
def sum_cells(model: Lockout, out: Any) -> None:
    """Write the OUTPUTS for the coming step. The power lacks the meter's offset so far."""
    scalars, top = model.scalars[0], len(model.tapers) - 1
    level_now = scalars.curtailment
    out.power = out.upper = out.lower = out.curtailable = 0.0
    out.stoppable_charging = out.startable_discharging = 0.0
    out.stoppable_discharging = out.startable_charging = 0.0
    chargers = charging_kw = dischargers = discharging_kw = 0.0
    others = chargeable_kw = dischargeable_kw = 0.0
    for group in model.groups:
        for lock in (FREE, LOCKED):
            cells = model.cells[group, lock]
            for mode in range(4 if lock == FREE else 3):
                count, charge, curtailable, discharge = _sum_levels(cells, mode, top)
                full = cells[4 * top + mode]
                count += full[COUNT]
                discharge += full[DISCHARGE] - cells[mode, DISCHARGE] * (mode == IDLE)
                drawn = charge - level_now * curtailable
                # Without present powers, a full one counts its rating unless it is idle.
                most = charge + full[CHARGE] * (mode != IDLE and not scalars.present_powers)
                out.lower -= most
                if mode == FORCED:
                    out.power -= charge
                    out.upper -= most
                    continue
                must_charge = mode == CHARGING and group & NO_PAUSE_LEFT > 0
                out.upper += curtailable - charge if must_charge else discharge
                others, chargeable_kw = others + count, chargeable_kw + charge
                dischargeable_kw += discharge
                obeys = lock == FREE and not must_charge
                if mode == CHARGING:
                    out.power -= drawn
                    out.curtailable += curtailable
                    out.stoppable_charging += drawn * obeys
                    chargers, charging_kw = chargers + count, charging_kw + charge
                elif mode == DISCHARGING:
                    out.power += discharge
                    out.stoppable_discharging += discharge * obeys
                    dischargers, discharging_kw = dischargers + count, discharging_kw + discharge
                else:
                    out.startable_charging += drawn * obeys
                    out.startable_discharging += discharge * obeys
    out.curtailment = level_now
    # These are per vehicle so far. For a small group, the mean of all not forced stands in.
    few_charge, few_discharge = chargers < SMALLEST_GROUP, dischargers < SMALLEST_GROUP
    out.charge_rating = ratio(chargeable_kw, others) if few_charge else charging_kw / chargers
    out.discharge_rating = (
        ratio(dischargeable_kw, others) if few_discharge else discharging_kw / dischargers
    )


@inner
def _sum_levels(cells: np.ndarray, mode: int, top: int) -> tuple[float, float, float, float]:
    """Over those that are not full."""
    count = charge = curtailable = discharge = 0.0
    for level in range(top):
        cell = cells[4 * level + mode]
        count, charge = count + cell[COUNT], charge + cell[CHARGE]
        curtailable, discharge = curtailable + cell[CURTAILABLE], discharge + cell[DISCHARGE]
    return count, charge, curtailable, discharge


@inner
def count_states(model: Lockout, state_of: np.ndarray, counts: np.ndarray) -> None:
    """The vehicles in each state of x, locked and free together."""
    fill(counts, 0.0)
    for group in model.groups:
        free, locked = model.cells[group, FREE], model.cells[group, LOCKED]
        for code in range(len(state_of)):
            counts[np.uint32(state_of[code])] += free[code, COUNT] + locked[code, COUNT]


def as_output_matrix(lockout: Lockout, model: Model) -> np.ndarray:
    """The paper's C from the present mean powers, such that C x is the power and its bounds."""
    x, out, bins = model.x, model.outputs[0], bins_by_mode(model.x)

    def per_share(total_kw: float, share: float, otherwise_kw: float) -> float:
        return total_kw / share if share * model.counts.sum() >= 0.5 else otherwise_kw

    charge_kw, discharge_kw = out["charge_rating"], out["discharge_rating"]
    curtailed_kw = per_share(out["curtailment"] * out["curtailable"], bins[CHARGING].sum(), 0)
    forced_kw = lockout.cells[:, :, FORCED:-4:4, CHARGE].sum()  # the full draw nothing
    matrix = output_matrix_of(
        bins.shape[1],
        max(charge_kw - curtailed_kw, 0),
        discharge_kw,
        per_share(forced_kw, x[AT_FORCED], charge_kw),
        per_share(out["upper"] + forced_kw, bins.sum() + x[AT_FULL], discharge_kw),
        per_share(-out["lower"] - forced_kw, bins.sum() + x[AT_EMPTY], charge_kw),
    )
    # x sums to 1, so what is added to a whole row is a constant. It holds the meter's correction.
    return matrix + ([out["power"], out["upper"], out["lower"]] - matrix @ x)[:, None]
