"""The weeks that bids are fitted to, and those that are held out to test them."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from ev_gym import InputError, Scenario
from ev_gym.toolkit import load_scenario, log_of, market, replayable_days

DAY_TYPES = ("weekday", "weekend")
HOLIDAYS = "24 to 31 December"
_HOLIDAYS_A_YEAR = 8
_HELD_OUT_WEEK = 4
_LONGEST_CLOSURE_DAYS = 7


class Week(NamedTuple):
    """Up to seven dates in a row, as days from 1970. Without a log, they only number the days."""

    dates: range
    held_out: bool


def weeks_of(scenario: Scenario, count: int) -> list[Week]:
    """The latest weeks of the log; or without one, as many of the scenario's random days."""
    if scenario.n_steps * scenario.step_s < 86_400 - scenario.step_s or scenario.duration_h > 24:
        raise InputError(
            f"Bids are for a whole day, and the episode lasts {scenario.duration_h:g} h. "
            "Leave duration_h unset, and give a signal that covers 24 h."
        )
    dates = np.arange(7 * count)
    if scenario.sessions and (log := log_of(scenario)):
        dates = _in_service(scenario, log, replayable_days(scenario, log))
        dates = _without_holidays(dates)[-7 * count :]
    weeks = []
    for number, first in enumerate(range(0, len(dates), 7), start=1):
        seven = dates[first : first + 7]
        for part in np.split(seven, np.flatnonzero(np.diff(seven) > 1) + 1):  # at a gap in the log
            weeks.append(Week(range(part[0], part[-1] + 1), number % _HELD_OUT_WEEK == 0))
    return weeks


def day_types(scenario: Scenario, dates: range) -> np.ndarray:
    """Each date's index in DAY_TYPES. Without a log all days are alike, and have the first."""
    return market.is_weekend(np.array(dates)).astype(int) * bool(scenario.sessions)


def spread(weeks: Sequence[Week], count: int) -> list[Week]:
    """At most `count` of the weeks, evenly spaced, and whole ones where there are enough."""
    longest = sorted(weeks, key=lambda week: -len(week.dates))
    weeks = [week for week in weeks if len(week.dates) >= len(longest[:count][-1].dates)]
    count = min(count, len(weeks))
    return [weeks[(2 * part + 1) * len(weeks) // (2 * count)] for part in range(count)]


def _in_service(scenario: Scenario, log: Any, dates: np.ndarray) -> np.ndarray:
    """A closed day counts, with no room. A whole week with nobody there is a gap in the log."""
    span = np.arange(dates[0], dates[-1] + 1).astype(int)
    starts_h = 24 * span + scenario.start_h
    arrived = np.searchsorted(np.sort(log.plug_in_h), starts_h + 24)
    in_use = span[arrived > np.searchsorted(np.sort(log.plug_in_h + log.stay_h), starts_h, "right")]
    if not len(in_use):
        raise InputError(
            f"No session lies in a day from hour {scenario.start_h:g}. Give a longer log."
        )
    runs = np.split(in_use, np.flatnonzero(np.diff(in_use) > _LONGEST_CLOSURE_DAYS) + 1)
    stretches = [np.arange(run[0], run[-1] + 1) for run in runs]
    # A few days on their own are strays, or a trial of the chargers.
    return np.concatenate([each for each in stretches if len(each) >= 7] or stretches)


def _without_holidays(dates: np.ndarray) -> np.ndarray:
    """Many drivers are away then, and a log has too few such days to fit bids to."""
    new_years = (dates.astype("datetime64[D]").astype("datetime64[Y]") + 1).astype("datetime64[D]")
    ordinary = dates[new_years.astype(int) - dates > _HOLIDAYS_A_YEAR]
    if not len(ordinary):
        raise InputError(
            f"All the days to use lie from {HOLIDAYS}, when nothing is bid. Give a longer log."
        )
    return ordinary


def from_a_quiet_hour(scenario: Scenario) -> Scenario:
    """Begin a daytime fleet's day when few are connected, unless `start_h` is given.

    A day's bids then cover the same drivers from their arrival to their departure.
    """
    if "start_h" in scenario.model_fields_set or not (
        scenario.product and (log := log_of(scenario))
    ):
        return scenario
    block_h = scenario.product.block_h
    edges_h = (scenario.start_h + np.arange(0, 24, block_h)) % 24
    # A day has the type of the date on which it begins, so most of it must lie in that date.
    edges_h = edges_h[edges_h <= max(scenario.start_h, 12)]
    cut = [np.mean((edge_h - log.plug_in_h) % 24 < log.stay_h) for edge_h in edges_h]
    if cut[0] <= 2 * min(cut):
        return scenario
    try:
        return load_scenario(scenario, start_h=float(edges_h[np.argmin(cut)]))
    except InputError:  # the signal or the prices do not cover such a day
        return scenario
