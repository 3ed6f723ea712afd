"""One step of the environment, and the entry points that Python calls."""

import math
from typing import Any

import numpy as np
from numba.np.unsafe.ndarray import to_fixed_tuple

from .. import observation as at
from .jit import compiled, inner
from .layout import NOBODY, OUTCOMES, World
from .model import apply_input, output, to_shares
from .plant import advance_vehicles, broadcast
from .reports import ratings_kw, report, reported_state
from .sessions import plug_in, plug_out

Powers = tuple[float, float, float]  # power, upper bound and lower bound, in kW
_N_OUTCOMES = len(OUTCOMES)


@inner
def _step(world: World, u: np.ndarray, observation: np.ndarray) -> None:
    now = world.scalars[0]
    if now.step == now.n_steps:  # nothing here checks an index, so do not trust the caller's count
        return
    apply_input(world.x, u, world.odds)
    predicted = output(world.x, *ratings_kw(now))
    broadcast(world)
    true = advance_vehicles(world)
    _predict_counts(world)
    now.step += 1
    _take_news(world)
    _publish(world, true, predicted, observation)


@inner
def _predict_counts(world: World) -> None:
    """A x, in vehicles."""
    connected = world.scalars[0].connected
    for state in range(len(world.counts)):
        world.counts[state] = 0
    for i in range(len(world.transitions)):
        entry = world.transitions[i]
        world.counts[entry.to] += entry.share * world.x[entry.source] * connected


@inner
def _take_news(world: World) -> None:
    """Plug-outs and plug-ins, which the aggregator hears at once, and a report if one is due."""
    now = world.scalars[0]
    index = world.timeline[now.step].first_departure
    while index != NOBODY:
        plug_out(world, index)
        session = world.sessions[index]
        world.counts[reported_state(world, index, session.soc, session.code)] -= 1
        index = session.next_departure
    if now.connected == 0:
        for state in range(len(world.counts)):
            world.counts[state] = 0
    index = world.timeline[now.step].first_arrival
    while index != NOBODY:
        plug_in(world, index)
        session = world.sessions[index]
        world.counts[reported_state(world, index, session.soc, session.code)] += 1
        index = session.next_arrival
    if now.step % now.steps_per_report == 0:
        report(world)
    to_shares(world.counts, world.x)


@inner
def _publish(world: World, true: Powers, predicted: Powers, observation: np.ndarray) -> None:
    """Write the history's row for the step just taken, and the observation for the next."""
    now = world.scalars[0]
    coming, reference_kw = (
        world.timeline[now.step],
        world.timeline[max(now.step - 1, 0)].reference_kw,
    )
    time_h = now.start_h + now.step * now.step_h
    reward = -abs(true[0] - reference_kw) / now.rated_kw
    outcomes = (reference_kw, *true, *predicted, time_h, float(now.connected), reward)
    for column, value in enumerate(outcomes):
        world.history[now.step, column] = value

    for state in range(len(world.x)):
        observation[state] = world.x[state]
    ratings = ratings_kw(now)
    meter_kw = true[0] + coming.meter_noise_kw
    powers_kw = (coming.reference_kw, coming.schedule_kw, meter_kw, *output(world.x, *ratings))
    for offset, kw in enumerate(powers_kw + ratings):
        share = min(max(kw / now.rated_kw, -at.POWER_LIMIT), at.POWER_LIMIT)
        observation[at.REFERENCE + offset] = share
    observation[at.CONNECTED] = now.connected / now.peak_connected
    observation[at.TIME_SIN] = math.sin(time_h * math.pi / 12)
    observation[at.TIME_COS] = math.cos(time_h * math.pi / 12)
    observation[at.REPORT_AGE] = now.step % now.steps_per_report / now.steps_per_report


@compiled
def start(world: World, true: Powers, observation: np.ndarray) -> None:
    """Plug in whoever is there at step 0, and take the first report."""
    _take_news(world)
    _publish(world, true, output(world.x, *ratings_kw(world.scalars[0])), observation)


@compiled
def step_world(handle: Any, u: np.ndarray, observation: np.ndarray) -> tuple[float, ...] | None:
    """Take a step and return its OUTCOMES, or do nothing if u is not finite."""
    if not _all_finite(u):
        return None
    world = handle.world
    _step(world, u, observation)
    return to_fixed_tuple(world.history[world.scalars[0].step], _N_OUTCOMES)


@inner
def step_into(world: World, u: np.ndarray, observation: np.ndarray, outcomes: np.ndarray) -> None:
    _step(world, u, observation)
    for column in range(_N_OUTCOMES):
        outcomes[column] = world.history[world.scalars[0].step, column]


@inner
def _all_finite(values: np.ndarray) -> bool:
    finite = True
    for i in range(len(values)):
        finite &= math.isfinite(values[i])
    return finite
