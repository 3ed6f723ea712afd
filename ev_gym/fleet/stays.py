"""When vehicles come and go, and what a log says of them."""

import numpy as np

from ..data.records import SessionLog, hours_of
from ..scenario import Scenario
from ..scenario.size import LONGEST_STAY_H, days_overlapping, resampled_days

Columns = dict[str, np.ndarray]


def draw_stays(scenario: Scenario, log: SessionLog | None, rng: np.random.Generator) -> Columns:
    """`plug_in` and `plug_out` in steps, of the sessions that are connected during the episode."""
    stays = _drawn(scenario, rng) if log is None else _logged(scenario, log, rng)
    slack = 1e-4  # of a step, so that a time on a step's edge stays there
    plug_in = np.ceil((stays["plug_in"] - scenario.start_h) / scenario.step_h - slack)
    plug_out = np.floor((stays["plug_out"] - scenario.start_h) / scenario.step_h + slack)
    kept = np.flatnonzero((plug_out > np.maximum(plug_in, 0)) & (plug_in < scenario.n_steps))
    steps = {"plug_in": plug_in.astype(np.int32), "plug_out": plug_out.astype(np.int32)}
    return {name: values[kept] for name, values in (stays | steps).items()}


def _drawn(scenario: Scenario, rng: np.random.Generator) -> Columns:
    days = days_overlapping(scenario, scenario.plug_in_h.low, scenario.plug_out_h.high)
    midnight_h = np.repeat(24.0 * days, scenario.n_evs)
    return {
        "plug_in": midnight_h + scenario.plug_in_h.draw(rng, len(midnight_h)),
        "plug_out": midnight_h + scenario.plug_out_h.draw(rng, len(midnight_h)),
    }


def _logged(scenario: Scenario, log: SessionLog, rng: np.random.Generator) -> Columns:
    if scenario.sessions and (date := scenario.replayed_date):
        midnight_h = hours_of(date)
        rows = np.flatnonzero(log.overlapping(midnight_h + scenario.start_h, scenario.duration_h))
        rows = np.repeat(rows, scenario.sessions.scale)
        plug_in_h = log.plug_in_h[rows] - midnight_h
    else:
        # Of earlier days' `n_evs` rows, only those that are still there get drawn.
        days, gone = resampled_days(scenario, log)
        by_plug_out = log.by_plug_out[0]
        counts = rng.binomial(scenario.n_evs, 1 - gone / len(by_plug_out))
        rows = by_plug_out[rng.integers(np.repeat(gone, counts), len(by_plug_out))]
        plug_in_h = 24 * np.repeat(days, counts) + log.plug_in_h[rows] % 24
    return {
        "plug_in": plug_in_h,
        "plug_out": plug_in_h + np.minimum(log.stay_h[rows], LONGEST_STAY_H),
        "energy_kwh": log.energy_kwh[rows],
        **{name: values[rows] for name, values in log.extras.items()},
    }
