"""From a fleet to the arrays that the plant steps."""

import math

import numpy as np

from ..fleet import Fleet
from ..scenario import Scenario
from ..spaces.states import CHARGING, FORCED, IDLE, n_codes
from ..support.compiling import compiled, inner
from ..support.team import N_COUNTERS
from . import layout
from .access import effects_of
from .gather import LEAST_ROWS
from .hold_limits import OBEY_WITHIN_S
from .layout import NOBODY, Plant, code_of

_LONG_AGO = -(2**28)  # steps
_NO_LIMIT = 2**31 - 1


def build_plant(scenario: Scenario, fleet: Fleet, peak: int, rng: np.random.Generator) -> Plant:
    """A plant with room for `peak` vehicles, and nobody plugged in yet."""
    n_tiles, effects = peak // layout.TILE + 1, effects_of(scenario)
    # A curtailment that is due after the episode's end never arrives.
    longest = min(fleet.response_delay_s.max(initial=0) / scenario.step_s, scenario.n_steps)
    delay_rows = max(int(longest) + 2, LEAST_ROWS) if effects.curtailment else 0
    plant = Plant(
        scalars=_scalars(scenario, fleet, rng),
        sessions=np.zeros(len(fleet.plug_in), layout.SESSION),
        events=np.full(2 * scenario.n_steps + 2, NOBODY, np.int32).view(layout.EVENTS),
        tiles=aligned_zeros((n_tiles,), layout.VEHICLE_TILE),
        sums=np.zeros(n_tiles, layout.SUMS),
        thresholds=np.zeros((max(n_codes(scenario.n_bins), LEAST_ROWS), 2), np.int32),
        curtailments=np.zeros((delay_rows, 2), np.int32),
        scratch=aligned_zeros((n_tiles, layout.SCRATCH_ROWS, layout.LANES), np.dtype(np.int32)),
        team=aligned_zeros((N_COUNTERS,), np.dtype(np.int64)),
    )
    units = plant.scalars["full"][0] / (scenario.soc_max - scenario.soc_min)
    soc = (fleet.starting_soc(scenario) - scenario.soc_min) * units
    demanded = (fleet.demanded_soc - scenario.soc_min) * units
    rise, fall = fleet.soc_rise(scenario.step_h) * units, fleet.soc_fall(scenario.step_h) * units
    ratings = fleet.charge_kw, fleet.discharge_kw
    _encode(plant, fleet.plug_in, fleet.plug_out, soc, demanded, rise, fall, *ratings)
    if effects.lag:
        plant.sessions["delay"] = fleet.response_delay_s / scenario.step_s
        plant.sessions["switch"] = 4 * _LONG_AGO
    if effects.curve:
        _encode_curves(plant, scenario, fleet, units)
    if effects.curtailment:
        sessions = plant.sessions
        sessions["whole_delay"] = sessions["delay"] = np.minimum(
            sessions["delay"], scenario.n_steps
        )
        sessions["curtailable"] = fleet.curtailable_share(scenario.curtailment_loss_kw)
    return plant


def aligned_zeros(shape: tuple[int, ...], dtype: np.dtype) -> np.ndarray:
    """Begin on a cache line, so that no vector load straddles two."""
    size = math.prod(shape) * dtype.itemsize
    raw = np.zeros(size + 64, np.uint8)
    skip = -raw.ctypes.data % 64
    return raw[skip : skip + size].view(dtype).reshape(shape)


