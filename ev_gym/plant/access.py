"""The plant as Python sees it."""

import numpy as np

from ..scenario import Scenario
from ..spaces.states import FORCED
from ..support.compiling import compiled, linked
from .holding import hold_limits_for
from .layout import NOBODY, TILE, TILE_BITS, Plant, mode_of, seated_in, tiles_in_use
from .reports import survey_for
from .vehicles import advance_for


def link(plant: Plant, scenario: Scenario) -> None:
    """Point the plant at the code for its effects, in this process."""
    lag, curve = scenario.lags or None, scenario.follows_curves or None
    advance, counts = linked(advance_for(lag, curve), plant, 0, 0, 0), np.zeros(0, np.int32)
    plant.scalars["advance"] = advance.address
    plant.scalars["survey"] = linked(survey_for(curve), plant, counts, counts).address
    if scenario.product:
        plant.scalars["hold"] = linked(hold_limits_for(lag), plant, np.zeros(2)).address


def in_slots(plant: Plant, field: str) -> np.ndarray:
    """A field of the connected vehicles, in the order of their slots."""
    (connected,) = plant.scalars["connected"]
    return plant.tiles[field][:, :TILE].flatten()[:connected]


def modes(plant: Plant) -> np.ndarray:
    return mode_of.py_func(in_slots(plant, "code"))  # type: ignore[attr-defined]


def set_modes(plant: Plant, wanted: np.ndarray) -> None:
    """Give each slot a mode, with no delay. SOC limits and forced charging still rule."""
    present = modes(plant)
    slots = np.flatnonzero(present != FORCED)
    plant.tiles["code"][slots >> TILE_BITS, slots % TILE] += (wanted - present)[slots]


def soc(plant: Plant, scenario: Scenario) -> np.ndarray:
    """Of every session: at plug-in, now, or at plug-out."""
    units = plant.sessions["soc"].copy()
    units[in_slots(plant, "session")] = in_slots(plant, "soc")
    return np.interp(units / plant.scalars["full"], (0, 1), (scenario.soc_min, scenario.soc_max))


@compiled
def soc_held_and_gone(plant: Plant, weights: np.ndarray, since: int) -> tuple[float, float]:
    """Sums of a session's weight times the share from S_min to S_max that is filled.

    One is over those connected, and one over those that have left after the step `since`.
    """
    now, held, gone = plant.scalars[0], 0.0, 0.0
    for index in range(tiles_in_use(plant)):
        tile = plant.tiles[index]
        for i in range(seated_in(plant, index)):
            held += weights[np.uint32(tile.session[i])] * tile.soc[i]
    for step in range(since + 1, now.step + 1):
        index = plant.events[step].first_departure
        while index != NOBODY:
            gone += weights[index] * plant.sessions[index].soc
            index = plant.sessions[index].next_departure
    return held / now.full, gone / now.full
