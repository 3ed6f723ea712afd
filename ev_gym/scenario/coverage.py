"""Whether a scenario's files cover its episode."""

import warnings

import numpy as np

from ..data.records import SessionLog, Signal, date_of, hours_of
from ..support.errors import InputError
from .settings import Scenario


def fit_to_signal(scenario: Scenario, signal: Signal) -> Scenario:
    """Where no day of `signal` covers the episode, let it set the start and duration left open."""
    if len(signal.starts_s(scenario.start_h, scenario.n_steps * scenario.step_s)):
        return scenario
    given = scenario.model_fields_set
    begins_s, ends_s = signal.stretches_s.T + signal.offset_at(signal.stretches_s[:, 0])
    starts_s = begins_s
    if "start_h" in given:
        starts_s = begins_s + (scenario.start_h * 3600 - begins_s) % 86_400
    best = np.argmax(ends_s - starts_s)
    available_h = (ends_s[best] - starts_s[best] + 1e-6) // scenario.step_s * scenario.step_h
    needed_h = scenario.n_steps * scenario.step_h if "duration_h" in given else scenario.step_h
    if available_h < needed_h - 1e-9:
        longest = np.argmax(ends_s - begins_s)
        raise InputError(
            f"The signal does not cover start_h={scenario.start_h:g} and "
            f"duration_h={scenario.duration_h:g} in steps of {scenario.step_s:g} s. Its longest "
            f"stretch begins at hour {begins_s[longest] % 86_400 / 3600:g} and lasts "
            f"{(ends_s - begins_s)[longest] / 3600:.4g} h. Stay inside it, or leave both unset."
        )
    return scenario.model_copy(
        update={
            "start_h": float(starts_s[best] % 86_400 / 3600),
            "duration_h": float(min(scenario.duration_h, available_h)),
        }
    )


def replayable_days(scenario: Scenario, log: SessionLog) -> np.ndarray:
    """The dates that `replay: random` picks from, as days from 1970.

    Each has a plug-in. Those whose episode would outlast the log count only if there is no other.
    """
    days, file = log.days, scenario.sessions
    if file and file.first_date:
        days = days[24 * days >= hours_of(file.first_date)]
    if file and file.last_date:
        days = days[24 * days <= hours_of(file.last_date)]
    covered = 24 * days + scenario.start_h + scenario.duration_h <= 24 * (log.days[-1] + 1)
    return days[covered] if covered.any() else days


def check_replay(scenario: Scenario, log: SessionLog) -> None:
    if not (scenario.sessions and scenario.sessions.replay):
        return
    first, last = date_of(log.plug_in_h.min()), date_of((log.plug_in_h + log.stay_h).max())
    if date := scenario.replayed_date:
        # A site may be closed on that date, but not for a week either side of it.
        start_h, week_h = hours_of(date) + scenario.start_h, 7 * 24
        is_near = log.overlapping(start_h - week_h, scenario.duration_h + 2 * week_h).any()
        if is_near and not log.overlapping(start_h, scenario.duration_h).any():
            warnings.warn(f"Nobody is connected in the episode replayed from {date}.", stacklevel=1)
        if not first <= date <= last or not is_near:
            raise InputError(
                f"The log has no session to replay from {date}. "
                f"Set replay to a date in use, from {first} to {last}."
            )
    elif not len(replayable_days(scenario, log)):
        raise InputError(
            f"The log has no session between `from` and `to`. It runs from {first} to {last}."
        )


def check_batteries(scenario: Scenario, log: SessionLog) -> None:
    """A logged capacity stands, so a session that it cannot hold draws less than was logged."""
    if "capacity_kwh" not in log.extras:
        return
    efficiency = max(each.high for _, each in scenario.distributions("charge_efficiency"))
    room_kwh = log.extras["capacity_kwh"] * (scenario.soc_max - scenario.soc_min)
    if count := np.sum(log.energy_kwh * efficiency > room_kwh):
        warnings.warn(
            f"{count:,} sessions' energy may not fit their logged capacity between soc_min and "
            "soc_max. They arrive empty, and draw only what fits.",
            stacklevel=1,
        )
