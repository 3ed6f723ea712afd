"""Every connected vehicle, one step on: it switches, it is curtailed, and its SOC moves.

The loops over a tile stay vectorised only while they have no branch and no 64-bit number. Hence
`pick` for `if`, and a cast after arithmetic, which Numba would widen. Short passes run up to twice
as fast as one long one, whose values do not fit the registers.

The arguments of type `Effect` are the fields of `Effects`.
"""

import functools
from typing import Any

import numpy as np
from numba import float32, int32, uint32

from ..spaces.states import CHARGING, DISCHARGING, FORCED, IDLE
from ..support.compiling import compiled, inner
from ..support.intrinsics import pick, use_whole_vectors
from .draws import STRIDE, key_for, key_from, uniform_draw
from .gather import gather_pairs
from .layout import CURTAILMENT_UNIT, TILE_BITS, Effects, Plant, code_of, mode_of, vehicles_in
from .physics import (
    curtailed_power,
    curtailed_rise,
    delayed,
    part_of,
    steps_since,
    tapered_rise,
)

Effect = bool | None


@functools.cache
def advance_for(effects: Effects) -> Any:
    lag, curve, pause_limit, curtailment, v2g = effects

    def advance(plant: Plant, first: int, last: int, thread: int) -> None:
        """Step the vehicles of these tiles, and leave each tile's `sums`."""
        use_whole_vectors()
        scalars, scratch = plant.scalars[0], plant.scratch[thread]
        key = key_for(scalars.switching_seed, scalars.step)
        for turn in range(last - first):
            # To and fro, so that a step begins with the tiles that are still in the cache.
            index = last - 1 - turn if scalars.step & 1 else first + turn
            tile, count, sums = plant.tiles[index], vehicles_in(plant, index), plant.sums[index]
            work = tile, count, scalars, scratch
            gather_pairs(plant.thresholds, tile.code, count, scratch[0], scratch[1])
            _draw_modes(count, scratch, key_from(key, index << TILE_BITS))
            sums.switches = _switch(*work, lag, curve, pause_limit, v2g)
            curtailed = scratch[0 if v2g is None else 2 :]  # the fewer rows, the quicker
            lost = _curtail(tile, count, scalars, curtailed, plant.curtailments, curtailment)
            _move(*work, curtailed, sums, lag, curve, pause_limit, curtailment, v2g)
            sums.drawn += lost

    return compiled(advance, *effects)


@inner
def _draw_modes(count: int, scratch: np.ndarray, key: int) -> None:
    """`scratch` comes with each vehicle's two thresholds. The first gives way to its new mode."""
    use_whole_vectors()
    counter = uint32(key)
    for i in range(count):
        draw, counter = uniform_draw(key, counter), np.add(counter, uint32(STRIDE))
        mode = pick(draw >= scratch[0, i], IDLE, CHARGING)
        scratch[0, i] = pick(draw >= scratch[1, i], DISCHARGING, mode)


@inner
def _switch(
    tile: Any,
    count: int,
    scalars: Any,
    scratch: np.ndarray,
    lag: Effect,
    curve: Effect,
    pause_limit: Effect,
    v2g: Effect,
) -> int:
    """Leave each vehicle's mode for this step in `code`, and count those that obeyed a change.

    `scratch` comes with the mode that each vehicle drew. With delays, that gives way to the SOC
    that it would lose.
    """
    use_whole_vectors()
    step, dwell = int32(scalars.step), float32(scalars.dwell_steps)
    full, beyond_full = int32(scalars.full), float32(scalars.beyond_full)
    max_pauses = int32(scalars.max_pauses)
    switches = int32(0)
    for i in range(count):
        mode, was, pauses = scratch[0, i], mode_of(tile.code[i]), tile.pauses[i]
        fall = int32(0) if v2g is None else tile.fall[i]
        if lag is not None:
            locked_out = steps_since(tile.switch[i], step) < max(tile.delay[i], dwell)
            mode = pick(locked_out, was, mode)
        if pause_limit is not None:
            mode = pick((was == CHARGING) & (pauses >= max_pauses), was, mode)
        # To one that cannot discharge, that mode is the same as idling.
        switched = (mode != was) & ((fall != 0) | (min(mode, was) == CHARGING))
        if lag is not None:
            tile.switch[i] = pick(switched, int32(4 * step + was), tile.switch[i])
            fall = delayed(fall, DISCHARGING, mode, tile, i, step)
            if v2g is not None:
                scratch[0, i] = fall
        else:
            fall = pick(mode == DISCHARGING, fall, 0)

        # Forced charging overrides, once a step without it would put the demand out of reach.
        waited = int32(step + 1 - tile.floor_from[i])
        if curve is not None:  # the floor is a second SOC, which charges along the same curve
            floor = tile.floor[i]
            rise = tapered_rise(tile, i, int32(full - floor), beyond_full)
            rise = min(rise, int32(tile.demanded[i] - floor))
            tile.floor[i] = int32(floor + pick(waited >= 0, rise, 0))
            floor = pick(waited >= 0, floor, 0)
        else:
            floor = int32(tile.floor[i] + tile.rise[i] * max(waited, int32(0)))
        soc_left = tile.soc[i] if v2g is None else max(int32(tile.soc[i] - fall), int32(0))
        forced = pick(was == FORCED, -(2**31), soc_left) < floor
        obeyed = pick(forced, 0, switched)
        switches = int32(switches + obeyed)
        tile.pauses[i] = int32(pauses + pick(was == CHARGING, obeyed, 0))
        tile.code[i] = pick(forced, FORCED, mode)
    return switches


