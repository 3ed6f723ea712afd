"""What has happened in a simulation, as plain arrays that share no memory with it."""

from typing import Any

import numpy as np

from ..plant import access
from ..spaces.states import n_states, state_table
from .memory import INFO_KEYS, OUTCOMES, WHOLE_KEYS
from .simulation import Simulation


def info_of(outcomes: np.ndarray) -> dict[str, Any]:
    info = dict(zip(INFO_KEYS, outcomes.tolist(), strict=False))
    return info | {key: int(info[key]) for key in WHOLE_KEYS}


def vehicles_of(simulation: Simulation) -> dict[str, np.ndarray]:
    scenario, plant = simulation.scenario, simulation.memory.plant
    columns = simulation.fleet._asdict()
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
        "state": state,
    }


def series_of(simulation: Simulation) -> dict[str, np.ndarray]:
    """An entry a step."""
    memory, steps = simulation.memory, simulation.steps
    outcomes = dict(zip(OUTCOMES, memory.history[: steps + 1].T, strict=True))
    # A row of the history closes a step, so the row before it tells how the step began.
    series = {name: outcomes.pop(name)[:-1].copy() for name in ("time_h", "connected")}
    series |= {name: values[1:].copy() for name, values in outcomes.items()}
    series["schedule_kw"] = memory.timeline["schedule_kw"][:steps].copy()
    if simulation.capacity_kw is not None:
        series["capacity_kw"] = simulation.capacity_kw[:steps].copy()
    return series


def distribution_of(simulation: Simulation) -> np.ndarray:
    """The true x at each report so far."""
    scenario = simulation.scenario
    census = simulation.memory.census[: simulation.steps // scenario.steps_per_report + 1]
    counts = np.zeros((len(census), n_states(scenario.n_bins)))
    for code, state in enumerate(state_table(scenario.n_bins).ravel()):
        counts[:, state] += census[:, code]
    counts /= np.maximum(counts.sum(axis=1, keepdims=True), 1)
    return counts


def true_x(simulation: Simulation) -> np.ndarray:
    counts = np.bincount(_true_states(simulation), minlength=n_states(simulation.scenario.n_bins))
    return counts / max(counts.sum(), 1)


def record_of(simulation: Simulation) -> dict[str, Any]:
    """The fields of an `Episode`."""
    scenario, (now,) = simulation.scenario, simulation.memory.plant.scalars
    return {
        "scenario": scenario,
        "rated_kw": simulation.rated_kw,
        "series": series_of(simulation),
        "distribution": distribution_of(simulation),
        "vehicles": vehicles_of(simulation),
        "switches": int(now["switches"]),
        "discharged_cycles": now["drained"] / now["full"] * (scenario.soc_max - scenario.soc_min),
    }


def _true_states(simulation: Simulation) -> np.ndarray:
    codes = access.in_slots(simulation.memory.plant, "code")
    return state_table(simulation.scenario.n_bins).ravel()[codes]
