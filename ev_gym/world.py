"""From a fleet and a reference to the arrays that the kernel steps."""

import numpy as np

from .fleet import Fleet
from .kernel import layout
from .kernel.sessions import encode_sessions
from .matrices import transition_matrix
from .reference import Reference
from .scenario import Scenario
from .states import n_states, state_table


def build_world(
    scenario: Scenario, fleet: Fleet, reference: Reference, rng: np.random.Generator
) -> layout.World:
    scalars = _scalars(scenario, fleet, reference, rng)
    state_of = state_table(scenario.n_bins, scenario.model).ravel()
    size, n_reports = n_states(scenario.n_bins), scenario.n_steps // scenario.steps_per_report + 1
    n_tiles = int(scalars["peak_connected"][0]) // layout.TILE + 1
    world = layout.World(
        scalars=scalars,
        sessions=np.zeros(len(fleet.plug_in), layout.SESSION),
        tiles=_aligned_zeros(n_tiles, layout.VEHICLE_TILE),
        timeline=_timeline(scenario, reference, rng),
        transitions=_non_zero(transition_matrix(scenario, fleet)),
        state_of=state_of,
        x=np.zeros(size),
        history=np.zeros((scenario.n_steps + 1, len(layout.OUTCOMES))),
        census=np.zeros((n_reports, len(state_of)), np.int32),
        counts=np.zeros(size),
        odds=np.zeros((size, 2)),
        limits=np.zeros((len(state_of), 2), np.int32),
        tile_limits=_aligned_zeros(2 * layout.TILE, np.dtype(np.int32)).reshape(2, -1),
    )
    changes = fleet.soc_rise(scenario.step_h), fleet.soc_fall(scenario.step_h)
    soc = fleet.starting_soc(scenario)
    encode_sessions(world, fleet, soc, *changes, float(scenario.soc_min), float(scenario.soc_max))
    return world


def _scalars(
    scenario: Scenario, fleet: Fleet, reference: Reference, rng: np.random.Generator
) -> np.ndarray:
    bin_bits = 30 - (scenario.n_bins - 1).bit_length()
    full = scenario.n_bins << bin_bits
    most_kw = max(fleet.charge_kw.max(initial=0.01), fleet.discharge_kw.max(initial=0))
    scalars = np.zeros(1, layout.SCALARS)
    for name in ("n_steps", "steps_per_report", "start_h", "step_h", "broadcast_loss"):
        scalars[name] = getattr(scenario, name)
    scalars["bin_bits"], scalars["full"] = bin_bits, full
    scalars["rated_kw"] = reference.rated_kw
    scalars["peak_connected"] = max(fleet.connected_sum(scenario.n_steps).max(), 1)
    scalars["quantum_kw"] = most_kw / layout.MAX_QUANTA
    scalars["soc_noise"] = scenario.soc_noise * full / (scenario.soc_max - scenario.soc_min)
    scalars["switching_seed"], scalars["noise_seed"] = rng.integers(2**63, size=2)
    return scalars


def _timeline(scenario: Scenario, reference: Reference, rng: np.random.Generator) -> np.ndarray:
    timeline = np.zeros(scenario.n_steps + 1, layout.MOMENT)
    timeline["first_arrival"] = timeline["first_departure"] = layout.NOBODY
    for name in ("reference_kw", "schedule_kw"):
        values = getattr(reference, name)
        timeline[name] = np.append(values, values[-1])  # the last observation needs one too
    if noise_kw := scenario.meter_noise * reference.rated_kw:
        timeline["meter_noise_kw"] = rng.normal(0, noise_kw, len(timeline))
    return timeline


def _non_zero(matrix: np.ndarray) -> np.ndarray:
    entries = np.zeros(np.count_nonzero(matrix), layout.TRANSITION)
    entries["to"], entries["source"] = matrix.nonzero()
    entries["share"] = matrix[matrix != 0]
    return entries


def _aligned_zeros(count: int, dtype: np.dtype) -> np.ndarray:
    """Begin on a cache line, so that no vector load straddles two."""
    raw = np.zeros(count * dtype.itemsize + 64, np.uint8)
    skip = -raw.ctypes.data % 64
    return raw[skip : skip + count * dtype.itemsize].view(dtype)
