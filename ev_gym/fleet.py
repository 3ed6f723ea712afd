"""The charging sessions of one episode, drawn from a scenario's distributions or from its log."""

import math
from typing import NamedTuple

import numpy as np

from .data.records import SessionLog, hours_of
from .scenario import Scenario, Setup

_LONGEST_STAY_H = 366 * 24
Columns = dict[str, np.ndarray]


class Fleet(NamedTuple):
    """A row a session. It is connected from step `plug_in` until just before step `plug_out`."""

    plug_in: np.ndarray
    plug_out: np.ndarray
    charge_kw: np.ndarray
    discharge_kw: np.ndarray
    charge_efficiency: np.ndarray
    discharge_efficiency: np.ndarray
    capacity_kwh: np.ndarray
    initial_soc: np.ndarray
    demanded_soc: np.ndarray

    def soc_rise(self, step_h: float) -> np.ndarray:
        """The SOC gained in a step of charging."""
        return self.charge_kw * self.charge_efficiency * step_h / self.capacity_kwh

    def soc_fall(self, step_h: float) -> np.ndarray:
        """The SOC lost in a step of discharging."""
        return self.discharge_kw / self.discharge_efficiency * step_h / self.capacity_kwh

    def starting_soc(self, scenario: Scenario) -> np.ndarray:
        """The SOC at plug-in, or at step 0 for one that has charged since before the episode."""
        gained = self.soc_rise(scenario.step_h) * np.maximum(-self.plug_in, 0)
        return np.minimum(self.initial_soc + gained, scenario.soc_max)

    def connected_sum(self, n_steps: int, weights: np.ndarray | None = None) -> np.ndarray:
        """For each step, the sum of `weights` over the vehicles connected; by default, a count."""
        return sum_between(self.plug_in, self.plug_out, n_steps, weights)


def sum_between(
    begin: np.ndarray, end: np.ndarray, n_steps: int, weights: np.ndarray | None
) -> np.ndarray:
    """For each step, the sum of `weights` over the rows with begin <= step < end."""
    added, removed = (
        np.bincount(np.minimum(np.maximum(at, 0), n_steps), weights, n_steps + 1)
        for at in (begin, end)
    )
    return np.cumsum(added - removed)[:n_steps]


def draw_fleet(setup: Setup, rng: np.random.Generator) -> Fleet:
    scenario, log = setup.scenario, setup.log
    visits = _draw_visits(scenario, rng) if log is None else _logged_visits(scenario, log, rng)
    known = _round_inwards(visits, scenario)
    count = len(known["plug_in"])

    def value_of(name: str) -> np.ndarray:
        drawn = getattr(scenario, name).draw(rng, count)
        return np.where(np.isnan(known[name]), drawn, known[name]) if name in known else drawn

    charge_kw, efficiency = value_of("charge_kw"), value_of("charge_efficiency")
    capacity_kwh, demanded_soc = value_of("capacity_kwh"), value_of("demanded_soc")
    if log is None:
        initial_soc = value_of("initial_soc")
    else:
        stay_h = (known["plug_out"] - known["plug_in"]) * scenario.step_h
        charge_kw = np.maximum(charge_kw, known["energy_kwh"] / stay_h)
        capacity_kwh, initial_soc = _fit_batteries(known, capacity_kwh, efficiency, scenario)
    return Fleet(
        known["plug_in"],
        known["plug_out"],
        charge_kw,
        value_of("discharge_kw") if scenario.discharge_kw else charge_kw,
        efficiency,
        value_of("discharge_efficiency") if scenario.discharge_efficiency else efficiency,
        capacity_kwh,
        initial_soc.clip(scenario.soc_min, scenario.soc_max),
        demanded_soc.clip(scenario.soc_min, scenario.soc_max),
    )


def _days(scenario: Scenario, earliest_in_h: float, latest_out_h: float) -> range:
    """The days whose sessions can overlap the episode."""
    first = math.floor((scenario.start_h - latest_out_h) / 24) + 1
    return range(first, math.ceil((scenario.start_h + scenario.duration_h - earliest_in_h) / 24))


