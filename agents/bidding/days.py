"""The days that bids are fitted to, and those that are held out to try them."""

import datetime
from typing import Any, NamedTuple

import numpy as np

from ev_gym import InputError, Scenario
from ev_gym.toolkit import load_scenario, log_of, market, replayable_days

DAY_TYPES = ("weekday", "weekend")
_HELD_OUT_WEEK = 4
_LONGEST_CLOSURE_DAYS = 7
_FIRST_SEED = 2**40  # apart from the leaderboard's, validation's and training's
_EPOCH = datetime.date(1970, 1, 1)


class Day(NamedTuple):
    scenario: Scenario
    seed: int
    day_type: str | None  # None where all days are alike
    held_out: bool


def days_of(scenario: Scenario, weeks: int) -> list[Day]:
    """The latest weeks of the log, as logged; or without one, as many seeds."""
    if scenario.n_steps * scenario.step_s < 86_400 - scenario.step_s or scenario.duration_h > 24:
        raise InputError(
            f"Bids are for a whole day, and the episode lasts {scenario.duration_h:g} h. "
            "Leave duration_h unset, and give a signal that covers 24 h."
        )
    if not (scenario.sessions and (log := log_of(scenario))):
        return [Day(scenario, _FIRST_SEED + n, None, _is_held_out(n)) for n in range(7 * weeks)]
    file, dates, days = scenario.sessions, replayable_days(scenario, log), []
    for number, date in enumerate(_in_service(scenario, log, dates)[-7 * weeks :].tolist()):
        played = file.replaying(_EPOCH + datetime.timedelta(date))
        own = scenario.model_copy(update={"sessions": played})
        day_type = DAY_TYPES[int(market.is_weekend(date))]
        days.append(Day(own, _FIRST_SEED + date, day_type, _is_held_out(number)))
    return days


def _in_service(scenario: Scenario, log: Any, dates: np.ndarray) -> np.ndarray:
    """A closed day counts, with no room. A whole week with nobody there is a gap in the log."""
    span = np.arange(dates[0], dates[-1] + 1).astype(int)
    starts_h = 24 * span + scenario.start_h
    come = np.searchsorted(np.sort(log.plug_in_h), starts_h + 24)
    in_use = span[come > np.searchsorted(np.sort(log.plug_in_h + log.stay_h), starts_h, "right")]
    if not len(in_use):
        raise InputError(
            f"No session lies in a day from hour {scenario.start_h:g}. Give a longer log."
        )
    runs = np.split(in_use, np.flatnonzero(np.diff(in_use) > _LONGEST_CLOSURE_DAYS) + 1)
    stretches = [np.arange(run[0], run[-1] + 1) for run in runs]
    # A few days on their own are strays, or a trial of the chargers.
    return np.concatenate([each for each in stretches if len(each) >= 7] or stretches)


def _is_held_out(number: int) -> bool:
    return number // 7 % _HELD_OUT_WEEK == _HELD_OUT_WEEK - 1


def from_a_quiet_hour(scenario: Scenario) -> Scenario:
    """Begin a daytime fleet's day when few are connected, unless `start_h` is given.

    What a driver gives up shows only at departure, so a day must not end amid most sessions.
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
