"""The hold limits: the highest and lowest mean power that the fleet could keep up for a while."""

import functools
from typing import Any

import numpy as np
from numba import float32, int32

from ..spaces.states import CHARGING, DISCHARGING, FORCED
from ..support.compiling import compiled, inner
from ..support.intrinsics import pick, use_whole_vectors
from .layout import CURTAILMENT_UNIT, Plant, mode_of, tiles_in_use, vehicles_in
from .physics import curtailed_power, steps_since, tapered_rise
from .vehicles import Effect

OBEY_WITHIN_S = 180  # a slower vehicle counts with its present power in both limits
_STRIDES = 8  # along the taper: near enough, and unlike a logarithm they vectorise


@functools.cache
def hold_limits_for(lag: Effect, curtailment: Effect) -> Any:
    def hold_limits(plant: Plant, limits_kw: np.ndarray) -> None:
        """After a survey. The limits are cut to the true band that it found."""
        scalars = plant.scalars[0]
        highest = lowest = present = 0
        level = plant.curtailments[0, 0] / CURTAILMENT_UNIT if len(plant.curtailments) else 0.0
        for index in range(tiles_in_use(plant)):
            tile, count = plant.tiles[index], vehicles_in(plant, index)
            sums = _sums(tile, count, scalars, level, lag, curtailment)
            highest, lowest, present = highest + sums[0], lowest + sums[1], present + sums[2]
        upper, lower = scalars.dischargeable - scalars.forced, -scalars.chargeable - scalars.forced
        for side, limit in enumerate((highest, lowest)):
            expected = present + scalars.chance_to_hear * (limit - present)
            limits_kw[side] = min(max(expected, lower), upper) * scalars.quantum_kw

    return compiled(hold_limits, lag, curtailment)


@inner
def _sums(
    tile: Any, count: int, scalars: Any, level: float, lag: Effect, curtailment: Effect
) -> tuple[int, int, int]:
    """A tile's highest, lowest and present power. `level` is the curtailment in force."""
    use_whole_vectors()
    step, full, beyond_full = int32(scalars.step), int32(scalars.full), float32(scalars.beyond_full)
    endurance = float32(scalars.endurance_steps)
    per_step = float32(1 / scalars.endurance_steps)
    zero = float32(0)
    dwell, steps_to_obey = float32(scalars.dwell_steps), float32(scalars.steps_to_obey)
    max_pauses, loss = int32(scalars.max_pauses), float32(scalars.curtailment_loss)
    highest = lowest = present = int32(0)
    for i in range(count):
        soc, mode = tile.soc[i], mode_of(tile.code[i])
        headroom = int32(full - soc)
        steps = min(max(float32(int32(tile.ready_by[i] - step)), zero), endurance)
        up = min(_gain_in(steps, float32(headroom) + beyond_full, tile, i), float32(headroom))

        # It may discharge until it is empty, or meets the floor where that will then be.
        floor, due_in = tile.floor[i], float32(max(int32(tile.floor_from[i] - step), int32(1)))
        rise = _gain_in(
            max(steps - due_in, zero), float32(int32(full - floor)) + beyond_full, tile, i
        )
        above = float32(int32(soc - floor)) - min(rise, float32(int32(tile.demanded[i] - floor)))
        down = min(pick(steps >= due_in, above, float32(soc)), float32(tile.fall[i]) * steps)
        down = pick(mode == FORCED, -up, max(down, -up))

        charge_per_soc, discharge_per_soc = tile.charge_per_soc[i], tile.discharge_per_soc[i]
        high, low = (
            down * per_step * pick(down > 0, discharge_per_soc, charge_per_soc),
            -up * per_step * charge_per_soc,
        )
        step_rise = min(tapered_rise(tile, i, headroom, beyond_full), headroom)
        power = pick(mode == DISCHARGING, float32(tile.discharge[i]), zero)
        charges = mode == CHARGING
        power = pick(charges | (mode == FORCED), -float32(step_rise) * charge_per_soc, power)

        # One that charges and cannot stop is at its highest when it is fully curtailed.
        unstopped = low
        if curtailment is not None:
            curtailed = curtailed_power(tile, i, step_rise, float32(level), loss)
            power = pick(charges, -float32(curtailed), power)
            slowest = max(float32(tile.rise[i]) * (float32(1) - tile.curtailable[i]), float32(1))
            gained = max(min(slowest * steps, up), -down)
            lost = tile.curtailable[i] * loss * min(steps, float32(headroom) / slowest)
            unstopped = -(gained * charge_per_soc + lost) * per_step
        high = pick(charges & (tile.pauses[i] >= max_pauses), unstopped, high)
        if lag is not None:
            locked_for = max(max(tile.delay[i], dwell) - steps_since(tile.switch[i], step), zero)
            obeys = locked_for + tile.delay[i] <= steps_to_obey
            if curtailment is not None:  # which ignores the dwell
                high = pick(obeys, high, unstopped)
                obeys |= charges & (tile.delay[i] <= steps_to_obey)
            high, low = pick(obeys, high, power), pick(obeys, low, power)
        highest, lowest = int32(highest + int32(high)), int32(lowest + int32(low))
        present = int32(present + int32(power))
    return highest, lowest, present


@inner
def _gain_in(steps: float, gap: float, tile: Any, i: int) -> float:
    """The SOC gained in `steps` of charging from `gap` below SOC 1."""
    stride, two = steps * float32(1 / _STRIDES), float32(2)
    # 1 - (1 - slope)^stride, as a ratio that is right to the second order.
    slope = min(
        two * stride * tile.slope[i] / (two + (stride - float32(1)) * tile.slope[i]), float32(1)
    )
    least = stride * float32(tile.trickle[i])
    most = stride * float32(tile.rise[i])
    gained = float32(0)
    for _ in range(_STRIDES):
        gained += min(max(slope * (gap - gained), least), most)
    return gained
