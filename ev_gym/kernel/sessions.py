"""Vehicles coming and going: from a fleet's rows to slots in the tiles, and back."""

import math
from typing import Any

import numpy as np

from ..states import CHARGING, FORCED, IDLE
from .jit import compiled, inner
from .layout import NOBODY, TILE, TILE_BITS, World
from .plant import code_of


@compiled
def encode_sessions(
    world: World,
    fleet: Any,
    soc: np.ndarray,
    rise: np.ndarray,
    fall: np.ndarray,
    soc_min: float,
    soc_max: float,
) -> None:
    """Fill `sessions` in fixed point, and chain each one to the steps of its plug events."""
    now = world.scalars[0]
    units = now.full / (soc_max - soc_min)
    for i in range(len(soc) - 1, -1, -1):
        session, arrives, leaves = world.sessions[i], max(fleet.plug_in[i], 0), fleet.plug_out[i]
        # Rates and demands round up, so that rounding never sends anybody away short.
        session.soc = min(int((soc[i] - soc_min) * units + 0.5), now.full)
        session.rise = max(math.ceil(min(rise[i] * units, now.full)), 1)
        session.fall = math.ceil(min(fall[i] * units, now.full))
        demanded = min(math.ceil((fleet.demanded_soc[i] - soc_min) * units), now.full)
        steps_from_empty = math.ceil(demanded / session.rise)
        session.floor = demanded - steps_from_empty * session.rise
        session.floor_from = leaves - steps_from_empty

        session.charge = int(fleet.charge_kw[i] / now.quantum_kw + 0.5)
        session.discharge = int(fleet.discharge_kw[i] / now.quantum_kw + 0.5)
        session.charge_per_soc = _power_per_soc(session.charge, rise[i] * units)
        session.discharge_per_soc = _power_per_soc(session.discharge, fall[i] * units)

        out_of_reach = session.soc + session.rise * (leaves - arrives) < demanded
        mode = FORCED if out_of_reach else IDLE if session.soc == now.full else CHARGING
        session.code, session.slot = code_of(session.soc, mode, now.bin_bits), NOBODY

        session.next_arrival = world.timeline[arrives].first_arrival
        world.timeline[arrives].first_arrival = i
        if leaves <= now.n_steps:
            session.next_departure = world.timeline[leaves].first_departure
            world.timeline[leaves].first_departure = i


@inner
def _power_per_soc(rated: int, change: float) -> float:
    """The factor that turns a whole step's change, rounded down, into exactly the rating."""
    return (rated + 0.5) / max(math.ceil(change), 1)


@inner
def plug_in(world: World, index: int) -> None:
    now, session = world.scalars[0], world.sessions[index]
    _seat(world, index, now.connected)
    now.connected += 1
    now.total_charge += session.charge
    now.total_discharge += session.discharge


@inner
def plug_out(world: World, index: int) -> None:
    """The last vehicle takes the slot, so that the tiles keep no holes."""
    now, session = world.scalars[0], world.sessions[index]
    now.connected -= 1
    now.total_charge -= session.charge
    now.total_discharge -= session.discharge
    _save(world, session.slot)
    _seat(world, _save(world, now.connected), session.slot)
    session.slot = NOBODY


@inner
def _seat(world: World, index: int, slot: int) -> None:
    session, tile, i = world.sessions[index], world.tiles[slot >> TILE_BITS], slot & (TILE - 1)
    session.slot, tile.session[i] = slot, index
    tile.soc[i], tile.code[i] = session.soc, session.code
    tile.rise[i], tile.fall[i] = session.rise, session.fall
    tile.floor[i], tile.floor_from[i] = session.floor, session.floor_from
    tile.charge[i], tile.discharge[i] = session.charge, session.discharge
    tile.charge_per_soc[i] = session.charge_per_soc
    tile.discharge_per_soc[i] = session.discharge_per_soc


@inner
def _save(world: World, slot: int) -> int:
    """Copy what changes from a slot to its session, and return which session that is."""
    tile, i = world.tiles[slot >> TILE_BITS], slot & (TILE - 1)
    session = world.sessions[tile.session[i]]
    session.soc, session.code = tile.soc[i], tile.code[i]
    return tile.session[i]
