"""One step of the environment."""

import math
from typing import Any

import numpy as np

from ..aggregator import update
from ..plant.layout import NOBODY, tiles_in_use
from ..plant.plugs import plug_in, plug_out
from ..plant.reports import reported_code
from ..plant.vehicles import broadcast
from ..spaces import observation as at
from ..support.compiling import compiled, inner
from ..support.intrinsics import call
from .memory import PREDICTED, TIME, TRUE, Memory

ENDED, NOT_FINITE = -1, -2


@compiled
def step(handle: Any, u: np.ndarray, moves: bool) -> int:
    """Return the number of steps taken so far; or else ENDED or NOT_FINITE, and change nothing.

    An episode begins with a step that `moves` nobody, and only observes.
    """
    memory = handle[0]
    plant, model, now = memory.plant, memory.model, memory.plant.scalars[0]
    if moves:
        if now.step == memory.constants[0].n_steps:
            return ENDED
        if not _all_finite(u):
            return NOT_FINITE
        update.apply_input(model.x, u, model.odds)
        _write(memory.history[now.step + 1], PREDICTED, update.output(model))
        broadcast(plant, model.odds, model.state_of)
        call(now.advance, (plant, 0, tiles_in_use(plant), 0))
        _add_up(memory)
        update.predict_counts(model, now.connected)
        now.step += 1
    _take_news(memory)
    _publish(memory)
    return now.step


@compiled
def step_and_tell(address: int, handle: Any, u: np.ndarray, moves: bool) -> tuple[Any, ...]:
    """Call `step`. Return the steps left, or what it refused with; and then the last OUTCOMES."""
    memory, steps = handle[0], call(address, (handle, u, moves))
    row = memory.history[memory.plant.scalars[0].step]
    left = steps if steps < 0 else len(memory.history) - 1 - steps
    powers_kw = row[0], row[1], row[2], row[3], row[4], row[5], row[6]
    return left, *powers_kw, row[7], int(row[8]), int(row[9]), row[10], row[11], row[12]


@inner
def _add_up(memory: Memory) -> None:
    now = memory.plant.scalars[0]
    power = upper = lower = given = drained = 0
    for tile in range(tiles_in_use(memory.plant)):
        sums = memory.plant.sums[tile]
        power += sums.given - sums.taken
        upper, lower = upper + sums.upper, lower + sums.lower
        given, drained = given + sums.given, drained + sums.drained
        now.switches += sums.switches
    now.given += given
    now.drained += drained
    true_kw = power * now.quantum_kw, upper * now.quantum_kw, lower * now.quantum_kw
    _write(memory.history[now.step + 1], TRUE, true_kw)


@inner
def _take_news(memory: Memory) -> None:
    """Plug-outs and plug-ins, which the aggregator hears at once, and a report if one is due."""
    plant, model, now = memory.plant, memory.model, memory.plant.scalars[0]
    index = plant.events[now.step].first_departure
    while index != NOBODY:
        plug_out(plant, index)
        session = plant.sessions[index]
        model.counts[model.state_of[reported_code(now, index, session.soc, session.code)]] -= 1
        index = session.next_departure
    if now.connected == 0:
        update.clear_counts(model)
    index = plant.events[now.step].first_arrival
    while index != NOBODY:
        plug_in(plant, index)
        session = plant.sessions[index]
        model.counts[model.state_of[reported_code(now, index, session.soc, session.code)]] += 1
        index = session.next_arrival
    if now.step % memory.constants[0].steps_per_report == 0:
        _take_report(memory)
    update.to_shares(model.counts, model.x)
    totals_kw = now.total_charge * now.quantum_kw, now.total_discharge * now.quantum_kw
    update.rate(model, now.connected, *totals_kw)


@inner
def _take_report(memory: Memory) -> None:
    """Replace the predicted counts, and the mean powers, by what every vehicle reports."""
    model, now, fixed = memory.model, memory.plant.scalars[0], memory.constants[0]
    report = now.step // fixed.steps_per_report
    census = memory.census[report]
    call(now.survey, (memory.plant, census, memory.reported))
    if now.hold:
        call(now.hold, (memory.plant, memory.holds[report]))
    update.clear_counts(model)
    for code in range(len(census)):
        model.counts[model.state_of[code]] += memory.reported[code]
    kw = now.quantum_kw
    if fixed.present_powers:
        groups_kw = now.charging * kw, now.discharging * kw, now.forced * kw
        update.hear_powers(model, (*groups_kw, now.gives * kw, now.takes * kw))
    else:
        update.hear_ratings(model, (now.charging + now.forced) * kw, now.discharging * kw)


@inner
def _publish(memory: Memory) -> None:
    """Finish the history's row for the step just taken, and write the observation for the next."""
    model, now, fixed = memory.model, memory.plant.scalars[0], memory.constants[0]
    row, coming, seen = memory.history[now.step], memory.timeline[now.step], memory.observation
    time_h, predicted_kw = fixed.start_h + now.step * fixed.step_h, update.output(model)
    if now.step == 0:
        _write(row, PREDICTED, predicted_kw)
    row[0] = reference_kw = memory.timeline[max(now.step - 1, 0)].reference_kw
    totals = float(now.switches), now.given * now.quantum_kw * fixed.step_h, now.shortfall_kwh
    reward = -abs(row[TRUE] - reference_kw) / fixed.rated_kw
    _write(row, TIME, (time_h, float(now.connected), *totals, reward))

    for state in range(len(model.x)):
        seen[state] = model.x[state]
    meter_kw = row[TRUE] + coming.meter_noise_kw
    ratings_kw = model.ratings_kw[update.P_AC], model.ratings_kw[update.P_AD]
    powers_kw = (coming.reference_kw, coming.schedule_kw, meter_kw, *predicted_kw, *ratings_kw)
    for offset in range(len(powers_kw)):
        share = powers_kw[offset] / fixed.rated_kw
        seen[at.REFERENCE + offset] = min(max(share, -at.POWER_LIMIT), at.POWER_LIMIT)
    seen[at.CONNECTED] = now.connected / fixed.peak_connected
    seen[at.TIME_SIN] = math.sin(time_h * math.pi / 12)
    seen[at.TIME_COS] = math.cos(time_h * math.pi / 12)
    seen[at.REPORT_AGE] = now.step % fixed.steps_per_report / fixed.steps_per_report


@inner
def _write(row: np.ndarray, first: int, values: tuple[float, ...]) -> None:
    for offset in range(len(values)):
        row[first + offset] = values[offset]


@inner
def _all_finite(values: np.ndarray) -> bool:
    finite = True
    for i in range(len(values)):
        finite &= math.isfinite(values[i])
    return finite
