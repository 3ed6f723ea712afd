"""Several threads on one fleet's tiles. The tiles' sums are exact, so no result depends on it."""

from typing import Any

from ..support.compiling import compiled, linked
from ..support.intrinsics import call
from ..support.pointers import Handle
from ..support.team import Team, lead
from .layout import Plant


def share_tiles(plant: Plant) -> Team:
    """From now on, the plant's `advance` leads this team."""
    plant.scalars["advance_alone"] = plant.scalars["advance"]
    plant.scalars["advance"] = linked(_advance_together, plant, 0, 0, 0).address
    return Team(_advance_tile, Handle(plant), plant.team)


@compiled
def _advance_together(plant: Plant, first: int, last: int, thread: int) -> None:
    lead(plant.team, last)


@compiled
def _advance_tile(handle: Any, tile: int, thread: int) -> None:
    call(handle[0].scalars[0].advance_alone, (handle[0], tile, tile + 1, thread))