def _draw_visits(scenario: Scenario, rng: np.random.Generator) -> Columns:
    days = _days(scenario, scenario.plug_in_h.low, scenario.plug_out_h.high)
    midnight_h = np.repeat(24.0 * np.array(days), scenario.n_evs)
    return {
        "plug_in": midnight_h + scenario.plug_in_h.draw(rng, len(midnight_h)),
        "plug_out": midnight_h + scenario.plug_out_h.draw(rng, len(midnight_h)),
    }


def _logged_visits(scenario: Scenario, log: SessionLog, rng: np.random.Generator) -> Columns:
    if scenario.sessions and scenario.sessions.replay:
        midnight_h = hours_of(scenario.sessions.replay)
        rows = np.flatnonzero(log.overlapping(midnight_h + scenario.start_h, scenario.duration_h))
        plug_in_h = log.plug_in_h[rows] - midnight_h
    else:
        rows, day = _resample(scenario, log, rng)
        plug_in_h = 24 * day + log.plug_in_h[rows] % 24
    return {
        "plug_in": plug_in_h,
        "plug_out": plug_in_h + np.minimum(log.stay_h[rows], _LONGEST_STAY_H),
        "energy_kwh": log.energy_kwh[rows],
        **{name: values[rows] for name, values in log.extras.items()},
    }


def _resample(
    scenario: Scenario, log: SessionLog, rng: np.random.Generator
) -> tuple[np.ndarray, np.ndarray]:
    """Draw `n_evs` rows a day. Of earlier days, only those that are still there get drawn."""
    rows, plug_out_h = log.by_plug_out
    days = np.array(_days(scenario, 0, min(plug_out_h[-1], _LONGEST_STAY_H)), dtype=int)
    gone = np.searchsorted(plug_out_h, scenario.start_h - 24 * days)
    counts = rng.binomial(scenario.n_evs, 1 - gone / len(rows))
    return rows[rng.integers(np.repeat(gone, counts), len(rows))], np.repeat(days, counts)


def _round_inwards(visits: Columns, scenario: Scenario) -> Columns:
    """Turn hours into steps, and keep the sessions that are connected for a step of the episode."""
    slack = 1e-4  # of a step, so that a time on a step's edge stays there
    plug_in = np.ceil((visits["plug_in"] - scenario.start_h) / scenario.step_h - slack)
    plug_out = np.floor((visits["plug_out"] - scenario.start_h) / scenario.step_h + slack)
    kept = np.flatnonzero((plug_out > np.maximum(plug_in, 0)) & (plug_in < scenario.n_steps))
    steps = {"plug_in": plug_in.astype(np.int32), "plug_out": plug_out.astype(np.int32)}
    return {name: values[kept] for name, values in (visits | steps).items()}


def _fit_batteries(
    known: Columns, capacity_kwh: np.ndarray, efficiency: np.ndarray, scenario: Scenario
) -> tuple[np.ndarray, np.ndarray]:
    """The capacities and initial SOCs that have room for the logged energy."""
    stored_kwh = known["energy_kwh"] * efficiency
    unknown = np.full(len(stored_kwh), np.nan)
    logged_soc = known.get("initial_soc", unknown).clip(scenario.soc_min, None)
    # One logged as nearly full cannot have taken its energy, so its SOC is set aside.
    logged_soc = np.where(logged_soc < scenario.soc_max - 0.005, logged_soc, np.nan)
    gain = known.get("demanded_soc", unknown) - logged_soc
    implied = np.isnan(known.get("capacity_kwh", unknown)) & (gain >= 0.05)
    capacity_kwh = np.divide(stored_kwh, gain, out=capacity_kwh, where=implied)
    headroom = scenario.soc_max - np.fmax(logged_soc, scenario.soc_min)
    capacity_kwh = np.maximum(capacity_kwh, stored_kwh / headroom)
    short_of_full = scenario.soc_max - stored_kwh / capacity_kwh
    return capacity_kwh, np.where(np.isnan(logged_soc), short_of_full, logged_soc)
