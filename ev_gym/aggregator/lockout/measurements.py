"""How plug events, reports and the meter correct the lockout model.

Vehicles are reported as four numbers (a `quad`): their count; the power that they would draw
without curtailment and with all of it, or their rating if they are full; and their discharge
rating.
"""

from typing import Any

from ...support.arithmetic import clip, fill, ratio
from ...support.compiling import inlined, inner
from ...support.intrinsics import flat
from ...support.quads import add_to, load, quad
from .dynamics import level_in_use
from .state import COUNT, FREE, LOCKED, N_QUANTITIES, Lockout

_REMEMBERED_STEPS = 20  # for the variance of the meter's innovations
_LEAST_GAIN = 0.2


@inlined
def read_report(model: Lockout, kw_per_unit: float) -> None:
    """Start afresh from `model.tally`, and from the ages that the report left in `model.switched`.

    A vehicle does not say what its own delay is, so it is as likely to be locked out as the
    settings imply.
    """
    fill(flat(model.cells), 0.0)
    for group in model.groups:
        for mode in range(4):
            switched, recent, locked = model.switched[group, mode], 0.0, 0.0
            for age in range(len(switched) - 1):
                recent += switched[age]
                locked += switched[age] * model.still_locked[age]
            for lock in range(2):
                share = lock * ratio(locked, recent)
                for level in range(len(model.tapers)):
                    reported = load(model.tally[group, lock, level, mode])
                    if reported[COUNT]:
                        _add(model, group, level, mode, share, reported, kw_per_unit)


@inlined
def read_plug_event(
    model: Lockout, group: int, code: int, age: int, reported: Any, kw_per_unit: float
) -> None:
    """A departure is reported with every number negated."""
    level, mode = code >> 2, code & 3
    level = _add(model, group, level, mode, model.still_locked[age], reported, kw_per_unit)
    model.switched[group, mode, age] = max(model.switched[group, mode, age] + reported[COUNT], 0.0)
    for lock in range(2):  # it may leave from another cell than the model had it in
        cell = model.cells[group, lock, level, mode]
        for quantity in range(N_QUANTITIES):
            cell[quantity] = max(cell[quantity], 0.0) if cell[COUNT] > 0 else 0.0


@inlined
def _add(
    model: Lockout, group: int, level: int, mode: int, locked: float, reported: Any, kw: float
) -> int:
    """Add vehicles, of which the share `locked` is locked out. Return their SOC level."""
    top, charge_kw = len(model.tapers) - 1, reported[1] * kw
    curtailable_kw, is_full = charge_kw - reported[2] * kw, level == top
    level = level_in_use(group, level, mode, top)
    if is_full:  # one that is about to discharge counts in the top bin, with what it draws now
        rated_kw = charge_kw * (level == top or not model.scalars[0].present_powers)
        charge_kw, curtailable_kw = rated_kw * model.tapers[top, 0], rated_kw * model.tapers[top, 1]
    amounts = quad(reported[COUNT], charge_kw, curtailable_kw, reported[3] * kw)
    add_to(model.cells[group, LOCKED, level, mode], amounts * locked)
    add_to(model.cells[group, FREE, level, mode], amounts * (1 - locked))
    return level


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
