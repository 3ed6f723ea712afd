"""How the plant lies in memory.

SOC is a 32-bit integer from 0 (S_min) to `full` (S_max), so its bin is a shift. Power is a whole
number of small quanta, so sums are exact and the same in any order. Connected vehicles sit side by
side in tiles. A tile has an array for each field, which the compiler turns into vector code.
"""

from typing import Any, NamedTuple

import numpy as np
from numba import int32, uint32

from ..support.compiling import inner

TILE_BITS = 11  # long enough for the processor to prefetch, short enough for its first cache
TILE = 1 << TILE_BITS
LANES = TILE + 16  # the padding keeps a tile's fields from competing for the same cache sets
MAX_QUANTA = 2**31 // TILE - 2  # for one vehicle, so that a tile's sum fits 32 bits
DRAW_BITS = 30
CURTAILMENT_UNIT = 2**24  # full curtailment, as a whole number
SCRATCH_ROWS = 4
NOBODY = -1

# A vehicle's fields, of 32 bits each, by effect. A plant steps only the groups that it needs.
IDEAL_FIELDS = [
    ("session", np.int32),
    ("soc", np.int32),
    ("code", np.int32),  # see `code_of`
    ("rise", np.int32),  # SOC gained in a step of charging at the rating
    ("fall", np.int32),  # SOC lost in a step of discharging
    ("floor", np.int32),  # the least SOC that still reaches the demand; it rises from `floor_from`
    ("floor_from", np.int32),
    ("charge", np.int32),  # rated power
    ("discharge", np.int32),
    ("charge_per_soc", np.float32),  # power that moves SOC by one unit in a step
    ("discharge_per_soc", np.float32),
    ("pauses", np.int32),  # stops of charging on command, so far
]
LAG_FIELDS = [
    ("delay", np.float32),  # in steps
    ("switch", np.int32),  # 4 x the step of its last switch + the mode that it left
]
CURVE_FIELDS = [
    ("slope", np.float32),  # as in `fleet.curve`
    ("trickle", np.int32),
    ("demanded", np.int32),
    ("ready_by", np.int32),  # the step by which it plans to have its demand
]
CURTAILMENT_FIELDS = [
    ("curtailable", np.float32),  # the share of `rise` that full curtailment takes away
    ("whole_delay", np.int32),  # `delay` rounded down: its row of `Plant.curtailments`
]
FIELDS = IDEAL_FIELDS + LAG_FIELDS + CURVE_FIELDS + CURTAILMENT_FIELDS


class Effects(NamedTuple):
    """Each is True or None. Numba drops a branch on an argument that is None, so each combination
    compiles to its own code, and a fleet pays only for the effects that it has."""

    lag: bool | None  # delay and dwell
    curve: bool | None  # taper, and a time to be ready by
    pause_limit: bool | None
    curtailment: bool | None  # needs the first two
    v2g: bool | None  # discharging

    @property
    def n_fields(self) -> int:
        """How many of the FIELDS a plug event copies: up to the last group in use."""
        groups = [IDEAL_FIELDS, LAG_FIELDS, CURVE_FIELDS, CURTAILMENT_FIELDS]
        last = 3 if self.curtailment else 2 if self.curve else 1 if self.lag else 0
        return sum(map(len, groups[: last + 1]))


def tile_of(fields: list[tuple[str, Any]], lanes: int) -> np.dtype:
    """Plug events copy fields as 32-bit words, so any other width would shift all after it."""
    for name, kind in fields:
        if np.dtype(kind) not in (np.int32, np.uint32, np.float32):
            raise TypeError(
                f"The vehicle field {name!r} is {np.dtype(kind)}, but each must be one number "
                "of 32 bits. Use np.int32 or np.float32."
            )
    return np.dtype([(name, kind, (lanes,)) for name, kind in fields], align=True)


VEHICLE_TILE = tile_of(FIELDS, LANES)
ONE_VEHICLE = tile_of(FIELDS, 1)  # the start of a SESSION, for code that reads tiles
SESSION = np.dtype(
    [
        *FIELDS,
        *((name, np.int32) for name in ("slot", "next_arrival", "next_departure")),
        ("expected_soc", np.int32),  # below this, it leaves short
        ("kwh_per_soc", np.float32),
    ],
    align=True,
)
EVENTS = np.dtype([("first_arrival", np.int32), ("first_departure", np.int32)], align=True)
# What one step of a tile adds up to: powers, then switches, then SOC lost by discharging.
SUMS = np.dtype(
    [(name, np.int64) for name in ("drawn", "fed_in", "upper", "lower", "switches", "soc_lost")],
    align=True,
)

SCALARS = np.dtype(
    [
        # Constants
        *((name, np.int64) for name in ("bin_bits", "n_fields", "dwell_steps", "max_pauses")),
        *((name, np.float64) for name in ("quantum_kw", "broadcast_loss", "soc_noise")),
        ("curtailment_loss", np.float64),  # in quanta
        # Where discharging ends: at 0; or at `full` if nobody can, so that the full stay idle
        ("discharge_limit", np.int32),
        ("full", np.int32),
        ("beyond_full", np.float64),  # from S_max to SOC 1
        # For the hold limits
        *((name, np.float64) for name in ("endurance_steps", "steps_to_obey", "chance_to_hear")),
        ("switching_seed", np.uint64),
        ("noise_seed", np.uint64),
        # The addresses of the code for this fleet's effects
        *((name, np.int64) for name in ("advance", "advance_alone", "survey", "hold_limits")),
        # As of now; the totals are of rated power
        *((name, np.int64) for name in ("step", "connected", "total_charge", "total_discharge")),
        # At the last report: the power of each mode, and how far those not forced could go
        *((name, np.int64) for name in ("charging", "forced", "discharging")),
        *((name, np.int64) for name in ("chargeable", "dischargeable")),
        # Since the episode began
        ("switches", np.int64),
        *((name, np.float64) for name in ("soc_lost", "fed_in", "shortfall_kwh")),
    ],
    align=True,
)


class Plant(NamedTuple):
    scalars: np.ndarray  # one SCALARS
    sessions: np.ndarray  # SESSION; what changes is stale while it is connected
    events: np.ndarray  # EVENTS, (steps + 1): the heads of chains through `sessions`
    tiles: np.ndarray  # VEHICLE_TILE, filled from slot 0 without holes
    sums: np.ndarray  # SUMS, one a tile
    thresholds: np.ndarray  # on a draw, to charge and to discharge, (codes, 2)
    curtailments: np.ndarray  # row k has those broadcast k and k + 1 steps ago, (delays, 2)
    scratch: np.ndarray  # (tiles, SCRATCH_ROWS, LANES); one for each thread
    team: np.ndarray  # counters that threads share


@inner
def code_of(soc: int, mode: int, bin_bits: int) -> int:
    """4 x SOC level + mode: an index into the flat state table."""
    level = int32(int32(np.right_shift(uint32(soc), uint32(bin_bits))) + min(soc, int32(1)))
    return int32(4 * level + mode)


@inner
def mode_of(code: int) -> int:
    return int32(code & 3)


@inner
def tiles_in_use(plant: Plant) -> int:
    return (plant.scalars[0].connected + TILE - 1) >> TILE_BITS


@inner
def vehicles_in(plant: Plant, tile: int) -> int:
    return min(TILE, plant.scalars[0].connected - (tile << TILE_BITS))
