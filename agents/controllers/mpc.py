"""Model predictive control: a linear program on a coarse eSSM sets the lean of each SOC level."""

import itertools

import numpy as np

from ev_gym import Observation
from ev_gym.toolkit import BLOCK_H, Lean, Shapes, states

from ..support.linear_program import LinearProgram
from ..task import Policy, Task
from .outlook import Outlook

_PERIOD_S = 1800
_HORIZON = 16  # periods
_SAMPLE_EVS = 3000
_DISCOUNT = 0.97  # a period
_PAYBACK = 0.4  # the share of the energy owed that a later block is expected to ask back
_RESERVE = 0.25  # of the connected rating, wanted on both sides of the reference
_RESERVE_COST = 0.2  # against 1 for an error
_DISCHARGE_COST = 0.002
_LEAN_GAIN = 1.5
_SMOOTHING = 0.25  # in SOC: a lean that jumps between bins switches so many that power oscillates


def mpc(task: Task) -> Policy:
    """Plan eight hours ahead every half hour. In between, close the metered gap along the plan."""
    scenario = task.scenario
    period_steps = max(int(_PERIOD_S / scenario.step_s), 1)
    period_h = period_steps * scenario.step_h
    sample = task.sample_episode(_SAMPLE_EVS)
    feedback = Lean(knots=max(scenario.n_bins, 2)).policy(scenario, Shapes(scenario.n_bins))
    if not len(sample.vehicles["soc"]):
        return feedback
    outlook, steps, owed = Outlook.of(sample, period_steps), itertools.count(), 0.0
    in_blocks = scenario.reference == "steps" and not scenario.signal

    def policy(observation: np.ndarray) -> np.ndarray:
        nonlocal owed
        period, into_period = divmod(next(steps), period_steps)
        if not into_period:
            named = Observation(observation)
            periods = np.arange(period, min(period + _HORIZON, len(outlook.schedule)))
            reference = outlook.schedule[periods].copy()
            if in_blocks:  # a regulation signal is forgotten within a period, and expected to be 0
                offset = float(named.reference - named.schedule)
                reference += _expected_offsets(outlook, periods, period_h, offset, owed)
                owed += offset * period_h
            feedback.parameters[0] = _lean_of(_plan(outlook, periods, named, reference))
        return feedback(observation)

    return policy


def _expected_offsets(
    outlook: Outlook, periods: np.ndarray, period_h: float, offset: float, owed: float
) -> np.ndarray:
    """This block keeps its offset. Later ones are expected to ask a part of the debt back."""
    blocks, offsets = (periods * period_h + 1e-9) // BLOCK_H, np.empty(len(periods))
    for block in np.unique(blocks):
        inside = blocks == block
        if block > blocks[0]:
            offset = -min(_PAYBACK * owed / BLOCK_H, outlook.rating[periods[inside]].min() / 2)
        offsets[inside] = offset
        owed += offset * inside.sum() * period_h
    return offsets


def _plan(
    outlook: Outlook, periods: np.ndarray, observation: Observation, reference: np.ndarray
) -> np.ndarray:
    """The first period's x + B u, from the plan with the least error and lack of reserve."""
    model, horizon, size = outlook.model, len(periods), len(observation.x)
    weights = _DISCOUNT ** np.arange(horizon)
    power, upper, lower = outlook.outputs
    program = LinearProgram()
    inputs = program.variables((horizon, model.B.shape[1]))
    switched = program.variables((horizon, size), cost=_DISCHARGE_COST * power.clip(0))

    # switched[t] = A (those of switched[t - 1] that stay free) + arrivals + forced + B inputs[t]
    known = np.vstack([observation.x * observation.connected, outlook.arrivals[periods[:-1]]])
    # When those already forced will leave is unknown: spread it over what a forcing can last.
    lasting = max(outlook.forced_periods.max() / 2, 1)
    known[:, states.AT_FORCED] = known[0, states.AT_FORCED] * (
        1 - (np.arange(horizon) + 0.5) / lasting
    ).clip(0)
    staying = outlook.staying[periods].copy()
    staying[:, states.AT_FORCED] = 0
    rows = np.arange(horizon * size).reshape(horizon, size)
    # Those forced in period s still charge for this part of period t, (t, s, states).
    elapsed = np.subtract.outer(np.arange(horizon), np.arange(horizon))[:, :, None]
    still_forced = (outlook.forced_periods + 0.5 - elapsed).clip(0, 1) * (elapsed > 0)
    program.equal(
        known,
        (1, switched),
        (-model.B, inputs[:, None], rows[:, :, None]),
        (-model.A * staying[:-1, None], switched[:-1, None], rows[1:, :, None]),
        (-still_forced * (1 - staying), switched, rows[:, states.AT_FORCED, None, None]),
    )

    by_period = np.arange(horizon)[:, None]
    over, under = (program.variables(horizon, cost=weights) for _ in range(2))
    program.equal(reference, (power * outlook.duty, switched, by_period), (-1, over), (1, under))
    reserve = _RESERVE * outlook.rating[periods]
    for sign, bound in ((-1, upper), (1, lower * outlook.duty)):
        lacking = program.variables(horizon, cost=_RESERVE_COST * weights)
        program.at_most(
            sign * reference - reserve, (sign * bound, switched, by_period), (-1, lacking)
        )
    return program.solve()[switched[0]]


def _lean_of(x: np.ndarray) -> np.ndarray:
    """Each bin's planned net share discharging, smoothed over its neighbours."""
    charging, idle, discharging = states.bins_by_mode(x)
    in_bin = charging + idle + discharging
    in_bin[0], in_bin[-1] = in_bin[0] + x[states.AT_EMPTY], in_bin[-1] + x[states.AT_FULL]
    distance = np.subtract.outer(np.arange(len(in_bin)), np.arange(len(in_bin))) / len(in_bin)
    blur = np.exp(-0.5 * (distance / _SMOOTHING) ** 2)
    return _LEAN_GAIN * (blur @ (discharging - charging)) / (blur @ in_bin + 1e-9)
