"""A vehicle for each stay. Each value comes from the log, else its type, else the scenario."""

import math
from itertools import pairwise

import numpy as np

from ..scenario import Scenario, log_of
from ..scenario.size import LONGEST_STAY_H
from ..scenario.vehicles import AUTO_MIN_CHARGE_KW, ONE_PHASE_KW
from .columns import Fleet
from .stays import Columns, draw_stays


def draw_fleet(scenario: Scenario, rng: np.random.Generator) -> Fleet:
    """The order of the draws is part of what a seed means: add new ones last."""
    log = log_of(scenario)
    known = draw_stays(scenario, log, rng)
    count, members = len(known["plug_in"]), _draw_types(scenario, len(known["plug_in"]), rng)

    def value_of(name: str, default: np.ndarray | None = None) -> np.ndarray:
        distribution = getattr(scenario, name)
        values: np.ndarray = (
            distribution.draw(rng, count) if distribution or default is None else default
        )
        for kind, rows in zip(scenario.vehicle_types or (), members, strict=True):
            if override := getattr(kind, name, None):
                values = values.copy() if values is default else values
                values[rows] = override.draw(rng, len(rows))
        return np.where(np.isnan(known[name]), values, known[name]) if name in known else values

    charge_kw, efficiency = value_of("charge_kw"), value_of("charge_efficiency")
    capacity_kwh, demanded_soc = value_of("capacity_kwh"), value_of("demanded_soc")
    if log is None:
        initial_soc = value_of("initial_soc")
    else:
        stay_h = (known["plug_out"] - known["plug_in"]) * scenario.step_h
        charge_kw = np.maximum(charge_kw, known["energy_kwh"] / stay_h)
        capacity_kwh, initial_soc = _fit_batteries(known, capacity_kwh, efficiency, scenario)
        if "initial_soc" in known:  # with no final SOC, nobody demands more than was logged
            logged_soc = initial_soc + known["energy_kwh"] * efficiency / capacity_kwh
            is_logged = ~np.isnan(known.get("demanded_soc", np.full(count, np.nan)))
            demanded_soc = np.where(is_logged, demanded_soc, np.minimum(demanded_soc, logged_soc))
    fleet = Fleet(
        plug_in=known["plug_in"],
        plug_out=known["plug_out"],
        charge_kw=charge_kw,
        discharge_kw=value_of("discharge_kw", charge_kw),
        charge_efficiency=efficiency,
        discharge_efficiency=value_of("discharge_efficiency", efficiency),
        capacity_kwh=capacity_kwh,
        initial_soc=initial_soc.clip(scenario.soc_min, scenario.soc_max),
        demanded_soc=demanded_soc.clip(scenario.soc_min, scenario.soc_max),
        taper_soc=value_of("taper_soc") if scenario.tapers else np.broadcast_to(1.0, count),
        response_delay_s=(
            value_of("response_delay_s") if scenario.lags else np.broadcast_to(0.0, count)
        ),
        stated_plug_out=(stated := _stated_plug_out(scenario, known, rng)),
        ready_by=stated,
        min_charge_kw=charge_kw,
    )
    if log is not None and scenario.tapers:  # the log shows that it took its energy in time
        logged_soc = fleet.initial_soc + known["energy_kwh"] * efficiency / capacity_kwh
        reached_soc = fleet.charged_soc(scenario, fleet.plug_out - fleet.plug_in)
        fleet.taper_soc[reached_soc < np.minimum(logged_soc, scenario.soc_max) - 1e-12] = 1
    v2g_rng, charger_rng = rng.spawn(2)  # so that neither setting shifts the other's draws
    if scenario.v2g_share < 1:
        keeps_v2g = v2g_rng.random(count) < scenario.v2g_share
        fleet = fleet._replace(discharge_kw=fleet.discharge_kw * keeps_v2g)
    if scenario.curtailable:
        least_kw = _min_charge_kw(scenario, charge_kw, members, charger_rng)
        fleet = fleet._replace(min_charge_kw=least_kw)
    if scenario.departure_margin_h:
        fleet = fleet._replace(ready_by=_ready_by(scenario, fleet))
    return fleet


