"""How an episode lies in memory.

SOC is a 32-bit integer from 0 (S_min) to `full` (S_max), so its bin is a shift. Power is a whole
number of small quanta, so sums are exact and the same in any order. Connected vehicles sit side by
side in tiles, an array a field, which the compiler turns into vector instructions.
"""

from typing import NamedTuple

import numpy as np

TILE_BITS = 11  # long enough for the processor to prefetch, short enough for its first cache
TILE = 1 << TILE_BITS
MAX_QUANTA = 2**31 // TILE - 2  # for one vehicle, so that a tile's sum fits 32 bits
_PADDING = 16  # keeps a tile's fields from competing for the same cache sets
DRAW_BITS = 30
NOBODY = -1

_FIELDS = [
    ("soc", np.int32),
    ("code", np.int32),  # 4 x SOC level + mode: an index into the flat state table
    ("rise", np.int32),  # SOC a step
    ("fall", np.int32),
    ("floor", np.int32),  # the least safe SOC is floor + rise x (steps since floor_from)
    ("floor_from", np.int32),
    ("charge", np.int32),  # rated power
    ("discharge", np.int32),
    ("charge_per_soc", np.float32),  # power that moves SOC by one unit in a step
    ("discharge_per_soc", np.float32),
]
_LINKS = [(name, np.int32) for name in ("slot", "next_arrival", "next_departure")]

SESSION = np.dtype(_FIELDS + _LINKS, align=True)
VEHICLE_TILE = np.dtype(
    [(name, kind, (TILE + _PADDING,)) for name, kind in [*_FIELDS, ("session", np.int32)]],
    align=True,
)

# What is fixed for each step before the episode begins.
MOMENT = np.dtype(
    [(name, np.float64) for name in ("reference_kw", "schedule_kw", "meter_noise_kw")]
    + [(name, np.int32) for name in ("first_arrival", "first_departure")],
    align=True,
)

# A non-zero entry of A.
TRANSITION = np.dtype([("to", np.int32), ("source", np.int32), ("share", np.float64)], align=True)

SCALARS = np.dtype(
    [
        # Constants
        *((name, np.int64) for name in ("n_steps", "steps_per_report", "bin_bits", "full")),
        *((name, np.float64) for name in ("start_h", "step_h", "rated_kw", "peak_connected")),
        *((name, np.float64) for name in ("quantum_kw", "broadcast_loss", "soc_noise")),
        ("switching_seed", np.uint64),
        ("noise_seed", np.uint64),
        # The plant; its totals are of rated power
        *((name, np.int64) for name in ("step", "connected", "total_charge", "total_discharge")),
        *((name, np.int64) for name in ("switches", "drained")),
        # P_ac and P_ad of the last report, or -1 where the group was too small
        *((name, np.float64) for name in ("reported_charge_kw", "reported_discharge_kw")),
    ],
    align=True,
)

INFO_KEYS = (
    *("reference_kw", "power_kw", "upper_kw", "lower_kw"),
    *("model_power_kw", "model_upper_kw", "model_lower_kw", "time_h", "connected"),
)
OUTCOMES = (*INFO_KEYS, "reward")  # a row of `history`


class World(NamedTuple):
    """Everything that changes in an episode, and all that the kernel reads."""

    scalars: np.ndarray  # one SCALARS
    sessions: np.ndarray  # SESSION; soc and code are stale while it is connected
    tiles: np.ndarray  # VEHICLE_TILE, filled from slot 0 without holes
    timeline: np.ndarray  # MOMENT, (steps + 1)
    transitions: np.ndarray  # TRANSITION
    state_of: np.ndarray  # the model's index in x, by code
    x: np.ndarray  # (states)
    history: np.ndarray  # (steps + 1, OUTCOMES); row 0 is the start
    census: np.ndarray  # true counts, (reports, codes)
    # Scratch space
    counts: np.ndarray  # (states)
    odds: np.ndarray  # of ending up charging and discharging, (states, 2)
    limits: np.ndarray  # the odds as limits on a draw, (codes, 2)
    tile_limits: np.ndarray  # (2, TILE)
