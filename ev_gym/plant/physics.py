"""One vehicle's charging and response, in the plant's 32-bit units and without a branch."""

from typing import Any

from numba import float32, int32

from ..support.compiling import inner
from ..support.intrinsics import pick
from .layout import mode_of


@inner
def tapered_rise(tile: Any, i: int, headroom: int, beyond_full: float) -> int:
    """The SOC that a step gains along the taper. It rounds up, so nobody is sent away short."""
    gap = float32(headroom) + beyond_full
    tapered = int32(int32(min(gap * tile.slope[i], float32(2**30))) + 1)
    return min(max(tapered, tile.trickle[i]), tile.rise[i])


@inner
def curtailed_rise(rise: float, full_rise: float, cut: float) -> float:
    """`rise`, but no more than is left of the full rate once the share `cut` is taken away."""
    return min(rise, full_rise - full_rise * cut)


@inner
def curtailed_power(tile: Any, i: int, rise: float, curtailment: float, loss: float) -> int:
    """What it draws at this curtailment, where it would otherwise gain `rise`."""
    cut = curtailment * tile.curtailable[i]
    gained = curtailed_rise(float32(rise), float32(tile.rise[i]), cut)
    return int32(gained * tile.charge_per_soc[i] + cut * loss)


@inner
def part_of(amount: int, factor: float) -> int:
    return int32(float32(amount) * factor)


@inner
def steps_since(switch: int, step: int) -> float:
    return float32(int32(step - (switch >> 2)))


@inner
def delayed(change: int, moving: int, mode: int, tile: Any, i: int, step: int) -> int:
    """The part of a step's `change` that falls while its power follows the mode `moving`."""
    switch = tile.switch[i]
    waiting = max(tile.delay[i] - steps_since(switch, step), float32(0))
    early = pick(waiting < 1, part_of(change, waiting), change)
    return pick(mode == moving, int32(change - early), pick(mode_of(switch) == moving, early, 0))