def _min_charge_kw(
    scenario: Scenario, charge_kw: np.ndarray, members: list[np.ndarray], rng: np.random.Generator
) -> np.ndarray:
    least_kw, settings = charge_kw.copy(), scenario.distributions("min_charge_kw")
    for (_, least), rows in zip(settings, members or [np.arange(len(charge_kw))], strict=True):
        if least == "auto":
            least_kw[rows] = np.where(charge_kw[rows] <= ONE_PHASE_KW, *AUTO_MIN_CHARGE_KW)
        elif least:
            least_kw[rows] = least.draw(rng, len(rows))
    return np.minimum(least_kw, charge_kw)


def _ready_by(scenario: Scenario, fleet: Fleet) -> np.ndarray:
    """The margin takes at most half of the time that a vehicle has to spare at plug-in."""
    needed = fleet.curve(scenario.step_h).steps_between(fleet.initial_soc, fleet.demanded_soc)
    spare = np.maximum(fleet.stated_plug_out - fleet.plug_in - needed, 0)
    margin = np.minimum(math.ceil(scenario.departure_margin_h / scenario.step_h - 1e-9), spare // 2)
    return (fleet.stated_plug_out - margin).astype(np.int32)


def _draw_types(scenario: Scenario, count: int, rng: np.random.Generator) -> list[np.ndarray]:
    """The rows of each vehicle type."""
    if not scenario.vehicle_types:
        return []
    edges = np.cumsum([0, *(kind.share for kind in scenario.vehicle_types)])
    draws = edges[-1] * rng.random(count)
    return [np.flatnonzero((low <= draws) & (draws < high)) for low, high in pairwise(edges)]


def _stated_plug_out(scenario: Scenario, known: Columns, rng: np.random.Generator) -> np.ndarray:
    if not scenario.misstates:
        return known["plug_out"]
    error_h = scenario.departure_error_h.draw(rng, len(known["plug_out"]))
    if (logged_h := known.get("departure_error_h")) is not None:
        error_h = np.where(np.isnan(logged_h), error_h, logged_h.clip(None, LONGEST_STAY_H))
    stated = known["plug_out"] + np.round(error_h / scenario.step_h)
    return np.maximum(stated, known["plug_in"] + 1).astype(np.int32)


def _fit_batteries(
    known: Columns, capacity_kwh: np.ndarray, efficiency: np.ndarray, scenario: Scenario
) -> tuple[np.ndarray, np.ndarray]:
    """The capacities and initial SOCs that have room for the logged energy.

    A logged capacity stands. Where the energy does not fit it, the SOC at plug-in gives way.
    """
    stored_kwh = known["energy_kwh"] * efficiency
    unknown = np.full(len(stored_kwh), np.nan)
    logged_soc = known.get("initial_soc", unknown).clip(scenario.soc_min, None)
    # One logged as nearly full cannot have taken its energy, so its SOC is set aside.
    logged_soc = np.where(logged_soc < scenario.soc_max - 0.005, logged_soc, np.nan)
    gain = known.get("demanded_soc", unknown) - logged_soc
    is_open = np.isnan(known.get("capacity_kwh", unknown))
    capacity_kwh = np.divide(stored_kwh, gain, out=capacity_kwh, where=is_open & (gain >= 0.05))
    headroom = scenario.soc_max - np.fmax(logged_soc, scenario.soc_min)
    capacity_kwh = np.maximum(capacity_kwh, stored_kwh / headroom, out=capacity_kwh, where=is_open)
    short_of_full = scenario.soc_max - stored_kwh / capacity_kwh
    stands = ~np.isnan(logged_soc) & (is_open | (logged_soc <= short_of_full))
    return capacity_kwh, np.where(stands, logged_soc, short_of_full)
