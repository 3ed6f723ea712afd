"""How the plant lies in memory.

SOC is a 32-bit integer from 0 (S_min) to `full` (S_max), so its bin is a shift. Power is a whole
number of small quanta, so sums are exact and the same in any order. Connected vehicles sit side by
side in tiles, an array a field, which the compiler turns into vector instructions.
"""

from typing import NamedTuple

import numpy as np
from numba import int32, uint32

from ..support.compiling import inner

TILE_BITS = 11  # long enough for the processor to prefetch, short enough for its first cache
TILE = 1 << TILE_BITS
LANES = TILE + 16  # the padding keeps a tile's fields from competing for the same cache sets
MAX_QUANTA = 2**31 // TILE - 2  # for one vehicle, so that a tile's sum fits 32 bits
DRAW_BITS = 30
NOBODY = -1

# A vehicle's fields, of 32 bits each. A plant touches only the groups that it needs.
IDEAL_FIELDS = [
    ("session", np.int32),
    ("soc", np.int32),
    ("code", np.int32),  # see `code_of`
    ("rise", np.int32),  # SOC a step
    ("fall", np.int32),
    ("floor", np.int32),  # the least safe SOC, which rises from step `floor_from` on
    ("floor_from", np.int32),
    ("charge", np.int32),  # rated power
    ("discharge", np.int32),
    ("charge_per_soc", np.float32),  # power that moves SOC by one unit in a step
    ("discharge_per_soc", np.float32),
]
LAG_FIELDS = [
    ("delay", np.float32),  # in steps
    ("switch", np.int32),  # 4 x the step of its last switch + the mode that it left
]
CURVE_FIELDS = [
    ("slope", np.float32),  # as in `fleet.curve`
    ("trickle", np.int32),
    ("demanded", np.int32),
    ("stated", np.int32),  # the step at which it said that it would leave
]
FIELDS = IDEAL_FIELDS + LAG_FIELDS + CURVE_FIELDS

VEHICLE_TILE = np.dtype([(name, kind, (LANES,)) for name, kind in FIELDS], align=True)
SESSION = np.dtype(
    [
        *FIELDS,
        *((name, np.int32) for name in ("slot", "next_arrival", "next_departure")),
        ("due", np.int32),  # the SOC below which it leaves short
        ("kwh_per_soc", np.float32),
    ],
    align=True,
)
EVENTS = np.dtype([("first_arrival", np.int32), ("first_departure", np.int32)], align=True)
# What one step of a tile adds up to.
SUMS = np.dtype(
    [(name, np.int64) for name in ("taken", "given", "upper", "lower", "switches", "drained")],
    align=True,
)

SCALARS = np.dtype(
    [
        # Constants
        *((name, np.int64) for name in ("bin_bits", "fields_in_use", "dwell_steps")),
        *((name, np.float64) for name in ("quantum_kw", "broadcast_loss", "soc_noise")),
        # Where discharging ends: at 0; or at `full` if nobody can, so that the full stay idle
        ("discharge_limit", np.int32),
        ("full", np.int32),
        ("beyond_full", np.float64),  # from S_max to SOC 1
        # For the hold limits
        *((name, np.float64) for name in ("endurance_steps", "steps_to_obey", "odds_to_hear")),
        ("switching_seed", np.uint64),
        ("noise_seed", np.uint64),
        # The addresses of the code for this fleet's effects
        *((name, np.int64) for name in ("advance", "advance_alone", "survey", "hold")),
        # Now; the totals are of rated power
        *((name, np.int64) for name in ("step", "connected", "total_charge", "total_discharge")),
        # At the last report: the power of each group, and what those not forced could reach
        *((name, np.int64) for name in ("charging", "forced", "discharging", "takes", "gives")),
        # Since the episode began
        ("switches", np.int64),
        *((name, np.float64) for name in ("drained", "given", "shortfall_kwh")),
    ],
    align=True,
)


class Plant(NamedTuple):
    scalars: np.ndarray  # one SCALARS
    sessions: np.ndarray  # SESSION; what changes is stale while it is connected
    events: np.ndarray  # EVENTS, (steps + 1): the heads of chains through `sessions`
    tiles: np.ndarray  # VEHICLE_TILE, filled from slot 0 without holes
    sums: np.ndarray  # SUMS, one a tile
    limits: np.ndarray  # on a draw, to charge and to discharge, (codes, 2)
    scratch: np.ndarray  # (tiles, 2, LANES); a thread uses one row
    team: np.ndarray  # counts that threads share


@inner
def code_of(soc: int, mode: int, bin_bits: int) -> int:
    """4 x SOC level + mode: an index into the flat state table."""
    level = int32(int32(np.right_shift(uint32(soc), uint32(bin_bits))) + (soc > 0))
    return int32(4 * level + mode)


@inner
def mode_of(code: int) -> int:
    return int32(code & 3)


@inner
def tiles_in_use(plant: Plant) -> int:
    return (plant.scalars[0].connected + TILE - 1) >> TILE_BITS


@inner
def seated_in(plant: Plant, tile: int) -> int:
    return min(TILE, plant.scalars[0].connected - (tile << TILE_BITS))
