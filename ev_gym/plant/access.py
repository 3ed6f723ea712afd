"""The plant as Python sees it."""

import numpy as np

from ..scenario import Scenario
from ..spaces.states import FORCED
from ..support.compiling import compiled, linked
from .hold_limits import hold_limits_for
from .layout import NOBODY, TILE, TILE_BITS, Effects, Plant, mode_of, tiles_in_use, vehicles_in
from .reports import survey_for
from .vehicles import advance_for


def effects_of(scenario: Scenario) -> Effects:
    return Effects(
        lag=scenario.lags or scenario.curtailable or None,
        curve=scenario.follows_curves or None,
        pause_limit=scenario.max_pauses is not None or None,
        curtailment=scenario.curtailable or None,
        v2g=scenario.v2g_share > 0 or None,
    )


def link(plant: Plant, scenario: Scenario) -> None:
    """Point the plant at the code for its effects, in this process."""
    effects, counts = effects_of(scenario), np.zeros(0, np.int32)
    plant.scalars["advance"] = linked(advance_for(effects), plant, 0, 0, 0).address
    plant.scalars["survey"] = linked(survey_for(effects), plant, counts, counts).address
    if scenario.product:
        curtailment = scenario.shapes.curtailment or None  # only if it can be broadcast
        hold_limits = linked(hold_limits_for(effects.lag, curtailment), plant, np.zeros(2))
        plant.scalars["hold_limits"] = hold_limits.address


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


def by_session(plant: Plant, field: str) -> np.ndarray:
    """A field of every session: as at plug-in, now, or at plug-out."""
    values = plant.sessions[field].copy()
    values[in_slots(plant, "session")] = in_slots(plant, field)
    return values


def soc(plant: Plant, scenario: Scenario) -> np.ndarray:
    return decode_soc(plant, scenario, by_session(plant, "soc"))


def decode_soc(plant: Plant, scenario: Scenario, fixed_point: np.ndarray) -> np.ndarray:
    filled = fixed_point / plant.scalars["full"]
    return np.interp(filled, (0, 1), (scenario.soc_min, scenario.soc_max))


@compiled
def weighted_soc(plant: Plant, weights: np.ndarray, since: int) -> tuple[float, float]:
    """Sums of a session's weight times the share from S_min to S_max that is filled.

    One is over those connected, and one over those that have left after the step `since`.
    """
    scalars, connected, departed = plant.scalars[0], 0.0, 0.0
    for index in range(tiles_in_use(plant)):
        tile = plant.tiles[index]
        for i in range(vehicles_in(plant, index)):
            connected += weights[np.uint32(tile.session[i])] * tile.soc[i]
    for step in range(since + 1, scalars.step + 1):
        index = plant.events[step].first_departure
        while index != NOBODY:
            departed += weights[index] * plant.sessions[index].soc
            index = plant.sessions[index].next_departure
    return connected / scalars.full, departed / scalars.full
