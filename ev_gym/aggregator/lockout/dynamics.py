"""How the lockout model moves between measurements: a broadcast, and then a step of time."""

from typing import Any

import numpy as np

from ...spaces.states import CHARGING, DISCHARGING, FORCED, IDLE
from ...support.arithmetic import clip, ratio
from ...support.compiling import inner
from .state import (
    CANNOT_DISCHARGE,
    CHARGE,
    COUNT,
    CURTAILABLE,
    DISCHARGE,
    DOWN,
    FREE,
    LOCKED,
    N_QUANTITIES,
    NO_PAUSE_LEFT,
    UP,
    Lockout,
)

_TINY_COUNT = 1e-9
Amounts = tuple[float, float, float, float]  # the quantities of a cell


@inner
def switch(model: Lockout, mode_probabilities: np.ndarray, state_of: np.ndarray) -> None:
    """Move the free vehicles that hear the broadcast, and lock those whose power changes."""
    scalars, top = model.scalars[0], len(state_of) // 4 - 1
    switched = model.switched[scalars.step % len(model.switched)]
    for group in model.groups:
        free = model.cells[group, FREE]
        for level in range(top + 1):
            # Read all three first, so that nobody moves twice.
            before = _read(free[4 * level]), _read(free[4 * level + 1]), _read(free[4 * level + 2])
            for mode in range(3):
                if before[mode][COUNT] <= 0 or (mode == CHARGING and group & NO_PAUSE_LEFT):
                    continue
                row = mode_probabilities[state_of[4 * level + mode]]
                charge, discharge = row[0] * (level < top), row[1] * (level > 0)
                for target, chance in enumerate((charge, 1 - charge - discharge, discharge)):
                    if target != mode and chance > 1e-12:
                        amounts = _times(before[mode], chance * scalars.heard)
                        _add(free[4 * level + mode], amounts, -1.0)
                        _enter(model.cells, switched, scalars, group, level, mode, target, amounts)


@inner
def _enter(
    cells: np.ndarray,
    switched: np.ndarray,
    scalars: Any,
    group: int,
    level: int,
    mode: int,
    target: int,
    amounts: Amounts,
) -> None:
    if group & CANNOT_DISCHARGE and mode != CHARGING and target != CHARGING:
        _add(cells[group, FREE, 4 * level + target], amounts, 1.0)  # no power, so no switch
        return
    code = 4 * level_in_use(group, level, target, cells.shape[2] // 4 - 1) + target
    used_up = scalars.last_pause_share if mode == CHARGING else 0.0
    _add(cells[group, LOCKED, code], amounts, 1 - used_up)
    switched[group, target] += (1 - used_up) * amounts[COUNT]
    if used_up:
        _add(cells[group | NO_PAUSE_LEFT, LOCKED, code], amounts, used_up)
        switched[group | NO_PAUSE_LEFT, target] += used_up * amounts[COUNT]


@inner
def level_in_use(group: int, level: int, mode: int, top: int) -> int:
    """One that is leaving an SOC limit counts in the bin beside it, as in the paper's B."""
    if mode == DISCHARGING and not group & CANNOT_DISCHARGE:
        return min(level, top - 1)
    return max(level, 1) if mode in (CHARGING, FORCED) else level


@inner
def move_soc(model: Lockout) -> None:
    """The paper's A, for each group. Curtailment slows those that charge."""
    scalars, tapers, top = model.scalars[0], model.tapers, len(model.tapers) - 1
    for group in model.groups:
        for lock in (FREE, LOCKED):
            cells = model.cells[group, lock]
            _move_mode(cells, CHARGING, model.crossings[UP], tapers, scalars.curtailment)
            if not group & CANNOT_DISCHARGE:
                _move_mode(cells, DISCHARGING, model.crossings[DOWN], tapers, 0.0)
            elif not scalars.anyone_discharges:  # then the full stay idle
                amounts = _read(cells[4 * top + DISCHARGING])
                _add(cells[4 * top + DISCHARGING], amounts, -1.0)
                _add(cells[4 * top + IDLE], amounts, 1.0)
        _move_mode(model.cells[group, FREE], FORCED, model.crossings[UP], tapers, 0.0)


@inner
def _move_mode(
    cells: np.ndarray, mode: int, crossings: np.ndarray, tapers: np.ndarray, curtailment: float
) -> None:
    top = len(tapers) - 1
    for i in range(1, top):
        # Against the flow, so that nobody moves twice.
        level, direction = (i, -1) if mode == DISCHARGING else (top - i, 1)
        source = cells[4 * level + mode]
        count, charge, curtailable, discharge = amounts = _read(source)
        if count <= 0:
            continue
        speed = clip(1 - curtailment * ratio(curtailable, charge), 0.0, 1.0)
        for edge in range(crossings.shape[1]):
            share, reached = (
                speed * crossings[level, edge],
                min(max(level + direction * (edge + 1), 0), top),
            )
            stops = mode != FORCED and reached in (0, top)
            arriving = (
                count,
                charge * tapers[reached, 0] / tapers[level, 0],
                curtailable * tapers[reached, 1] / tapers[level, 1],
                discharge,
            )
            _add(source, amounts, -share)
            _add(cells[4 * reached + (IDLE if stops else mode)], arriving, share)


@inner
def release(model: Lockout) -> None:
    """Begin the next step, and free those whose delay and dwell are over.

    The times of the switches are kept by group and mode, but not by SOC.
    """
    scalars, still_locked, ages = model.scalars[0], model.still_locked, len(model.switched)
    scalars.step += 1
    for group in model.groups:
        for mode in range(3):
            before = after = 0.0
            ring = (scalars.step - 1) % ages
            for age in range(1, ages):
                before += still_locked[age - 1] * model.switched[ring, group, mode]
                after += still_locked[age] * model.switched[ring, group, mode]
                ring = ring - 1 if ring else ages - 1
            freed = 1 - after / (before + _TINY_COUNT)
            free, locked = model.cells[group, FREE], model.cells[group, LOCKED]
            for code in range(mode, len(free), 4):
                amounts = _read(locked[code])
                _add(locked[code], amounts, -freed)
                _add(free[code], amounts, freed)
            model.switched[scalars.step % ages, group, mode] = 0


@inner
def note_change(model: Lockout, change_kw: float) -> None:
    """Remember a commanded change in power, and find how much of all such the meter will lack."""
    scalars, changes_kw = model.scalars[0], model.changes_kw
    ring = scalars.step % len(changes_kw)
    changes_kw[ring], scalars.pending_kw = change_kw, 0.0
    for age in range(len(changes_kw)):
        scalars.pending_kw += model.not_arrived[age] * changes_kw[ring - age]


@inner
def _read(cell: np.ndarray) -> Amounts:
    return cell[COUNT], cell[CHARGE], cell[CURTAILABLE], cell[DISCHARGE]


@inner
def _times(amounts: Amounts, factor: float) -> Amounts:
    return amounts[0] * factor, amounts[1] * factor, amounts[2] * factor, amounts[3] * factor


@inner
def _add(cell: np.ndarray, amounts: Amounts, factor: float) -> None:
    for quantity in range(N_QUANTITIES):
        cell[quantity] += factor * amounts[quantity]
