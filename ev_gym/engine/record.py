"""What has happened in a simulation, as plain arrays that share no memory with it."""

from collections.abc import Callable
from typing import Any

import numpy as np

from ..plant import access
from ..plant.layout import NOBODY
from ..spaces.states import n_states, state_table
from .memory import INFO_KEYS
from .simulation import Simulation

# From an OUTCOME to its info. A literal dict is thrice as quick as a zipped one, so its text is
# generated, as `namedtuple` generates its own.
info_of: Callable[[tuple[Any, ...]], dict[str, Any]] = eval(
    "lambda row: {" + ", ".join(f"{key!r}: row[{i}]" for i, key in enumerate(INFO_KEYS)) + "}"
)


def vehicles_of(simulation: Simulation) -> dict[str, np.ndarray]:
    scenario, plant = simulation.scenario, simulation.memory.plant
    columns = simulation.fleet._asdict()
    del columns["ready_by"]
    times_h = {
        f"{event}_h": scenario.start_h + columns.pop(event) * scenario.step_h
        for event in ("plug_in", "plug_out", "stated_plug_out")
    }
    state = np.full(len(plant.sessions), -1)
    state[access.in_slots(plant, "session")] = _true_states(simulation)
    return {
        **times_h,
        **{name: np.array(values) for name, values in columns.items()},
        "soc": access.soc(plant, scenario),
        "pauses": access.by_session(plant, "pauses"),
        "state": state,
    }


def series_of(simulation: Simulation) -> dict[str, np.ndarray]:
    """An entry a step."""
    memory, steps = simulation.memory, simulation.steps
    outcomes = {name: memory.history[name][: steps + 1] for name in (*INFO_KEYS, "reward")}
    # A row of the history closes a step, so the row before it tells how the step began.
    series = {name: outcomes.pop(name)[:-1].astype(float) for name in ("time_h", "connected")}
    series |= {name: values[1:].astype(float) for name, values in outcomes.items()}
    series["schedule_kw"] = memory.timeline["schedule_kw"][:steps].copy()
    if simulation.scenario.shapes.curtailment:
        series["curtailment"] = memory.timeline["curtailment"][:steps].copy()
    if simulation.capacity_kw is not None:
        series["capacity_kw"] = simulation.capacity_kw[:steps].copy()
    return series


def distribution_of(simulation: Simulation) -> np.ndarray:
    """The true x at each report so far."""
    scenario = simulation.scenario
    true_counts = simulation.memory.true_counts[: simulation.steps // scenario.steps_per_report + 1]
    counts = np.zeros((len(true_counts), n_states(scenario.n_bins)))
    for code, state in enumerate(state_table(scenario.n_bins).ravel()):
        counts[:, state] += true_counts[:, code]
    counts /= np.maximum(counts.sum(axis=1, keepdims=True), 1)
    return counts


def soc_traces_of(simulation: Simulation) -> dict[str, np.ndarray] | None:
    """The true SOC of the recorded sessions at each report so far; NaN while not connected."""
    scenario, memory = simulation.scenario, simulation.memory
    if not scenario.record_vehicles:
        return None
    time_h = memory.history["time_h"][: simulation.steps + 1 : scenario.steps_per_report].copy()
    recorded = memory.recorded_soc[: len(time_h)]
    soc = access.decode_soc(memory.plant, scenario, recorded)
    soc[recorded == NOBODY] = np.nan
    return {"time_h": time_h, "session": memory.recorded_sessions.copy(), "soc": soc}


def true_x(simulation: Simulation) -> np.ndarray:
    counts = np.bincount(_true_states(simulation), minlength=n_states(simulation.scenario.n_bins))
    return counts / max(counts.sum(), 1)


def record_of(simulation: Simulation) -> dict[str, Any]:
    """The fields of an `Episode`."""
    scenario, (scalars,) = simulation.scenario, simulation.memory.plant.scalars
    return {
        "scenario": scenario,
        "rated_kw": simulation.rated_kw,
        "series": series_of(simulation),
        "distribution": distribution_of(simulation),
        "vehicles": vehicles_of(simulation),
        "switches": int(scalars["switches"]),
        "discharged_cycles": scalars["soc_lost"]
        / scalars["full"]
        * (scenario.soc_max - scenario.soc_min),
        "soc_traces": soc_traces_of(simulation),
    }


def _true_states(simulation: Simulation) -> np.ndarray:
    codes = access.in_slots(simulation.memory.plant, "code")
    return state_table(simulation.scenario.n_bins).ravel()[codes]
