"""Every connected vehicle, one step on.

The loops over a tile stay vectorised only while they have no branch and no 64-bit number. Hence
`pick` for `if`, and a cast after arithmetic, which Numba would widen. Two short passes run twice
as fast as one long one, whose values do not fit the registers.

`lag` (delay and dwell) and `curve` (taper and stated departures) are True or None. Numba drops a
branch on an argument that is None, so a fleet pays only for the effects that it has.
"""

import functools
from typing import Any

import numpy as np
from numba import float32, int32, uint32

from ..spaces.states import CHARGING, DISCHARGING, FORCED, IDLE
from ..support.compiling import compiled, inner
from ..support.intrinsics import pick, use_whole_vectors
from .draws import STRIDE, key_for, uniform_draw
from .gather import gather_pairs
from .layout import DRAW_BITS, TILE_BITS, Plant, code_of, mode_of, seated_in

Effect = bool | None


@inner
def broadcast(plant: Plant, odds: np.ndarray, state_of: np.ndarray) -> None:
    """Give each code two limits: a draw below the first means charge, from the second discharge."""
    heard, top_level = 1 - plant.scalars[0].broadcast_loss, len(state_of) // 4 - 1
    for code in range(len(state_of)):
        state, level, mode = uint32(state_of[code]), code >> 2, mode_of(code)
        # Missing a broadcast at random is the same as switching less often.
        charge = heard * odds[state, 0] + (1 - heard) * (mode == CHARGING)
        discharge = heard * odds[state, 1] + (1 - heard) * (mode == DISCHARGING)
        # Whatever the model believes, the full cannot charge, nor the empty discharge.
        plant.limits[code, 0] = int(charge * (level < top_level) * 2**DRAW_BITS + 0.5)
        plant.limits[code, 1] = int((1 - discharge * (level > 0)) * 2**DRAW_BITS + 0.5)


@functools.cache
def advance_for(lag: Effect, curve: Effect) -> Any:
    def advance(plant: Plant, first: int, last: int, thread: int) -> None:
        """Switch and move the vehicles of these tiles, and leave each tile's `sums`."""
        use_whole_vectors()
        now, scratch = plant.scalars[0], plant.scratch[thread]
        key = key_for(now.switching_seed, now.step)
        for index in range(first, last):
            tile, count, sums = plant.tiles[index], seated_in(plant, index), plant.sums[index]
            gather_pairs(plant.limits, tile.code, count, scratch[0], scratch[1])
            sums.switches = _switch(tile, count, now, scratch, key, index << TILE_BITS, lag, curve)
            _move(tile, count, now, sums, lag, curve)

    return compiled(advance, lag, curve)


@inner
def _switch(
    tile: Any, count: int, now: Any, limits: Any, key: int, slot: int, lag: Effect, curve: Effect
) -> int:
    """Leave each vehicle's mode for this step in `code`, and count those that obeyed a change."""
    use_whole_vectors()
    step, dwell = int32(now.step), float32(now.dwell_steps)
    full, beyond_full = int32(now.full), float32(now.beyond_full)
    switches, counter = int32(0), uint32(slot * STRIDE)
    for i in range(count):
        draw, counter = uniform_draw(key, counter), np.add(counter, uint32(STRIDE))
        mode = int32(int32(draw >= limits[0, i]) + (draw >= limits[1, i]))
        was, fall = mode_of(tile.code[i]), tile.fall[i]
        if lag is not None:
            deaf = steps_since(tile.switch[i], step) < max(tile.delay[i], dwell)
            mode = pick(deaf, was, mode)
        # To one that cannot discharge, that mode is the same as idling.
        switched = (mode != was) & ((fall != 0) | (mode == CHARGING) | (was == CHARGING))
        if lag is not None:
            tile.switch[i] = pick(switched, int32(4 * step + was), tile.switch[i])
            fall = _lagging(fall, DISCHARGING, mode, tile, i, step)
        else:
            fall = pick(mode == DISCHARGING, fall, 0)

        # Forced charging overrides, once a step without it would put the demand out of reach.
        waited = int32(step + 1 - tile.floor_from[i])
        if curve is not None:  # the floor is a second SOC, which charges along the same curve
            floor = tile.floor[i]
            gain = min(
                gain_of(tile, i, int32(full - floor), beyond_full), int32(tile.demanded[i] - floor)
            )
            tile.floor[i] = int32(floor + pick(waited >= 0, gain, 0))
            floor = pick(waited >= 0, floor, 0)
        else:
            floor = int32(tile.floor[i] + tile.rise[i] * max(waited, int32(0)))
        left = max(int32(tile.soc[i] - fall), int32(0))
        forced = pick(was == FORCED, -(2**31), left) < floor
        switches = int32(switches + pick(forced, 0, switched))
        tile.code[i] = pick(forced, FORCED, mode)
    return switches


