"""Whether a scenario's files cover its episode."""

import datetime

import numpy as np

from ..data.records import SessionLog, Signal, date_of, hours_of
from ..errors import InputError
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


def check_replay(scenario: Scenario, log: SessionLog) -> None:
    date: datetime.date | None = scenario.sessions.replay if scenario.sessions else None
    if date is None:
        return
    first, last = date_of(log.plug_in_h.min()), date_of((log.plug_in_h + log.stay_h).max())
    start_h = hours_of(date) + scenario.start_h
    if not first <= date <= last or not log.overlapping(start_h, scenario.duration_h).any():
        raise InputError(
            f"The log has no session to replay from {date}. "
            f"Set replay to a date in use, from {first} to {last}."
        )
