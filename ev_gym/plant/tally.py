"""What the vehicles report to the lockout model: their powers, abilities and recent switches."""

from typing import Any, NamedTuple

import numpy as np
from numba import float32, int32, uint32

from ..spaces.states import CANNOT_DISCHARGE, CHARGING, DISCHARGING, FORCED, NO_PAUSE_LEFT
from ..support.arithmetic import fill
from ..support.compiling import inlined, inner
from ..support.intrinsics import as_rows, flat, pick, use_whole_vectors
from ..support.quads import add_to, quad
from .layout import Plant, mode_of, tiles_in_use, vehicles_in
from .physics import curtailed_power, part_of, tapered_rise
from .reports import reported_code
from .vehicles import Effect


class Conditions(NamedTuple):
    """What is the same for every vehicle, in 32 bits."""

    step: int
    full: int
    beyond_full: float
    max_pauses: int
    loss: float
    curtailment: float  # the last broadcast
    oldest: int  # the age in steps that stands for all older switches too


@inlined
def conditions_of(scalars: Any, curtailment: float, oldest: int) -> Conditions:
    return Conditions(
        *(int32(scalars.step), int32(scalars.full), float32(scalars.beyond_full)),
        *(int32(scalars.max_pauses), float32(scalars.curtailment_loss)),
        *(float32(curtailment), int32(oldest)),
    )


@inlined
def report_of(
    tile: Any, i: int, now: Conditions, lag: Effect, curve: Effect, curtailment: Effect
) -> tuple[int, int, int, int, int]:
    """A vehicle's group; the age of its last switch; what it would draw without curtailment and
    with all of it, or its rating if it is full; and its power once any delay is over."""
    mode, headroom = mode_of(tile.code[i]), int32(now.full - tile.soc[i])
    most = least = curtailed = tile.charge[i]
    if curve is not None:
        rise = min(tapered_rise(tile, i, headroom, now.beyond_full), headroom)
        most = least = curtailed = part_of(rise, tile.charge_per_soc[i])
        if curtailment is not None:
            least = curtailed_power(tile, i, rise, float32(1), now.loss)
            curtailed = curtailed_power(tile, i, rise, now.curtailment, now.loss)
    drawn = pick(mode == CHARGING, curtailed, pick((mode == FORCED) & (headroom > 0), most, 0))
    group = int32(
        pick(tile.discharge[i] == 0, CANNOT_DISCHARGE, 0)
        + pick(tile.pauses[i] >= now.max_pauses, NO_PAUSE_LEFT, 0)
    )
    age = now.oldest if lag is None else min(int32(now.step - (tile.switch[i] >> 2)), now.oldest)
    return (
        group,
        pick(mode == FORCED, now.oldest, age),
        pick(headroom > 0, most, tile.charge[i]),
        least,
        pick(mode == DISCHARGING, tile.discharge[i], -drawn),
    )


@inlined
def tally(
    plant: Plant,
    last_curtailment: float,
    cells: np.ndarray,
    ages: np.ndarray,
    lag: Effect,
    curve: Effect,
    curtailment: Effect,
) -> tuple[int, int, int]:
    """Sum all reports into `cells`, and count them in `ages`.

    The cells are by group, by whether the last switch is recent, by SOC level and by mode. Each
    sums a count, the two charging powers of `report_of`, and the discharge rating. The ages are by
    group, mode and age. Return the fleet's power, how many charge with a pause left, and how many
    of those have just one.
    """
    scalars, rows, n_codes = plant.scalars[0], plant.scratch[0], int32(4 * cells.shape[2])
    now = conditions_of(scalars, last_curtailment, ages.shape[2] - 1)
    sums, counts = as_rows(flat(cells), cells.size // 4, 4), flat(ages)
    fill(flat(cells), 0.0)
    fill(counts, 0.0)
    power = stoppable = on_last_pause = 0
    for index in range(tiles_in_use(plant)):
        tile, count = plant.tiles[index], vehicles_in(plant, index)
        totals = _write_rows(tile, count, now, n_codes, rows, lag, curve, curtailment)
        power, stoppable, on_last_pause = (
            power + totals[0],
            stoppable + totals[1],
            on_last_pause + totals[2],
        )
        for i in range(count if scalars.soc_noise > 0 else 0):
            code = tile.code[i]
            rows[0, i] += reported_code(scalars, tile.session[i], tile.soc[i], code) - code
        for i in range(count):
            add_to(sums[uint32(rows[0, i])], quad(1.0, rows[2, i], rows[3, i], tile.discharge[i]))
            counts[uint32(rows[1, i])] += 1
    return power, stoppable, on_last_pause


@inner
def _write_rows(
    tile: Any,
    count: int,
    now: Conditions,
    n_codes: int,
    rows: np.ndarray,
    lag: Effect,
    curve: Effect,
    curtailment: Effect,
) -> tuple[int, int, int]:
    """The part that vectorises: each vehicle's two indices and two powers."""
    use_whole_vectors()
    power = stoppable = on_last_pause = int32(0)
    for i in range(count):
        group, age, rows[2, i], rows[3, i], its_power = report_of(
            tile, i, now, lag, curve, curtailment
        )
        mode, pauses_left = mode_of(tile.code[i]), int32(now.max_pauses - tile.pauses[i])
        rows[0, i] = int32(
            int32(int32(2 * group + pick(age < now.oldest, 1, 0)) * n_codes) + tile.code[i]
        )
        rows[1, i] = int32(int32(int32(4 * group + mode) * int32(now.oldest + 1)) + age)
        power = int32(power + its_power)
        stoppable = int32(stoppable + pick((mode == CHARGING) & (pauses_left > 0), 1, 0))
        on_last_pause = int32(on_last_pause + pick((mode == CHARGING) & (pauses_left == 1), 1, 0))
    return power, stoppable, on_last_pause
