"""How many sessions an episode holds, which is what its memory grows with."""

import math

import numpy as np

from ..data.records import SessionLog, hours_of
from ..support.errors import InputError
from .coverage import replayable_days
from .files import log_of
from .settings import MAX_COUNTS, MAX_EVS, Scenario

MAX_SESSIONS = 64_000_000
LONGEST_STAY_H = 366 * 24


def days_overlapping(scenario: Scenario, earliest_in_h: float, latest_out_h: float) -> np.ndarray:
    """The days whose sessions can overlap the episode."""
    first = math.floor((scenario.start_h - latest_out_h) / 24) + 1
    return np.arange(
        first, math.ceil((scenario.start_h + scenario.duration_h - earliest_in_h) / 24)
    )


def resampled_days(scenario: Scenario, log: SessionLog) -> tuple[np.ndarray, np.ndarray]:
    """Those days, and for each how many of the log's rows would have left before the episode."""
    plug_out_h = log.by_plug_out[1]
    days = days_overlapping(scenario, 0, min(plug_out_h[-1], LONGEST_STAY_H))
    return days, np.searchsorted(plug_out_h, scenario.start_h - 24 * days)


def count_sessions(scenario: Scenario, log: SessionLog | None) -> int:
    """About the most that a seed draws."""
    if log is None:
        days = days_overlapping(scenario, scenario.plug_in_h.low, scenario.plug_out_h.high)
        return scenario.n_evs * len(days)
    if not (scenario.sessions and scenario.sessions.replay):
        return int(scenario.n_evs * np.sum(1 - resampled_days(scenario, log)[1] / len(log.stay_h)))
    date = scenario.replayed_date
    start_h = scenario.start_h + (hours_of(date) if date else 24 * replayable_days(scenario, log))
    come = np.searchsorted(np.sort(log.plug_in_h), start_h + scenario.duration_h)
    gone = np.searchsorted(np.sort(log.plug_in_h + log.stay_h), start_h, side="right")
    return scenario.sessions.scale * int(np.max(come - gone))


def sessions_a_day(scenario: Scenario) -> int:
    """`n_evs`; or in a replay, the mean over the dates that the seed picks from, or over all."""
    if not (scenario.sessions and scenario.sessions.replay and (log := log_of(scenario))):
        return scenario.n_evs
    days = replayable_days(scenario, log)
    mean = np.isin(log.plug_in_h // 24, days).sum() / len(days)
    return int(np.clip(round(mean * scenario.sessions.scale), 1, MAX_EVS))


def check_size(scenario: Scenario, log: SessionLog | None) -> None:
    if (count := count_sessions(scenario, log)) > MAX_SESSIONS:
        size = "scale" if scenario.sessions and scenario.sessions.replay else "n_evs"
        raise InputError(
            f"An episode would hold {count:,} sessions, with those that began on earlier days. "
            f"The limit is {MAX_SESSIONS:,}. Lower {size} or duration_h, or shorten the stays."
        )
    if min(scenario.record_vehicles, count) > (most := MAX_COUNTS // scenario.n_reports):
        raise InputError(
            f"Over {scenario.n_reports:,} reports, the SOC of at most {most:,} sessions can be "
            "kept. Lower record_vehicles, or raise report_period_s."
        )
