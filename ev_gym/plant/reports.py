"""What the vehicles report to the paper's model: counts by SOC and mode, and summed powers."""

import functools
from typing import Any

import numpy as np
from numba import float32, int32, uint32

from ..spaces.states import CHARGING, DISCHARGING, FORCED, IDLE
from ..support.compiling import compiled, inner
from ..support.intrinsics import pick, use_whole_vectors
from .draws import key_for, normal_draw
from .layout import Effects, Plant, code_of, mode_of, tiles_in_use, vehicles_in
from .physics import curtailed_power, part_of, tapered_rise
from .vehicles import Effect


@inner
def reported_code(scalars: Any, index: int, soc: int, code: int) -> int:
    """Where a session says it is. Noise blurs its bin, but it knows its mode and its limits."""
    if scalars.soc_noise > 0 and 0 < soc < scalars.full:
        noise = scalars.soc_noise * normal_draw(key_for(scalars.noise_seed, scalars.step), index)
        noisy_soc = int(min(max(soc + noise, 1), scalars.full - 1))
        return code_of(noisy_soc, mode_of(code), scalars.bin_bits)
    return code


@functools.cache
def survey_for(effects: Effects) -> Any:
    _, curve, pause_limit, curtailment, _ = effects

    def survey(plant: Plant, true_counts: np.ndarray, reported_counts: np.ndarray) -> None:
        """Count the vehicles by code, truly and as they report it, and sum each mode's power."""
        scalars = plant.scalars[0]
        scalars.charging = scalars.forced = scalars.discharging = 0
        scalars.chargeable = scalars.dischargeable = 0
        for code in range(len(true_counts)):
            reported_counts[code] = 0
        for index in range(tiles_in_use(plant)):
            tile, count = plant.tiles[index], vehicles_in(plant, index)
            _add_powers(tile, count, scalars, curve, pause_limit, curtailment)
            for i in range(count):
                true_counts[uint32(tile.code[i])] += 1
            for i in range(count if scalars.soc_noise > 0 else 0):
                code = reported_code(scalars, tile.session[i], tile.soc[i], tile.code[i])
                reported_counts[code] += 1
        for code in range(len(true_counts) if scalars.soc_noise == 0 else 0):
            reported_counts[code] = true_counts[code]

    return compiled(survey, *effects)


@inner
def _add_powers(
    tile: Any, count: int, scalars: Any, curve: Effect, pause_limit: Effect, curtailment: Effect
) -> None:
    """Ratings; or, along a curve, present powers, since many then draw far less."""
    use_whole_vectors()
    full, beyond_full = int32(scalars.full), float32(scalars.beyond_full)
    max_pauses, loss = int32(scalars.max_pauses), float32(scalars.curtailment_loss)
    charging = forced = discharging = chargeable = dischargeable = int32(0)
    for i in range(count):
        mode, charge = mode_of(tile.code[i]), tile.charge[i]
        if curve is not None:
            headroom = int32(full - tile.soc[i])
            rise = min(tapered_rise(tile, i, headroom, beyond_full), headroom)
            charge = part_of(rise, tile.charge_per_soc[i])
            chargeable = int32(chargeable + pick(mode == FORCED, 0, charge))
            is_able = (mode != FORCED) & (int32(tile.soc[i] | (mode ^ IDLE)) != 0)
            highest = pick(is_able, tile.discharge[i], 0)
            if pause_limit is not None:
                least = charge
                if curtailment is not None:
                    least = curtailed_power(tile, i, rise, float32(1), loss)
                highest = pick((mode == CHARGING) & (tile.pauses[i] >= max_pauses), -least, highest)
            dischargeable = int32(dischargeable + highest)
        charging = int32(charging + pick(mode == CHARGING, charge, 0))
        forced = int32(forced + pick(mode == FORCED, charge, 0))
        discharging = int32(discharging + pick(mode == DISCHARGING, tile.discharge[i], 0))
    scalars.charging += charging
    scalars.forced += forced
    scalars.discharging += discharging
    scalars.chargeable += chargeable
    scalars.dischargeable += dischargeable
