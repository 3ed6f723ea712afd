"""How plug events, reports and the meter correct the lockout model."""

from typing import Any

import numpy as np

from ...spaces.states import CHARGING, DISCHARGING, FORCED
from ...support.arithmetic import clip, ratio
from ...support.compiling import inner
from .dynamics import level_in_use
from .state import CANNOT_DISCHARGE, COUNT, FREE, LOCKED, N_QUANTITIES, NO_PAUSE_LEFT, Lockout

_REMEMBERED_STEPS = 20  # for the variance of the meter's innovations
_LEAST_GAIN = 0.2


@inner
def forget_vehicles(model: Lockout) -> None:
    model.cells[:] = 0.0
    model.switched[:] = 0.0


@inner
def add_vehicle(model: Lockout, report: Any, sign: float) -> None:
    """Add one that reports, or with a `sign` of -1 take it away. `report` is a VehicleReport."""
    top, mode, age = len(model.tapers) - 1, report.code & 3, report.steps_since_switch
    group = CANNOT_DISCHARGE * (report.discharge_kw == 0) + NO_PAUSE_LEFT * (report.pauses_left < 1)
    level, charge_kw = level_in_use(group, report.code >> 2, mode, top), report.charge_kw
    curtailable_kw = charge_kw - report.least_kw
    if level == top:
        charge_kw = report.rated_kw * model.tapers[top, 0]
        curtailable_kw = report.rated_kw * model.tapers[top, 1]
    amounts = 1.0, charge_kw, curtailable_kw, report.discharge_kw
    code = 4 * level + mode

    # It does not say what its own delay is, so its lockout is as likely as the settings imply.
    locked = 0.0
    if age < len(model.still_locked) and mode != FORCED:
        locked = model.still_locked[age]
        _add(model.cells[group, LOCKED, code], amounts, sign * locked)
        ring = (model.scalars[0].step - age) % len(model.switched)
        model.switched[ring, group, mode] = max(model.switched[ring, group, mode] + sign, 0.0)
    _add(model.cells[group, FREE, code], amounts, sign * (1 - locked))


@inner
def _add(cell: np.ndarray, amounts: tuple[float, ...], factor: float) -> None:
    for quantity in range(N_QUANTITIES):
        cell[quantity] += factor * amounts[quantity]
    if factor < 0:  # it may leave from another cell than the model had it in
        for quantity in range(N_QUANTITIES):
            cell[quantity] = max(cell[quantity], 0.0) if cell[COUNT] > 0 else 0.0


@inner
def power_of(report: Any, top: int) -> float:
    """What one vehicle will give to the grid, once any delay is over."""
    mode = report.code & 3
    if mode == DISCHARGING:
        return report.discharge_kw
    drawn_kw = report.curtailed_kw if mode == CHARGING else report.charge_kw * (mode == FORCED)
    return -drawn_kw * (report.code >> 2 < top)


@inner
def read_meter(scalars: Any, meter_kw: float, predicted_kw: float) -> None:
    """A scalar Kalman filter on the model's error in power.

    Its gain is P / (P + R). R is the meter's variance, and P + R that of the recent innovations.
    """
    innovation = meter_kw - predicted_kw
    weight = 1 / min(scalars.step, _REMEMBERED_STEPS)
    scalars.innovation_variance += weight * (innovation**2 - scalars.innovation_variance)
    gain = clip(1 - ratio(scalars.meter_variance, scalars.innovation_variance), _LEAST_GAIN, 1.0)
    scalars.offset_kw += gain * innovation
