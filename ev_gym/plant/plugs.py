"""Vehicles coming and going: from their sessions to slots in the tiles, and back."""

from ..support.compiling import inner
from ..support.intrinsics import words
from .layout import LANES, NOBODY, TILE, TILE_BITS, Plant


@inner
def plug_out_and_in(plant: Plant) -> None:
    """All the plug events of the present step."""
    events = plant.events[plant.scalars[0].step]
    index = events.first_departure
    while index != NOBODY:
        _plug_out(plant, index)
        index = plant.sessions[index].next_departure
    index = events.first_arrival
    while index != NOBODY:
        _plug_in(plant, index)
        index = plant.sessions[index].next_arrival


@inner
def _plug_in(plant: Plant, index: int) -> None:
    scalars, session = plant.scalars[0], plant.sessions[index]
    session.slot = scalars.connected
    source, target = words(session), words(plant.tiles[session.slot >> TILE_BITS])
    for field in range(scalars.n_fields):
        target[field * LANES + session.slot % TILE] = source[field]
    scalars.connected += 1
    scalars.total_charge += session.charge
    scalars.total_discharge += session.discharge


@inner
def _plug_out(plant: Plant, index: int) -> None:
    """The session gets its fields back. The last vehicle takes its slot, to leave no hole."""
    scalars, session = plant.scalars[0], plant.sessions[index]
    scalars.connected -= 1
    tile, i = plant.tiles[session.slot >> TILE_BITS], session.slot % TILE
    leaving, slots = words(session), words(tile)
    last = words(plant.tiles[scalars.connected >> TILE_BITS])
    for field in range(scalars.n_fields):
        leaving[field] = slots[field * LANES + i]
        slots[field * LANES + i] = last[field * LANES + scalars.connected % TILE]
    plant.sessions[tile.session[i]].slot = session.slot
    session.slot = NOBODY
    scalars.total_charge -= session.charge
    scalars.total_discharge -= session.discharge
    scalars.shortfall_kwh += max(session.expected_soc - session.soc, 0) * session.kwh_per_soc