@inner
def _move(tile: Any, count: int, now: Any, sums: Any, lag: Effect, curve: Effect) -> None:
    """Move each SOC, and add up the power, both bounds and the SOC given up."""
    use_whole_vectors()
    step, bin_bits, discharge_limit = int32(now.step), now.bin_bits, int32(now.discharge_limit)
    full, beyond_full = int32(now.full), float32(now.beyond_full)
    taken = given = upper = lower = drained_high = drained_low = int32(0)
    for i in range(count):
        soc, mode, fall = tile.soc[i], tile.code[i], tile.fall[i]
        room, active, forced = int32(full - soc), int32(mode ^ IDLE), mode == FORCED

        # The bounds, with the signs of the paper's C: idle at a limit, it offers one way only.
        if curve is not None:
            rise = gain_of(tile, i, room, beyond_full)
            can_take = power_of(min(rise, room), tile.charge_per_soc[i])
        else:
            rise, can_take = tile.rise[i], pick(int32(room | active) != 0, tile.charge[i], 0)
        can_give = pick(int32(soc | active) != 0, tile.discharge[i], 0)
        upper, lower = int32(upper + pick(forced, -can_take, can_give)), int32(lower - can_take)

        if lag is not None:
            up = pick(forced, rise, _lagging(rise, CHARGING, mode, tile, i, step))
            down = pick(forced, 0, _lagging(fall, DISCHARGING, mode, tile, i, step))
        else:
            up = pick(forced | (mode == CHARGING), rise, 0)
            down = pick(mode == DISCHARGING, fall, 0)
        # One that reaches a limit within the step exchanges only its part.
        up, down = min(up, room), min(down, soc)
        taken = int32(taken + power_of(up, tile.charge_per_soc[i]))
        given = int32(given + power_of(down, tile.discharge_per_soc[i]))
        drained_high = int32(drained_high + (down >> TILE_BITS))
        drained_low = int32(drained_low + down)  # it wraps round, but keeps the last bits
        soc = int32(soc + up - down)

        stopped = (soc == pick(mode == DISCHARGING, discharge_limit, full)) & (mode != FORCED)
        tile.soc[i], tile.code[i] = soc, code_of(soc, pick(stopped, IDLE, mode), bin_bits)
    sums.taken, sums.given, sums.upper, sums.lower = taken, given, upper, lower
    coarse = drained_high << TILE_BITS
    sums.drained = coarse + uint32(drained_low - coarse)


@inner
def gain_of(tile: Any, i: int, room: int, beyond_full: float) -> int:
    """The SOC that a step gains along the taper. It rounds up, so nobody is sent away short."""
    tapered = int32(int32(min((float32(room) + beyond_full) * tile.slope[i], float32(2**30))) + 1)
    return min(max(tapered, tile.trickle[i]), tile.rise[i])


@inner
def power_of(soc_moved: int, per_soc: float) -> int:
    return int32(float32(soc_moved) * per_soc)


@inner
def steps_since(switch: int, step: int) -> float:
    return float32(int32(step - (switch >> 2)))


@inner
def _lagging(change: int, moving: int, mode: int, tile: Any, i: int, step: int) -> int:
    """The part of a step's `change` that falls while its power follows the mode `moving`."""
    switch = tile.switch[i]
    waiting = max(tile.delay[i] - steps_since(switch, step), float32(0))
    early = pick(waiting < 1, int32(float32(change) * waiting), change)
    return pick(mode == moving, int32(change - early), pick(mode_of(switch) == moving, early, 0))
