"""How the lockout model moves between measurements: a broadcast, and then a step of time."""

from typing import Any

import numpy as np

from ...spaces.states import CANNOT_DISCHARGE, CHARGING, DISCHARGING, FORCED, IDLE, NO_PAUSE_LEFT
from ...support.arithmetic import clip, ratio
from ...support.compiling import inlined
from ...support.quads import add_to, load
from .state import (
    CHARGE,
    COUNT,
    CURTAILABLE,
    DOWN,
    FREE,
    LOCKED,
    UP,
    Lockout,
)

_TINY_COUNT = 1e-9


@inlined
def switch(model: Lockout, mode_probabilities: np.ndarray, state_of: np.ndarray) -> None:
    """Move the free vehicles that hear the broadcast, and lock those whose power changes."""
    heard, top = model.scalars[0].heard, len(model.tapers) - 1
    for level in range(top + 1):
        for mode in range(3):
            row = mode_probabilities[np.uint32(state_of[4 * level + mode])]
            charge, discharge = row[0] * (level < top), row[1] * (level > 0)
            shares = model.shares[mode]
            shares[CHARGING], shares[DISCHARGING] = heard * charge, heard * discharge
            shares[IDLE] = heard * (1 - charge - discharge)
        for group in model.groups:
            free = model.cells[np.uint32(group), FREE, level]
            # Read all three first, so that nobody moves twice.
            before = load(free[CHARGING]), load(free[IDLE]), load(free[DISCHARGING])
            for mode in range(3):
                for target in range(3):
                    share = model.shares[mode, target]
                    must_charge = mode == CHARGING and group & NO_PAUSE_LEFT
                    if target != mode and share > 1e-12 and not must_charge:
                        _move(model, group, level, mode, target, before[mode] * share)


@inlined
def _move(model: Lockout, group: int, level: int, mode: int, target: int, moved: Any) -> None:
    cells, last_pause = model.cells[np.uint32(group)], model.scalars[0].last_pause_share
    add_to(cells[FREE, level, mode], moved * -1.0)
    if group & CANNOT_DISCHARGE and mode != CHARGING and target != CHARGING:
        add_to(cells[FREE, level, target], moved)  # no power changes, so this is no switch
        return
    reached = np.uint32(level_in_use(group, level, target, len(model.tapers) - 1))
    if mode == CHARGING and last_pause:
        add_to(model.cells[group | NO_PAUSE_LEFT, LOCKED, reached, target], moved * last_pause)
        model.switched[group | NO_PAUSE_LEFT, target, 0] += moved[COUNT] * last_pause
        moved = moved * (1 - last_pause)
    add_to(cells[LOCKED, reached, target], moved)
    model.switched[np.uint32(group), target, 0] += moved[COUNT]


@inlined
def level_in_use(group: int, level: int, mode: int, top: int) -> int:
    """One that is leaving an SOC limit counts in the bin beside it, as in the paper's B."""
    leaves_full = (level == top) & (mode == DISCHARGING) & (group & CANNOT_DISCHARGE == 0)
    leaves_empty = (level == 0) & ((mode == CHARGING) | (mode == FORCED))
    return level - leaves_full + leaves_empty


@inlined
def move_soc(model: Lockout) -> None:
    """The paper's A, for each group. Curtailment slows those that charge.

    The forced stay as they are. Some of them fill up, but the model does not foresee those that
    take their place.
    """
    scalars, top = model.scalars[0], len(model.tapers) - 1
    for group in model.groups:
        for lock in range(2):
            cells = model.cells[group, lock]
            # Against the flow, so that nobody moves twice.
            for level in range(top - 1, 0, -1):
                _cross(cells, CHARGING, level, model.crossings[UP], scalars.curtailment)
            for level in range(1, 0 if group & CANNOT_DISCHARGE else top):
                _cross(cells, DISCHARGING, level, model.crossings[DOWN], 0.0)
            if not scalars.anyone_discharges:  # then the full stay idle
                add_to(cells[top, IDLE], load(cells[top, DISCHARGING]))
                add_to(cells[top, DISCHARGING], load(cells[top, DISCHARGING]) * -1.0)


@inlined
def _cross(cells: np.ndarray, mode: int, level: int, crossings: np.ndarray, cut: float) -> None:
    """Move the vehicles that leave this SOC level in a step, at the curtailment `cut`."""
    source, top = cells[np.uint32(level), mode], len(cells) - 1
    amounts = load(source)
    if cut:
        amounts = amounts * clip(1 - cut * ratio(amounts[CURTAILABLE], amounts[CHARGE]), 0.0, 1.0)
    for edge in range(crossings.shape[1]):
        shares = load(crossings[np.uint32(level), edge])
        reached = min(level + edge + 1, top) if mode == CHARGING else max(level - edge - 1, 0)
        add_to(source, amounts * -shares[COUNT])
        add_to(cells[np.uint32(reached), mode if 0 < reached < top else IDLE], amounts * shares)


@inlined
def release(model: Lockout) -> None:
    """Begin the next step, and free those whose delay and dwell are over.

    The times of the switches are kept by group and mode, but not by SOC.
    """
    model.scalars[0].step += 1
    for group in model.groups:
        free, locked = model.cells[group, FREE], model.cells[group, LOCKED]
        for mode in range(3):
            switched, count, before, after = model.switched[group, mode], 0.0, 0.0, 0.0
            for age in range(len(switched) - 1):
                switched[age], count = count, switched[age]
                before += model.still_locked[age] * count
                after += model.still_locked[age + 1] * count
            share = 1 - after / (before + _TINY_COUNT)
            for level in range(len(free)):
                freed = load(locked[level, mode]) * share
                add_to(locked[level, mode], freed * -1.0)
                add_to(free[level, mode], freed)


@inlined
def note_change(model: Lockout, change_kw: float) -> None:
    """Remember a commanded change in power, and find how much of all such the meter will lack."""
    changes_kw, pending_kw = model.changes_kw, 0.0
    for age in range(len(changes_kw)):
        changes_kw[age], change_kw = change_kw, changes_kw[age]
        pending_kw += model.not_arrived[age] * changes_kw[age]
    model.scalars[0].pending_kw = pending_kw
