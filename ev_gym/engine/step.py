"""One step of the environment."""

import math
from typing import Any

import numpy as np

from ..aggregator.broadcast import to_broadcast, to_mode_probabilities
from ..plant.commands import receive_curtailment, receive_switching
from ..plant.layout import NOBODY, TILE, TILE_BITS, Plant, tiles_in_use
from ..plant.plugs import plug_out_and_in
from ..spaces.observation import POWER_LIMIT
from ..spaces.views import unpack_input, unpack_observation
from ..support.arithmetic import clip, copy_into
from ..support.compiling import compiled, inner
from ..support.intrinsics import as_tuple, call

ENDED, NOT_FINITE, ABANDONED = -1, -2, -3


@compiled
def step(handle: Any, u: np.ndarray, moves: bool) -> int:
    """Return the steps left; or else ENDED, NOT_FINITE or ABANDONED, and change nothing.

    An episode begins with a step that `moves` nobody, and only observes.
    """
    memory = handle[0]
    plant, model = memory.plant, memory.model
    settings, scalars = memory.settings[0], plant.scalars[0]
    if moves:
        if settings.abandoned:
            return ABANDONED
        if scalars.step == settings.n_steps:
            return ENDED
        if not _all_finite(u):
            return NOT_FINITE
        to_broadcast(
            u if settings.curtails else u[: len(model.broadcast) - 1], model.x, model.broadcast
        )
        to_mode_probabilities(model.broadcast, model.mode_probabilities)
        call(settings.predict, (handle,))
        receive_switching(plant, model.mode_probabilities, model.state_of)
        curtailment = unpack_input(model.broadcast)[1].curtailment
        memory.timeline[scalars.step].curtailment = curtailment
        receive_curtailment(plant, curtailment)
        call(scalars.advance, (plant, 0, tiles_in_use(plant), 0))
        _add_up(plant, memory.history[scalars.step + 1])
        scalars.step += 1
    plug_out_and_in(plant)
    report, steps_since_report = divmod(scalars.step, settings.steps_per_report)
    if steps_since_report == 0:
        call(scalars.survey, (plant, memory.true_counts[report], memory.reported_counts))
        if scalars.hold_limits:
            call(scalars.hold_limits, (plant, memory.hold_limits_kw[report]))
        _record_soc(plant, memory.recorded_sessions, memory.recorded_soc[report])
    call(settings.correct, (handle,))
    _record(handle)
    _observe(handle)
    return settings.n_steps - scalars.step


@compiled
def step_from_python(address: int, handle: Any, u: np.ndarray, moves: bool) -> tuple[Any, ...]:
    """Call `step`. Return what it returns, and the last OUTCOME as a tuple."""
    steps_left = call(address, (handle, u, moves))
    return steps_left, as_tuple(handle[0].history[handle[0].plant.scalars[0].step])


@inner
def _add_up(plant: Plant, outcome: Any) -> None:
    scalars = plant.scalars[0]
    power = upper = lower = fed_in = soc_lost = 0
    for tile in range(tiles_in_use(plant)):
        sums = plant.sums[tile]
        power += sums.fed_in - sums.drawn
        upper, lower = upper + sums.upper, lower + sums.lower
        fed_in, soc_lost = fed_in + sums.fed_in, soc_lost + sums.soc_lost
        scalars.switches += sums.switches
    scalars.fed_in += fed_in
    scalars.soc_lost += soc_lost
    kw = scalars.quantum_kw
    outcome.power_kw, outcome.upper_kw, outcome.lower_kw = power * kw, upper * kw, lower * kw


@inner
def _record(handle: Any) -> None:
    """Finish the OUTCOME of the step just taken."""
    memory = handle[0]
    settings, scalars, model = memory.settings[0], memory.plant.scalars[0], memory.model.outputs[0]
    outcome, before = memory.history[scalars.step], memory.history[max(scalars.step - 1, 0)]
    predicted_kw = model.predicted_power, model.predicted_upper, model.predicted_lower
    if scalars.step == 0:
        predicted_kw = model.power, model.upper, model.lower
    outcome.model_power_kw, outcome.model_upper_kw, outcome.model_lower_kw = predicted_kw
    outcome.reference_kw = memory.timeline[max(scalars.step - 1, 0)].reference_kw
    outcome.time_h = settings.start_h + scalars.step * settings.step_h
    outcome.connected, outcome.switches = scalars.connected, scalars.switches
    outcome.discharged_kwh = scalars.fed_in * scalars.quantum_kw * settings.step_h
    outcome.shortfall_kwh = scalars.shortfall_kwh
    costs_kw = (
        settings.per_switch * (outcome.switches - before.switches)
        + settings.per_kwh_discharged * (outcome.discharged_kwh - before.discharged_kwh)
        + settings.per_kwh_short * (outcome.shortfall_kwh - before.shortfall_kwh)
    )
    outcome.reward = -(abs(outcome.power_kw - outcome.reference_kw) + costs_kw) / settings.rated_kw


@inner
def _record_soc(plant: Plant, sessions: np.ndarray, soc: np.ndarray) -> None:
    for i in range(len(sessions)):
        slot = plant.sessions[sessions[i]].slot
        soc[i] = NOBODY if slot == NOBODY else plant.tiles[slot >> TILE_BITS].soc[slot % TILE]


@inner
def _observe(handle: Any) -> None:
    """Write the observation for the coming step."""
    memory = handle[0]
    settings, scalars, model = memory.settings[0], memory.plant.scalars[0], memory.model.outputs[0]
    outcome, coming = memory.history[scalars.step], memory.timeline[scalars.step]
    copy_into(memory.observation, memory.model.x)
    named = unpack_observation(memory.observation)[1]

    def share(power_kw: float) -> float:
        return clip(power_kw / settings.rated_kw, -POWER_LIMIT, POWER_LIMIT)

    named.reference, named.schedule = share(coming.reference_kw), share(coming.schedule_kw)
    named.meter = share(outcome.power_kw + coming.meter_noise_kw)
    named.power, named.upper, named.lower = (
        share(model.power),
        share(model.upper),
        share(model.lower),
    )
    named.charge_rating = share(model.charge_rating)
    named.discharge_rating = share(model.discharge_rating)
    named.connected = scalars.connected / settings.peak_connected
    named.time_sin = math.sin(outcome.time_h * math.pi / 12)
    named.time_cos = math.cos(outcome.time_h * math.pi / 12)
    named.report_age = scalars.step % settings.steps_per_report / settings.steps_per_report
    named.stoppable_charging = share(max(model.stoppable_charging, 0.0))
    named.startable_discharging = share(max(model.startable_discharging, 0.0))
    named.stoppable_discharging = share(max(model.stoppable_discharging, 0.0))
    named.startable_charging = share(max(model.startable_charging, 0.0))
    named.pending, named.curtailment = share(model.pending), model.curtailment
    named.curtailable = share(max(model.curtailable, 0.0))


@inner
def _all_finite(values: np.ndarray) -> bool:
    finite = True
    for i in range(len(values)):
        finite &= math.isfinite(values[i])
    return finite