def _scalars(scenario: Scenario, fleet: Fleet, rng: np.random.Generator) -> np.ndarray:
    bin_bits = 30 - (scenario.n_bins - 1).bit_length()
    full, span = scenario.n_bins << bin_bits, scenario.soc_max - scenario.soc_min
    most_kw = max(fleet.charge_kw.max(initial=0.01), fleet.discharge_kw.max(initial=0))
    scalars = np.zeros(1, layout.SCALARS)
    scalars["bin_bits"], scalars["full"] = bin_bits, full
    scalars["n_fields"] = effects_of(scenario).n_fields
    scalars["dwell_steps"] = math.ceil(scenario.min_dwell_s / scenario.step_s - 1e-9)
    scalars["max_pauses"] = _NO_LIMIT if scenario.max_pauses is None else scenario.max_pauses
    scalars["discharge_limit"] = 0 if fleet.discharge_kw.any() else full
    scalars["quantum_kw"] = most_kw / layout.MAX_QUANTA
    # No loss is above its rating, so the cut only keeps an unused one within range.
    scalars["curtailment_loss"] = min(scenario.curtailment_loss_kw / most_kw, 1) * layout.MAX_QUANTA
    scalars["broadcast_loss"] = scenario.broadcast_loss
    scalars["soc_noise"] = scenario.soc_noise * full / span
    scalars["beyond_full"] = (1 - scenario.soc_max) * full / span
    scalars["switching_seed"], scalars["noise_seed"] = rng.integers(2**63, size=2)
    if scenario.product:
        scalars["endurance_steps"] = max(scenario.product.endurance_min * 60 / scenario.step_s, 1)
        scalars["steps_to_obey"] = OBEY_WITHIN_S / scenario.step_s
        spare_s = max(OBEY_WITHIN_S - fleet.response_delay_s.sum() / max(len(fleet.plug_in), 1), 0)
        scalars["chance_to_hear"] = 1 - scenario.broadcast_loss ** (spare_s // scenario.step_s + 1)
    return scalars


@compiled
def _encode(
    plant: Plant,
    plug_in: np.ndarray,
    plug_out: np.ndarray,
    soc: np.ndarray,
    demanded_soc: np.ndarray,
    rise: np.ndarray,
    fall: np.ndarray,
    charge_kw: np.ndarray,
    discharge_kw: np.ndarray,
) -> None:
    """Round each session's SOCs to fixed point, and chain it to the steps of its plug events."""
    scalars = plant.scalars[0]
    for i in range(len(soc) - 1, -1, -1):
        session, arrives, leaves = plant.sessions[i], max(plug_in[i], 0), plug_out[i]
        # Rates and demands round up, so that rounding never sends anybody away short.
        session.soc = min(int(soc[i] + 0.5), scalars.full)
        session.rise = max(math.ceil(min(rise[i], scalars.full)), 1)
        session.fall = math.ceil(min(fall[i], scalars.full))
        demanded = min(math.ceil(demanded_soc[i]), scalars.full)
        steps_from_empty = math.ceil(demanded / session.rise)
        session.floor = demanded - steps_from_empty * session.rise
        session.floor_from = leaves - steps_from_empty

        session.charge = int(charge_kw[i] / scalars.quantum_kw + 0.5)
        session.discharge = int(discharge_kw[i] / scalars.quantum_kw + 0.5)
        session.charge_per_soc = _power_per_soc(session.charge, rise[i])
        session.discharge_per_soc = _power_per_soc(session.discharge, fall[i])

        out_of_reach = session.soc + session.rise * (leaves - arrives) < demanded
        session.code = _first_code(session.soc, out_of_reach, scalars.full, scalars.bin_bits)
        session.session, session.slot = i, NOBODY
        session.next_arrival = plant.events[arrives].first_arrival
        plant.events[arrives].first_arrival = i
        if leaves < len(plant.events):
            session.next_departure = plant.events[leaves].first_departure
            plant.events[leaves].first_departure = i


@inner
def _power_per_soc(rated: int, change: float) -> float:
    """The factor that turns a whole step's change, rounded down, into exactly the rating."""
    return (rated + 0.5) / max(math.ceil(change), 1)


@inner
def _first_code(soc: int, out_of_reach: bool, full: int, bin_bits: int) -> int:
    return code_of(soc, FORCED if out_of_reach else IDLE if soc == full else CHARGING, bin_bits)


def _encode_curves(plant: Plant, scenario: Scenario, fleet: Fleet, units: float) -> None:
    """Plan forced charging for the time to be ready by, along the taper."""
    sessions, curve, full = plant.sessions, fleet.curve(scenario.step_h), plant.scalars["full"][0]
    arrives, ready_by = np.maximum(fleet.plug_in, 0), fleet.ready_by

    def fixed(soc: np.ndarray) -> np.ndarray:
        return np.ceil((soc - scenario.soc_min) * units).clip(0, full)

    def floor_at(step: np.ndarray) -> np.ndarray:
        return fixed(curve.before(fleet.demanded_soc, np.maximum(ready_by - step, 0)))

    sessions["slope"] = curve.slope * (1 + 2**-21)  # more than single precision can lose
    sessions["trickle"] = np.ceil(curve.trickle * units).clip(1, full)
    sessions["demanded"], sessions["ready_by"] = fixed(fleet.demanded_soc), ready_by
    # The floor's first value above S_min, and the step by which it is due.
    floor_from = ready_by + 1 - curve.steps_between(scenario.soc_min, fleet.demanded_soc)
    sessions["floor_from"] = floor_from = np.clip(floor_from, arrives + 1, 2**30)
    sessions["floor"] = floor_at(floor_from)
    _recode(plant, sessions["soc"] < floor_at(arrives))

    uncontrolled = curve.after(scenario.soc_min + sessions["soc"] / units, fleet.plug_out - arrives)
    expected_soc = (np.minimum(uncontrolled, fleet.demanded_soc) - scenario.soc_min) * units
    sessions["expected_soc"], sessions["kwh_per_soc"] = (
        expected_soc.clip(0, full),
        fleet.capacity_kwh / units,
    )


@compiled
def _recode(plant: Plant, out_of_reach: np.ndarray) -> None:
    scalars = plant.scalars[0]
    for i in range(len(out_of_reach)):
        session = plant.sessions[i]
        session.code = _first_code(session.soc, out_of_reach[i], scalars.full, scalars.bin_bits)