@inner
def _curtail(
    tile: Any, count: int, scalars: Any, scratch: np.ndarray, past: np.ndarray, curtailment: Effect
) -> int:
    """Leave in `scratch` the SOC that each charger would add, and its power at full curtailment.

    Return the power that the chargers lose. A switch and a new level both reach a vehicle after
    its delay, and so at the same point of a step, which splits that into an early and a late part.
    """
    if curtailment is None:
        return 0
    use_whole_vectors()
    gather_pairs(past, tile.whole_delay, count, scratch[0], scratch[1])
    step, full, beyond_full = int32(scalars.step), int32(scalars.full), float32(scalars.beyond_full)
    loss, zero, one, lost = float32(scalars.curtailment_loss), float32(0), float32(1), int32(0)
    for i in range(count):
        mode, switch, headroom = tile.code[i], tile.switch[i], int32(full - tile.soc[i])
        rise, full_rise = (
            float32(tapered_rise(tile, i, headroom, beyond_full)),
            float32(tile.rise[i]),
        )
        waiting = tile.delay[i] - steps_since(switch, step)
        early_part = tile.delay[i] - float32(tile.whole_delay[i])
        # The shares of the step in which it charges at the earlier level, and at the later one
        early = pick(pick(waiting > 0, mode_of(switch), mode) == CHARGING, early_part, zero)
        late = pick(pick(waiting >= 1, mode_of(switch), mode) == CHARGING, one - early_part, zero)

        per_unit = tile.curtailable[i] * float32(1 / CURTAILMENT_UNIT)
        early_cut, late_cut = float32(scratch[1, i]) * per_unit, float32(scratch[0, i]) * per_unit
        gained = early * curtailed_rise(rise, full_rise, early_cut)
        scratch[0, i] = int32(gained + late * curtailed_rise(rise, full_rise, late_cut))
        scratch[1, i] = curtailed_power(tile, i, min(rise, float32(headroom)), one, loss)
        its_loss = int32((early * early_cut + late * late_cut) * loss)
        lost = int32(lost + pick((mode != FORCED) & (headroom > 0), its_loss, 0))
    return lost


@inner
def _move(
    tile: Any,
    count: int,
    scalars: Any,
    scratch: np.ndarray,
    curtailed: np.ndarray,
    sums: Any,
    lag: Effect,
    curve: Effect,
    pause_limit: Effect,
    curtailment: Effect,
    v2g: Effect,
) -> None:
    """Move each SOC, and add up the power, both bounds and the SOC lost."""
    use_whole_vectors()
    step, bin_bits, max_pauses = int32(scalars.step), scalars.bin_bits, int32(scalars.max_pauses)
    full, beyond_full = int32(scalars.full), float32(scalars.beyond_full)
    discharge_limit = int32(scalars.discharge_limit)
    drawn = fed_in = upper = lower = lost_high = lost_low = int32(0)
    for i in range(count):
        soc, mode, fall = tile.soc[i], tile.code[i], int32(0) if v2g is None else tile.fall[i]
        headroom, active, forced = int32(full - soc), int32(mode ^ IDLE), mode == FORCED

        # The bounds, with the signs of the paper's C: idle at a limit, it offers one way only.
        if curve is not None:
            rise = tapered_rise(tile, i, headroom, beyond_full)
            most_drawn = part_of(min(rise, headroom), tile.charge_per_soc[i])
        else:
            rise, most_drawn = tile.rise[i], pick(int32(headroom | active) != 0, tile.charge[i], 0)
        highest = int32(0) if v2g is None else pick(int32(soc | active) != 0, tile.discharge[i], 0)
        if pause_limit is not None:
            least_drawn = most_drawn if curtailment is None else curtailed[1, i]
            must_charge = (mode == CHARGING) & (tile.pauses[i] >= max_pauses)
            highest = pick(must_charge, -least_drawn, highest)
        upper, lower = int32(upper + pick(forced, -most_drawn, highest)), int32(lower - most_drawn)

        if lag is None:
            up = pick(forced | (mode == CHARGING), rise, 0)
            down = pick(mode == DISCHARGING, fall, 0)
        else:
            if curtailment is None:
                up = pick(forced, rise, delayed(rise, CHARGING, mode, tile, i, step))
            else:
                up = pick(forced, rise, curtailed[0, i])
            down = fall if v2g is None else pick(forced, 0, scratch[0, i])
        # One that reaches a limit within the step exchanges only its part.
        up, down = min(up, headroom), min(down, soc)
        drawn, soc = int32(drawn + part_of(up, tile.charge_per_soc[i])), int32(soc + up)
        if v2g is not None:
            fed_in, soc = (
                int32(fed_in + part_of(down, tile.discharge_per_soc[i])),
                int32(soc - down),
            )
            lost_high = int32(lost_high + (down >> TILE_BITS))
            lost_low = int32(lost_low + down)  # it wraps round, but keeps the last bits

        stopped = (soc == pick(mode == DISCHARGING, discharge_limit, full)) & (mode != FORCED)
        tile.soc[i], tile.code[i] = soc, code_of(soc, pick(stopped, IDLE, mode), bin_bits)
    sums.drawn, sums.fed_in, sums.upper, sums.lower = drawn, fed_in, upper, lower
    coarse = lost_high << TILE_BITS
    sums.soc_lost = coarse + uint32(lost_low - coarse)
