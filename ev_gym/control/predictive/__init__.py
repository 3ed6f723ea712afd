"""A controller for ideal and real vehicles alike, from the observation and the settings alone.

`tracking.py` finds how much the power should change, and `allocation.py` who should change it.
"""

import numpy as np

from ...scenario import Scenario
from ...support.compiling import compiled
from ...support.intrinsics import as_record
from ..policy import CompiledPolicy
from .allocation import allocate
from .state import STATE, initial_state
from .tracking import plan_change

__all__ = ["STATE", "allocate", "initial_state", "plan_change", "predictive_policy"]


def predictive_policy(scenario: Scenario) -> CompiledPolicy:
    return CompiledPolicy(_decide, scenario.shapes, [], initial_state(scenario, scenario.shapes))


@compiled
def _decide(_: np.ndarray, memory: np.ndarray, observation: np.ndarray, u: np.ndarray) -> None:
    state = as_record(memory, STATE)
    change, available = plan_change(state, observation)
    allocate(state, available, change, state.rotation, observation, u)
