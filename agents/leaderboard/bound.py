"""A lower bound on the mean absolute error, with full knowledge of every vehicle and the future.

The linear program chooses each vehicle's charging and discharging time in each period. Whatever the
plant does is feasible in it, since delay, dwell and taper only narrow the choice; and a period's
error in energy is at most the sum of its steps'.
"""

import numpy as np

from ev_gym import EVAggregateEnv, InputError, Scenario
from ev_gym.toolkit import count_sessions, log_of
from ev_gym.truth import Truth

from ..kinds import kind_of
from ..support.linear_program import LinearProgram

MAX_EVS = 1000
MAX_PERIODS = 500_000  # summed over the vehicles; the program's memory grows with it
_PERIOD_S = 1800
_TOO_LONG = (
    f"--bound takes at most {MAX_PERIODS:,} half hours of connected vehicles. "
    "Lower duration_h or n_evs."
)


def obstacle(scenario: Scenario) -> str | None:
    """Why `scenario` gets no bound, as far as its settings tell."""
    if not kind_of(scenario).bounded_metric:
        return "--bound is for tracking only. Leave it out."
    log = log_of(scenario)
    sessions = count_sessions(scenario, log)
    replays = scenario.sessions and scenario.sessions.replay
    if sessions > 2 * MAX_EVS if replays else scenario.n_evs > MAX_EVS:
        return f"--bound needs at most {MAX_EVS:,} vehicles. Try --scenario small."
    come, go = scenario.plug_in_h, scenario.plug_out_h
    stay_h = log.stay_h.mean() if log else (go.low + go.high - come.low - come.high) / 2
    # Of the sessions that overlap an episode, this share is connected at any one time.
    connected = sessions * stay_h / (max(stay_h, 0) + scenario.duration_h)
    return _TOO_LONG if connected * scenario.n_steps / _period(scenario) > MAX_PERIODS else None


def lower_bound_kw(scenario: Scenario, seed: int) -> float:
    env = EVAggregateEnv(scenario)
    env.reset(seed=seed)
    truth = Truth(env)
    scenario, fleet = env.scenario, truth.fleet
    length = _period(scenario)
    begins = np.arange(0, scenario.n_steps, length)
    ends = np.minimum(begins + length, scenario.n_steps)

    # A row for each vehicle and period in which it is connected, by vehicle and then by time.
    first = np.searchsorted(ends, fleet.plug_in, side="right")
    counts = np.maximum(np.searchsorted(begins, fleet.plug_out) - first, 0)
    if counts.sum() > MAX_PERIODS:
        raise InputError(_TOO_LONG)
    vehicle = np.repeat(np.arange(len(counts)), counts)
    period = np.arange(len(vehicle)) + (first + counts - counts.cumsum())[vehicle]
    last_step = np.minimum(fleet.plug_out[vehicle], ends[period])
    hours = (last_step - np.maximum(fleet.plug_in[vehicle], begins[period])) * scenario.step_h
    is_first = np.diff(vehicle, prepend=-1) > 0
    rise, fall = fleet.soc_rise(1)[vehicle], fleet.soc_fall(1)[vehicle]  # in an hour
    start_soc = fleet.starting_soc(scenario)[vehicle]
    stated = np.maximum(fleet.ready_by, np.maximum(fleet.plug_in, 0))
    target = np.minimum(fleet.demanded_soc, fleet.charged_soc(scenario, stated - fleet.plug_in))
    floor = target[vehicle] - rise * np.maximum(stated[vehicle] - last_step, 0) * scenario.step_h

    program = LinearProgram()
    charging_h, discharging_h = program.variables(len(hours)), program.variables(len(hours))
    soc = program.variables(
        len(hours), np.maximum(floor - 1e-9, scenario.soc_min), scenario.soc_max
    )
    program.at_most(hours, (1, charging_h), (1, discharging_h))
    carried = (-1.0 * ~is_first, np.roll(soc, 1))
    program.equal(
        start_soc * is_first, (1, soc), carried, (-rise, charging_h), (fall, discharging_h)
    )

    # A curtailed charger draws its loss too, which charges nothing.
    loss_kw = scenario.curtailment_loss_kw * (fleet.min_charge_kw < fleet.charge_kw)[vehicle]
    lost_kwh = program.variables(
        len(begins), high=np.bincount(period, loss_kw * hours, len(begins))
    )
    over_kwh, under_kwh = (program.variables(len(begins), cost=1) for _ in range(2))
    program.equal(
        np.add.reduceat(truth.reference_kw, begins) * scenario.step_h,
        (fleet.discharge_kw[vehicle], discharging_h, period),
        (-fleet.charge_kw[vehicle], charging_h, period),
        (-1, lost_kwh),
        (-1, over_kwh),
        (1, under_kwh),
    )
    solution = program.solve("highs-ipm")
    error_kwh = solution[over_kwh].sum() + solution[under_kwh].sum()
    return max(float(error_kwh), 0.0) / (scenario.n_steps * scenario.step_h)


def _period(scenario: Scenario) -> int:
    """The number of steps in a period."""
    return max(round(_PERIOD_S / scenario.step_s), 1)
