"""Vehicles coming and going: from their sessions to slots in the tiles, and back."""

from ..support.compiling import inner
from ..support.intrinsics import words
from .layout import LANES, NOBODY, TILE, TILE_BITS, Plant


@inner
def plug_in(plant: Plant, index: int) -> None:
    now, session = plant.scalars[0], plant.sessions[index]
    session.slot = now.connected
    source, target = words(session), words(plant.tiles[session.slot >> TILE_BITS])
    for field in range(now.fields_in_use):
        target[field * LANES + session.slot % TILE] = source[field]
    now.connected += 1
    now.total_charge += session.charge
    now.total_discharge += session.discharge


@inner
def plug_out(plant: Plant, index: int) -> None:
    """The last vehicle takes the slot, so that the tiles keep no holes."""
    now, session = plant.scalars[0], plant.sessions[index]
    now.connected -= 1
    now.total_charge -= session.charge
    now.total_discharge -= session.discharge
    tile, i = plant.tiles[session.slot >> TILE_BITS], session.slot % TILE
    session.soc, session.code = tile.soc[i], tile.code[i]
    now.shortfall_kwh += max(session.due - session.soc, 0) * session.kwh_per_soc

    source, target = words(plant.tiles[now.connected >> TILE_BITS]), words(tile)
    for field in range(now.fields_in_use):
        target[field * LANES + i] = source[field * LANES + now.connected % TILE]
    plant.sessions[tile.session[i]].slot = session.slot
    session.slot = NOBODY
