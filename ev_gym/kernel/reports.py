"""What the vehicles tell the aggregator."""

from typing import Any

from numba import int32, uint32

from ..states import CHARGING, DISCHARGING, FORCED
from .draws import key_for, normal_draw
from .jit import inner
from .layout import TILE, TILE_BITS, World
from .model import ratio
from .plant import code_of

SMALLEST_GROUP = 30  # fewer vehicles give too rough a mean rating


@inner
def reported_state(world: World, index: int, soc: int, code: int) -> int:
    """Where a session says it is. Noise blurs its bin, but it knows its mode and its limits."""
    now = world.scalars[0]
    if now.soc_noise > 0 and 0 < soc < now.full:
        noise = now.soc_noise * normal_draw(key_for(now.noise_seed, now.step), index)
        code = code_of(int(min(max(soc + noise, 1), now.full - 1)), code & 3, now.bin_bits)
    return world.state_of[code]


@inner
def report(world: World) -> None:
    """Replace the predicted counts, and both mean ratings, by what every vehicle reports."""
    now = world.scalars[0]
    census = world.census[now.step // now.steps_per_report]
    for state in range(len(world.counts)):
        world.counts[state] = 0
    charge = discharge = 0
    for first in range(0, now.connected, TILE):
        tile, count = world.tiles[first >> TILE_BITS], min(TILE, now.connected - first)
        for i in range(count):
            census[uint32(tile.code[i])] += 1
        in_use = _ratings_in_use(tile, count)
        charge, discharge = charge + in_use[0], discharge + in_use[1]
        for i in range(count if now.soc_noise > 0 else 0):
            world.counts[reported_state(world, tile.session[i], tile.soc[i], tile.code[i])] += 1

    chargers = dischargers = 0
    for code in range(len(census)):
        chargers += census[code] * (code & 3 in (CHARGING, FORCED))
        dischargers += census[code] * (code & 3 == DISCHARGING)
        if now.soc_noise == 0:
            world.counts[world.state_of[code]] += census[code]
    now.reported_charge_kw = _group_mean(charge * now.quantum_kw, chargers)
    now.reported_discharge_kw = _group_mean(discharge * now.quantum_kw, dischargers)


@inner
def ratings_kw(now: Any) -> tuple[float, float]:
    """The two scalars of C: the connected count times P_ac, and times P_ad."""
    charge_kw, discharge_kw = now.reported_charge_kw, now.reported_discharge_kw
    return (
        charge_kw * now.connected if charge_kw >= 0 else now.total_charge * now.quantum_kw,
        discharge_kw * now.connected if discharge_kw >= 0 else now.total_discharge * now.quantum_kw,
    )


@inner
def _group_mean(total_kw: float, count: int) -> float:
    return ratio(total_kw, count) if count >= SMALLEST_GROUP else -1.0


@inner
def _ratings_in_use(tile: Any, count: int) -> tuple[int, int]:
    charge = discharge = int32(0)
    for i in range(count):
        mode = int32(tile.code[i] & 3)
        charge = int32(charge + tile.charge[i] * ((mode == CHARGING) | (mode == FORCED)))
        discharge = int32(discharge + tile.discharge[i] * (mode == DISCHARGING))
    return charge, discharge
