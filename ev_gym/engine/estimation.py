"""What reaches the aggregator's model: its broadcasts, plug events, reports and the meter.

Each model has two functions of an episode's handle. `predict` applies the broadcast, and gives the
power and its bounds for the step ahead. `correct` moves the model on once the plant has stepped.
"""

import functools
from typing import Any

from ..aggregator import essm
from ..aggregator.lockout import dynamics, measurements, outputs
from ..aggregator.model import to_shares
from ..plant.access import effects_of
from ..plant.layout import NOBODY, ONE_VEHICLE, Effects
from ..plant.reports import reported_code
from ..plant.tally import conditions_of, report_of, tally
from ..scenario import Scenario
from ..spaces.views import unpack_input
from ..support.arithmetic import fill
from ..support.compiling import compiled, inner
from ..support.intrinsics import as_record
from ..support.quads import quad


def functions_for(scenario: Scenario) -> tuple[Any, Any]:
    if scenario.model == "lockout":
        return _predict_lockout, _correct_lockout_for(effects_of(scenario))
    return _predict_essm, _correct_essm


@compiled
def _predict_essm(handle: Any) -> None:
    memory = handle[0]
    model, out = memory.model, memory.model.outputs[0]
    essm.switch(model.x, model.broadcast)
    predicted_kw = essm.output(model.x, memory.essm.ratings[0])
    out.predicted_power, out.predicted_upper, out.predicted_lower = predicted_kw


@compiled
def _correct_essm(handle: Any) -> None:
    memory = handle[0]
    plant, model, scalars = memory.plant, memory.model, memory.plant.scalars[0]
    counts, state_of, kw = model.counts, model.state_of, scalars.quantum_kw
    means, ratings, out = memory.essm.means[0], memory.essm.ratings[0], model.outputs[0]
    if _has_report(handle):
        fill(counts, 0.0)
        for code in range(len(state_of)):
            counts[state_of[code]] += memory.reported_counts[code]
        if memory.settings[0].present_powers:
            modes_kw = scalars.charging * kw, scalars.discharging * kw, scalars.forced * kw
            bounds_kw = scalars.dischargeable * kw, scalars.chargeable * kw
            essm.read_powers(means, counts, (*modes_kw, *bounds_kw))
        else:
            charge_kw = (scalars.charging + scalars.forced) * kw
            essm.read_ratings(means, counts, charge_kw, scalars.discharging * kw)
    else:
        remaining = memory.history[scalars.step - 1].connected
        essm.predict_counts(memory.essm.transitions, model.x, remaining, counts)
        index = plant.events[scalars.step].first_departure
        while index != NOBODY:
            session, remaining = plant.sessions[index], remaining - 1
            counts[state_of[reported_code(scalars, index, session.soc, session.code)]] -= 1
            index = session.next_departure
        if remaining == 0:
            fill(counts, 0.0)
        index = plant.events[scalars.step].first_arrival
        while index != NOBODY:
            session = plant.sessions[index]
            counts[state_of[reported_code(scalars, index, session.soc, session.code)]] += 1
            index = session.next_arrival
    to_shares(counts, model.x)
    totals_kw = scalars.total_charge * kw, scalars.total_discharge * kw
    essm.scale_ratings(ratings, means, scalars.connected, *totals_kw)
    out.power, out.upper, out.lower = essm.output(model.x, ratings)
    out.charge_rating, out.discharge_rating = ratings.charge, ratings.discharge


@compiled
def _predict_lockout(handle: Any) -> None:
    model, lockout = handle[0].model, handle[0].lockout
    state, out = lockout.scalars[0], model.outputs[0]
    dynamics.switch(lockout, model.mode_probabilities, model.state_of)
    state.curtailment = unpack_input(model.broadcast)[1].curtailment * (state.heard > 0)
    outputs.sum_cells(lockout, out)
    dynamics.note_change(lockout, out.power - state.cells_kw)
    out.predicted_power = out.power + state.offset_kw - state.pending_kw
    out.predicted_upper, out.predicted_lower = out.upper, out.lower


@functools.cache
def _correct_lockout_for(effects: Effects) -> Any:
    lag, curve, _, curtailment, _ = effects

    def correct_lockout(handle: Any) -> None:
        memory = handle[0]
        model, lockout, scalars = memory.model, memory.lockout, memory.plant.scalars[0]
        state, out, step = lockout.scalars[0], model.outputs[0], scalars.step
        if step:
            dynamics.move_soc(lockout)
            dynamics.release(lockout)
            meter_kw = memory.history[step].power_kw + memory.timeline[step].meter_noise_kw
            measurements.read_meter(state, meter_kw, out.predicted_power)
        if _has_report(handle) or scalars.connected == 0:
            reported_kw = _read_reports(handle, lag, curve, curtailment)
            outputs.sum_cells(lockout, out)
            state.offset_kw = reported_kw - out.power
        else:
            _read_plug_events(handle, lag, curve, curtailment)
            outputs.sum_cells(lockout, out)
        state.cells_kw, out.pending = out.power, state.pending_kw
        out.power += state.offset_kw
        out.charge_rating *= scalars.connected
        out.discharge_rating *= scalars.connected
        outputs.count_states(lockout, model.state_of, model.counts)
        to_shares(model.counts, model.x)

    return compiled(correct_lockout, lag, curve, curtailment)


@inner
def _read_reports(handle: Any, lag: Any, curve: Any, curtailment: Any) -> float:
    """Start the lockout model afresh from every vehicle's report. Return their summed power."""
    plant, lockout = handle[0].plant, handle[0].lockout
    scalars, state = plant.scalars[0], lockout.scalars[0]
    power, stoppable, on_last_pause = tally(
        plant, state.curtailment, lockout.tally, lockout.switched, lag, curve, curtailment
    )
    measurements.read_report(lockout, scalars.quantum_kw)
    state.last_pause_share = on_last_pause / stoppable if stoppable else scalars.max_pauses == 1
    return power * scalars.quantum_kw


@inner
def _read_plug_events(handle: Any, lag: Any, curve: Any, curtailment: Any) -> None:
    plant, lockout = handle[0].plant, handle[0].lockout
    scalars, oldest = plant.scalars[0], len(lockout.still_locked) - 1
    events = plant.events[scalars.step]
    for index, sign in ((events.first_departure, -1.0), (events.first_arrival, 1.0)):
        while index != NOBODY:
            session, vehicle = plant.sessions[index], as_record(plant.sessions[index:], ONE_VEHICLE)
            group, age, most, least, _ = report_of(
                vehicle, 0, conditions_of(scalars, 0.0, oldest), lag, curve, curtailment
            )
            code = reported_code(scalars, index, session.soc, session.code)
            reported = quad(1.0, most, least, session.discharge) * sign
            measurements.read_plug_event(lockout, group, code, age, reported, scalars.quantum_kw)
            index = session.next_arrival if sign > 0 else session.next_departure


@inner
def _has_report(handle: Any) -> bool:
    return handle[0].plant.scalars[0].step % handle[0].settings[0].steps_per_report == 0
