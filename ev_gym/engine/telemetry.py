"""What an aggregator learns at each step of an episode, and what the built-in models make of it.

The models here only watch. They get the broadcasts of the model that steers the episode, so all
are judged on one trajectory of the plant.
"""

from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np

from ..aggregator.broadcast import to_mode_probabilities
from ..plant.layout import NOBODY
from ..plant.reports import reported_code
from ..spaces.states import START_CHARGING, START_DISCHARGING, n_states, state_table
from ..support.arithmetic import copy_into
from ..support.compiling import compiled, linked
from ..support.intrinsics import call
from ..support.pointers import Handle
from .estimation import functions_for
from .simulation import Simulation

Powers = tuple[float, float, float]  # the power, its upper bound and its lower bound, in kW


class Report(NamedTuple):
    """What all connected vehicles reported, just before a step."""

    counts: np.ndarray  # of vehicles, by their state in x
    power_kw: float  # once every earlier command has taken effect
    upper_kw: float
    lower_kw: float


class Step(NamedTuple):
    """All that a model may know when it predicts a step. Its arrays are read-only."""

    time_h: float  # at which the step begins
    connected: int  # vehicles
    meter_kw: float  # of the step before
    probabilities: np.ndarray  # broadcast in this step: 4N + 2, in the order of u
    curtailment: float  # broadcast in this step
    arrivals: np.ndarray | None  # vehicles that plugged in since the step before, by state
    departures: np.ndarray | None  # likewise
    report: Report | None  # None between reports; it already counts those plug events


class Telemetry:
    """Make it just after a reset, and call `follow` after each step."""

    def __init__(self, simulation: Simulation, models: Iterable[str]) -> None:
        self._simulation, n_bins = simulation, simulation.scenario.n_bins
        self._state_of, self._n_states = state_table(n_bins).ravel(), n_states(n_bins)
        # Right after a report, the lockout model holds exactly what was reported.
        self._watchers = {name: _Watcher(simulation, name) for name in {*models, "lockout"}}
        self._count = linked(
            _count_plug_events, simulation.handle.kind, self._state_of, np.zeros((2, 0), int)
        ).call
        self._inputs = self._read_inputs()

    def follow(self) -> tuple[Step, dict[str, Powers]]:
        """The step just taken as it looked beforehand, and each built-in model's prediction."""
        scenario = self._simulation.scenario
        broadcast = self._simulation.memory.model.broadcast.copy()
        if scenario.model == "ssm":  # the empty and the full obey the bins beside them
            blocks = broadcast[: 4 * scenario.n_bins].reshape(4, -1)
            broadcast[blocks.size : -1] = blocks[START_CHARGING, 0], blocks[START_DISCHARGING, -1]
        predictions = {name: each.follow(broadcast) for name, each in self._watchers.items()}
        step = self._inputs._replace(
            probabilities=_read_only(broadcast[:-1]), curtailment=broadcast.item(-1)
        )
        self._inputs = self._read_inputs()
        return step, predictions

    def _read_inputs(self) -> Step:
        simulation, steps = self._simulation, self._simulation.steps
        outcome, events = simulation.memory.history[steps], np.zeros((2, self._n_states), int)
        if steps:  # those who are there at the start did not just arrive
            self._count(simulation.handle.address, self._state_of, events)
        report = None
        if steps % simulation.scenario.steps_per_report == 0:
            model = self._watchers["lockout"].model
            powers_kw = model.outputs[["power", "upper", "lower"]].item()
            report = Report(_read_only(model.counts.round().astype(int)), *powers_kw)
        meter_kw = outcome["power_kw"] + simulation.memory.timeline[steps]["meter_noise_kw"]
        arrivals, departures = _read_only(events)
        now = float(outcome["time_h"]), int(outcome["connected"]), float(meter_kw)
        return Step(*now, np.zeros(0), 0.0, arrivals, departures, report)


class _Watcher:
    """A built-in model with the episode's plant and meter, and a memory of its own."""

    def __init__(self, simulation: Simulation, name: str) -> None:
        scenario = simulation.scenario.model_copy(update={"model": name})
        settings, parts = simulation.memory.settings.copy(), simulation.new_model(scenario)
        self.model = parts["model"]
        self._handle = handle = Handle(simulation.memory._replace(settings=settings, **parts))
        predict, correct = (linked(each, handle.kind) for each in functions_for(scenario))
        settings["predict"], settings["correct"] = predict.address, correct.address
        correct.call(handle.address)
        self._follow = linked(_follow, handle.kind, self.model.broadcast).call

    def follow(self, broadcast: np.ndarray) -> Powers:
        return self._follow(self._handle.address, broadcast)


@compiled
def _follow(handle: Any, broadcast: np.ndarray) -> Powers:
    """`predict` reads nothing of the plant, so it can wait until the plant has stepped."""
    model, settings, out = handle[0].model, handle[0].settings[0], handle[0].model.outputs[0]
    copy_into(model.broadcast, broadcast)
    to_mode_probabilities(model.broadcast, model.mode_probabilities)
    call(settings.predict, (handle,))
    predicted_kw = out.predicted_power, out.predicted_upper, out.predicted_lower
    call(settings.correct, (handle,))
    return predicted_kw


@compiled
def _count_plug_events(handle: Any, state_of: np.ndarray, counts: np.ndarray) -> None:
    """The arrivals in the first row, and the departures in the second."""
    plant, scalars = handle[0].plant, handle[0].plant.scalars[0]
    events = plant.events[scalars.step]
    for row, index in enumerate((events.first_arrival, events.first_departure)):
        while index != NOBODY:
            session = plant.sessions[index]
            counts[row, state_of[reported_code(scalars, index, session.soc, session.code)]] += 1
            index = session.next_departure if row else session.next_arrival


def _read_only(array: np.ndarray) -> np.ndarray:
    array.flags.writeable = False
    return array
