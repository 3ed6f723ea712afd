"""All that compiled code reads and changes in an episode."""

from typing import NamedTuple

import numpy as np

from ..aggregator.update import Model
from ..plant.layout import Plant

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
