"""All that compiled code reads and changes in an episode, and a pointer to it."""

from typing import Any, NamedTuple

import numpy as np
from numba import types
from numba.experimental import structref
from numba.typed import List

from ..aggregator.update import Model
from ..plant.layout import Plant
from ..support.compiling import allocating

INFO_KEYS = (
    *("reference_kw", "power_kw", "upper_kw", "lower_kw"),
    *("model_power_kw", "model_upper_kw", "model_lower_kw", "time_h", "connected"),
    *("switches", "discharged_kwh", "shortfall_kwh"),
)
WHOLE_KEYS = ("connected", "switches")
OUTCOMES = (*INFO_KEYS, "reward")  # a row of `history`
TRUE, PREDICTED, TIME, REWARD = map(
    OUTCOMES.index, ("power_kw", "model_power_kw", "time_h", "reward")
)

CONSTANTS = np.dtype(
    [
        *((name, np.int64) for name in ("n_steps", "steps_per_report", "peak_connected")),
        *((name, np.float64) for name in ("start_h", "step_h", "rated_kw")),
        ("present_powers", np.int64),  # whether reports carry those, rather than ratings
    ],
    align=True,
)
# What lies ahead for each step.
MOMENT = np.dtype(
    [(name, np.float64) for name in ("reference_kw", "schedule_kw", "meter_noise_kw")], align=True
)


class Memory(NamedTuple):
    constants: np.ndarray  # one CONSTANTS
    plant: Plant
    model: Model
    timeline: np.ndarray  # MOMENT, (steps + 1)
    history: np.ndarray  # (steps + 1, OUTCOMES); row 0 is the start
    census: np.ndarray  # true counts, (reports, codes)
    reported: np.ndarray  # those of the last report, as the vehicles gave them
    holds: np.ndarray  # the upper and lower hold limits in kW, (reports, 2); only with a product
    observation: np.ndarray  # for the coming step


@structref.register
class _HandleType(types.StructRef):
    pass


class _Handle(structref.StructRefProxy):
    pass


structref.define_proxy(_Handle, _HandleType, ["memory"])


@allocating
def handle_to(memory: Memory) -> Any:
    """Passing its many arrays from Python would cost more than a small step."""
    return _Handle(memory)


def list_of(handles: list[Any]) -> Any:
    listed = _new_list(handles[0])
    for handle in handles[1:]:
        _append(listed, handle)
    return listed


# Python's own access to a typed list would be compiled anew in every process.
@allocating
def _new_list(handle: Any) -> Any:
    listed = List()
    listed.append(handle)
    return listed


@allocating
def _append(listed: Any, handle: Any) -> None:
    listed.append(handle)
