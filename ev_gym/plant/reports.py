"""What the vehicles tell the aggregator."""

import functools
from typing import Any

import numpy as np
from numba import float32, int32, uint32

from ..spaces.states import CHARGING, DISCHARGING, FORCED, IDLE
from ..support.compiling import compiled, inner
from ..support.intrinsics import pick, use_whole_vectors
from .draws import key_for, normal_draw
from .layout import Plant, code_of, mode_of, seated_in, tiles_in_use
from .vehicles import Effect, gain_of, power_of


@inner
def reported_code(now: Any, index: int, soc: int, code: int) -> int:
    """Where a session says it is. Noise blurs its bin, but it knows its mode and its limits."""
    if now.soc_noise > 0 and 0 < soc < now.full:
        noise = now.soc_noise * normal_draw(key_for(now.noise_seed, now.step), index)
        return code_of(int(min(max(soc + noise, 1), now.full - 1)), mode_of(code), now.bin_bits)
    return code


@functools.cache
def survey_for(curve: Effect) -> Any:
    def survey(plant: Plant, census: np.ndarray, reported: np.ndarray) -> None:
        """Count the vehicles by code, truly and as they report it, and sum each mode's power."""
        now = plant.scalars[0]
        now.charging = now.forced = now.discharging = now.takes = now.gives = 0
        for code in range(len(census)):
            reported[code] = 0
        for index in range(tiles_in_use(plant)):
            tile, count = plant.tiles[index], seated_in(plant, index)
            _add_powers(tile, count, now, curve)
            for i in range(count):
                census[uint32(tile.code[i])] += 1
            for i in range(count if now.soc_noise > 0 else 0):
                reported[reported_code(now, tile.session[i], tile.soc[i], tile.code[i])] += 1
        for code in range(len(census) if now.soc_noise == 0 else 0):
            reported[code] = census[code]

    return compiled(survey, curve)


@inner
def _add_powers(tile: Any, count: int, now: Any, curve: Effect) -> None:
    """Ratings; or, along a curve, present powers, since many then draw far less."""
    use_whole_vectors()
    full, beyond_full = int32(now.full), float32(now.beyond_full)
    charging = forced = discharging = takes = gives = int32(0)
    for i in range(count):
        mode, charge = mode_of(tile.code[i]), tile.charge[i]
        if curve is not None:
            room = int32(full - tile.soc[i])
            charge = power_of(
                min(gain_of(tile, i, room, beyond_full), room), tile.charge_per_soc[i]
            )
            takes = int32(takes + pick(mode == FORCED, 0, charge))
            offers = (mode != FORCED) & (int32(tile.soc[i] | (mode ^ IDLE)) != 0)
            gives = int32(gives + pick(offers, tile.discharge[i], 0))
        charging = int32(charging + pick(mode == CHARGING, charge, 0))
        forced = int32(forced + pick(mode == FORCED, charge, 0))
        discharging = int32(discharging + pick(mode == DISCHARGING, tile.discharge[i], 0))
    now.charging += charging
    now.forced += forced
    now.discharging += discharging
    now.takes += takes
    now.gives += gives
