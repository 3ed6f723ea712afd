"""All that compiled code reads and changes in an episode."""

from typing import NamedTuple

import numpy as np

from ..aggregator.essm import Essm
from ..aggregator.lockout.state import Lockout
from ..aggregator.model import Model
from ..plant.layout import Plant

# What a step gives: its `info`, in order, and then its reward.
OUTCOME = np.dtype(
    [
        *((name, np.float64) for name in ("reference_kw", "power_kw", "upper_kw", "lower_kw")),
        *((name, np.float64) for name in ("model_power_kw", "model_upper_kw", "model_lower_kw")),
        ("time_h", np.float64),
        ("connected", np.int64),
        ("switches", np.int64),
        ("discharged_kwh", np.float64),
        ("shortfall_kwh", np.float64),
        ("reward", np.float64),
    ]
)
INFO_KEYS = tuple(OUTCOME.names or ())[:-1]

SETTINGS = np.dtype(
    [
        *((name, np.int64) for name in ("n_steps", "steps_per_report", "peak_connected")),
        *((name, np.float64) for name in ("start_h", "step_h", "rated_kw")),
        # What the reward charges, in kW of error over one step
        *((name, np.float64) for name in ("per_switch", "per_kwh_discharged", "per_kwh_short")),
        ("present_powers", np.bool_),  # whether reports carry those, rather than ratings
        ("curtails", np.bool_),  # whether the episode heeds u's curtailment
        ("abandoned", np.bool_),  # after an error or an interruption amid a step
        # The addresses of the model's code; see `estimation.py`
        *((name, np.int64) for name in ("predict", "correct")),
    ],
    align=True,
)
# For each step: what lies ahead, and once it is taken, the curtailment that was broadcast.
TIMELINE = np.dtype(
    [
        (name, np.float64)
        for name in ("reference_kw", "schedule_kw", "meter_noise_kw", "curtailment")
    ],
    align=True,
)


class Memory(NamedTuple):
    settings: np.ndarray  # one SETTINGS
    plant: Plant
    model: Model
    essm: Essm  # only the one of these two that the scenario names is used
    lockout: Lockout
    timeline: np.ndarray  # TIMELINE, (steps + 1)
    history: np.ndarray  # OUTCOME, (steps + 1); row 0 is the start
    true_counts: np.ndarray  # (reports, codes)
    reported_counts: np.ndarray  # those of the last report, as the vehicles gave them
    hold_limits_kw: np.ndarray  # the upper and the lower, (reports, 2); only with a product
    recorded_sessions: np.ndarray  # those that `record_vehicles` drew
    recorded_soc: np.ndarray  # (reports, those sessions); NOBODY while one is not connected
    observation: np.ndarray  # the longest one, for the coming step
