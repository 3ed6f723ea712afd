"""Every connected vehicle, one step on.

The loops over a tile stay vectorised only while they have no branch and no 64-bit number. Hence
`pick` for `if`, and a cast after arithmetic, which Numba would widen. Two short passes run twice
as fast as one long one, whose values do not fit the registers.
"""

from typing import Any

import numpy as np
from numba import float32, int32, uint32

from ..states import CHARGING, DISCHARGING, FORCED, IDLE
from .draws import STRIDE, key_for, uniform_draw
from .gather import WIDTH, gather_pairs
from .jit import inner, pick
from .layout import DRAW_BITS, TILE, TILE_BITS, World


@inner
def code_of(soc: int, mode: int, bin_bits: int) -> int:
    level = int32(int32(uint32(soc) >> uint32(bin_bits & 31)) + (soc > 0))
    return int32(4 * level + mode)


@inner
def broadcast(world: World) -> None:
    """Give each code two limits: a draw below the first means charge, from the second discharge."""
    heard, top_level = 1 - world.scalars[0].broadcast_loss, len(world.limits) // 4 - 1
    for code in range(len(world.limits)):
        state, level, mode = uint32(world.state_of[code]), code >> 2, code & 3
        # Missing a broadcast at random is the same as switching less often.
        charge = heard * world.odds[state, 0] + (1 - heard) * (mode == CHARGING)
        discharge = heard * world.odds[state, 1] + (1 - heard) * (mode == DISCHARGING)
        # Whatever the model believes, the full cannot charge, nor the empty discharge.
        world.limits[code, 0] = int(charge * (level < top_level) * 2**DRAW_BITS + 0.5)
        world.limits[code, 1] = int((1 - discharge * (level > 0)) * 2**DRAW_BITS + 0.5)


@inner
def advance_vehicles(world: World) -> tuple[float, float, float]:
    """Switch and move every vehicle. Return the true power and its upper and lower bounds in kW."""
    now = world.scalars[0]
    key = key_for(now.switching_seed, now.step)
    power = upper = lower = 0
    for first in range(0, now.connected, TILE):
        tile, count = world.tiles[first >> TILE_BITS], min(TILE, now.connected - first)
        for i in range(0, count, WIDTH):
            gather_pairs(world.limits, tile.code, i, world.tile_limits[0], world.tile_limits[1])
        now.switches += _switch(tile, count, world.tile_limits, key, first, now.step)
        sums = _move(tile, count, int32(now.full), now.bin_bits)
        power, upper, lower = power + sums[0], upper + sums[1], lower + sums[2]
        now.drained += sums[3] << TILE_BITS
    return power * now.quantum_kw, upper * now.quantum_kw, lower * now.quantum_kw


@inner
def _switch(tile: Any, count: int, limits: np.ndarray, key: int, first: int, step: int) -> int:
    """Leave each vehicle's mode for this step in `code`, and count those that obeyed a change."""
    switches, counter = int32(0), uint32(first * STRIDE)
    for i in range(count):
        draw, counter = uniform_draw(key, counter), np.add(counter, uint32(STRIDE))
        discharging = draw >= limits[1, i]
        mode = int32(int32(draw >= limits[0, i]) + discharging)

        # Forced charging overrides, once a step without it would put the demand out of reach.
        waited = max(int32(step + 1 - tile.floor_from[i]), int32(0))
        floor = int32(tile.floor[i] + tile.rise[i] * waited)
        left = max(int32(tile.soc[i] - pick(discharging, tile.fall[i], 0)), int32(0))
        was = int32(tile.code[i] & 3)
        forced = pick(was == FORCED, -(2**31), left) < floor
        switches = int32(switches + pick(forced, 0, mode != was))
        tile.code[i] = pick(forced, FORCED, mode)
    return switches


@inner
def _move(tile: Any, count: int, full: int, bin_bits: int) -> tuple[int, int, int, int]:
    """Move each SOC. Return the sums of power, of both bounds, and of the SOC given up."""
    power = upper = lower = drained = int32(0)
    for i in range(count):
        soc, mode, charge = tile.soc[i], tile.code[i], tile.charge[i]
        room, active = int32(full - soc), int32(mode ^ IDLE)
        forced, discharging = mode == FORCED, mode == DISCHARGING

        # The bounds, with the signs of the paper's C: idle at a limit, it offers one way only.
        can_give = pick(int32(soc | active) != 0, tile.discharge[i], 0)
        upper = int32(upper + pick(forced, -charge, can_give))
        lower = int32(lower - pick(int32(room | active) != 0, charge, 0))

        # One that reaches a limit within the step exchanges only its part.
        up = pick(forced | (mode == CHARGING), min(tile.rise[i], room), 0)
        down = pick(discharging, min(tile.fall[i], soc), 0)
        per_soc = pick(discharging, tile.discharge_per_soc[i], tile.charge_per_soc[i])
        power = int32(power + int32(float32(int32(down - up)) * per_soc))
        drained = int32(drained + (int32(down + TILE // 2) >> TILE_BITS))
        soc = int32(soc + up - down)

        stopped = min(soc, int32(full - soc)) == pick(forced, -1, 0)
        tile.soc[i], tile.code[i] = soc, code_of(soc, pick(stopped, IDLE, mode), bin_bits)
    return power, upper, lower, drained
