"""One episode under way."""

from functools import partial
from typing import Any

import numpy as np
from gymnasium.error import ResetNeeded

from ..aggregator.matrices import build_model, output_matrix
from ..fleet import draw_fleet
from ..plant import access
from ..plant.building import build_plant
from ..plant.team import Team
from ..reference import draw_reference
from ..scenario import Scenario, draw_scenario
from ..spaces import action, states
from ..spaces import observation as at
from ..support.compiling import linked
from ..support.errors import InputError
from ..support.pointers import Handle
from ..support.threads import threads_for
from .memory import CONSTANTS, MOMENT, OUTCOMES, TRUE, Memory
from .step import ENDED, step, step_and_tell

NOT_RUNNING = "No episode is under way. Call reset() first."


class Simulation:
    """`threads` is the most that share the fleet's tiles; None allows one a core."""

    def __init__(self, scenario: Scenario, rng: np.random.Generator, threads: int | None) -> None:
        # A stream for each source of chance, so that none of them shifts another.
        fleet_rng, reference_rng, plant_rng = map(
            np.random.default_rng, rng.integers(2**63, size=3)
        )
        self.scenario = scenario = draw_scenario(scenario, fleet_rng)
        self.fleet = draw_fleet(scenario, fleet_rng)
        reference = draw_reference(scenario, self.fleet, reference_rng)
        self.rated_kw, self.capacity_kw = reference.rated_kw, reference.capacity_kw
        self.signal = reference.signal
        connected = self.fleet.connected_sum(scenario.n_steps)
        self.mean_connected, peak = int(connected.mean()), max(int(connected.max()), 1)
        self.threads = threads

        n_codes, n_states = states.n_codes(scenario.n_bins), states.n_states(scenario.n_bins)
        self.memory = Memory(
            constants=self._constants(peak),
            plant=build_plant(scenario, self.fleet, peak, plant_rng),
            model=build_model(scenario, self.fleet),
            timeline=np.zeros(scenario.n_steps + 1, MOMENT),
            history=np.zeros((scenario.n_steps + 1, len(OUTCOMES))),
            census=np.zeros((scenario.n_reports, n_codes), np.int32),
            reported=np.zeros(n_codes, np.int32),
            holds=np.zeros((scenario.n_reports if scenario.product else 0, 2)),
            observation=np.zeros(n_states + at.N_EXTRAS, np.float32),
        )
        if noise_kw := scenario.meter_noise * self.rated_kw:
            noise = plant_rng.normal(0, noise_kw, scenario.n_steps + 1)
            self.memory.timeline["meter_noise_kw"] = noise
        self.set_reference(reference.reference_kw, reference.schedule_kw)
        self.memory.history[0, TRUE : TRUE + 3] = self._starting_powers_kw()
        self._link()
        self._step(self.memory.observation, False)

    @property
    def steps(self) -> int:
        """How many have been taken."""
        return int(self.memory.plant.scalars["step"][0])

    def step(self, u: np.ndarray) -> tuple[Any, ...]:
        """Take a step on what `as_action` returned. Return the steps left, then the OUTCOMES."""
        if self._team:
            self.wake_helpers()
        told = self._step(u, True)
        if told[0] < 0:
            raise (ResetNeeded(NOT_RUNNING) if told[0] == ENDED else InputError(action.NOT_FINITE))
        return told

    def wake_helpers(self) -> None:
        """Have other threads share the coming steps, if the fleet is large enough."""
        if self._team:
            connected = int(self.memory.plant.scalars["connected"][0])
            self._team.wake(threads_for(connected, self.threads))

    def set_reference(self, reference_kw: np.ndarray, schedule_kw: np.ndarray) -> None:
        """Replace the target and its baseline, for as many of the coming steps as are given."""
        ahead = self.memory.timeline[self.steps :]
        for name, values, entry in (
            ("reference_kw", reference_kw, at.REFERENCE),
            ("schedule_kw", schedule_kw, at.SCHEDULE),
        ):
            ahead[name][: len(values)] = values
            ahead[name][-1] = ahead[name][-2]  # the last observation needs one too
            share = values[0] / self.rated_kw
            self.memory.observation[entry] = min(max(share, -at.POWER_LIMIT), at.POWER_LIMIT)

    def __getstate__(self) -> dict[str, Any]:
        of_this_process = ("handle", "step_address", "_step", "_team")
        return {name: value for name, value in vars(self).items() if name not in of_this_process}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        self.memory = _writable(self.memory)
        self._link()

    def _link(self) -> None:
        """Find the compiled code, which lies elsewhere in each process."""
        plant = self.memory.plant
        self.handle = Handle(self.memory)
        kinds = self.handle.kind, self.memory.observation, True
        self.step_address = linked(step, *kinds).address
        tell = linked(step_and_tell, 0, *kinds).call
        self._step = partial(tell, self.step_address, self.handle.address)
        access.link(plant, self.scenario)
        threads = threads_for(int(self.memory.constants["peak_connected"][0]), self.threads)
        self._team = Team(plant, threads) if threads > 1 else None

    def _constants(self, peak: int) -> np.ndarray:
        constants = np.zeros(1, CONSTANTS)
        for name in ("n_steps", "steps_per_report", "start_h", "step_h"):
            constants[name] = getattr(self.scenario, name)
        constants["rated_kw"], constants["peak_connected"] = self.rated_kw, peak
        constants["present_powers"] = self.scenario.follows_curves
        return constants

    def _starting_powers_kw(self) -> np.ndarray:
        scenario, fleet = self.scenario, self.fleet
        present, table = np.flatnonzero(fleet.plug_in <= 0), states.state_table(scenario.n_bins)
        state = table.ravel()[self.memory.plant.sessions["code"][present]]
        drawn_kw = fleet.charge_kw
        if scenario.follows_curves:
            drawn_kw = fleet.present_kw(scenario, fleet.starting_soc(scenario))
        charge_kw, discharge_kw = (
            np.bincount(state, kw[present], states.n_states(scenario.n_bins)).astype(float)
            for kw in (drawn_kw, fleet.discharge_kw)
        )
        return output_matrix(scenario.n_bins, charge_kw, discharge_kw).sum(axis=1)


def _writable(part: Any) -> Any:
    """joblib hands large arrays to its workers as read-only maps of a file."""
    if isinstance(part, tuple):
        return type(part)(*map(_writable, part))
    return part if type(part) is np.ndarray and part.flags.writeable else np.array(part)
