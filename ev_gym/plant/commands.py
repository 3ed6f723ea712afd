"""A broadcast, turned into the tables that each vehicle looks up."""

import numpy as np
from numba import uint32

from ..spaces.states import CHARGING, DISCHARGING
from ..support.compiling import inner
from .layout import CURTAILMENT_UNIT, DRAW_BITS, Plant, mode_of


@inner
def receive_switching(plant: Plant, mode_probabilities: np.ndarray, state_of: np.ndarray) -> None:
    """Give each code two thresholds. A draw below the first means charge, and one from the second
    on means discharge."""
    heard, top_level = 1 - plant.scalars[0].broadcast_loss, len(state_of) // 4 - 1
    for code in range(len(state_of)):
        state, level, mode = uint32(state_of[code]), code >> 2, mode_of(code)
        # Missing a broadcast at random is the same as switching less often.
        charge = heard * mode_probabilities[state, 0] + (1 - heard) * (mode == CHARGING)
        discharge = heard * mode_probabilities[state, 1] + (1 - heard) * (mode == DISCHARGING)
        # Whatever the model believes, the full cannot charge, nor the empty discharge.
        plant.thresholds[code, 0] = int(charge * (level < top_level) * 2**DRAW_BITS + 0.5)
        plant.thresholds[code, 1] = int((1 - discharge * (level > 0)) * 2**DRAW_BITS + 0.5)


@inner
def receive_curtailment(plant: Plant, curtailment: float) -> None:
    """The level is repeated at every step, so it is missed only where nothing is ever heard."""
    past = plant.curtailments
    if len(past):
        for age in range(len(past) - 1, 0, -1):
            past[age, 0], past[age, 1] = past[age - 1, 0], past[age - 1, 1]
        heard = plant.scalars[0].broadcast_loss < 1
        past[0, 0], past[0, 1] = int(heard * curtailment * CURTAILMENT_UNIT + 0.5), past[0, 0]
