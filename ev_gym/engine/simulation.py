"""One episode under way."""

from functools import cached_property, partial
from typing import Any, NoReturn

import numpy as np
from gymnasium.error import ResetNeeded

from ..aggregator.essm import Essm
from ..aggregator.lockout.state import Lockout
from ..aggregator.matrices import output_matrix, transition_matrix
from ..aggregator.model import Model
from ..fleet import draw_fleet
from ..plant import access
from ..plant.building import build_plant
from ..plant.sharing import share_tiles
from ..reference import draw_reference
from ..scenario import Scenario, draw_scenario
from ..spaces import action, states
from ..spaces.observation import POWER_LIMIT, Observation
from ..support.compiling import linked
from ..support.errors import InputError
from ..support.pointers import Handle
from ..support.threads import threads_for
from .estimation import functions_for
from .memory import OUTCOME, SETTINGS, TIMELINE, Memory
from .step import ABANDONED, NOT_FINITE, step, step_from_python

NOT_RUNNING = "No episode is under way. Call reset() first."
_INTERRUPTED = "A step was interrupted midway, so this episode cannot go on. Call reset()."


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

        recorded = _draw_sessions(scenario.record_vehicles, len(self.fleet.plug_in), fleet_rng)
        n_codes = states.n_codes(scenario.n_bins)
        self.memory = Memory(
            settings=self._settings(peak),
            plant=build_plant(scenario, self.fleet, peak, plant_rng),
            **self.new_model(scenario),
            timeline=np.zeros(scenario.n_steps + 1, TIMELINE),
            history=np.zeros(scenario.n_steps + 1, OUTCOME),
            true_counts=np.zeros((scenario.n_reports, n_codes), np.int32),
            reported_counts=np.zeros(n_codes, np.int32),
            hold_limits_kw=np.zeros((scenario.n_reports if scenario.product else 0, 2)),
            recorded_sessions=recorded,
            recorded_soc=np.zeros((scenario.n_reports, len(recorded)), np.int32),
            observation=np.zeros(scenario.shapes.longest.observation_size, np.float32),
        )
        if noise_kw := scenario.meter_noise * self.rated_kw:
            noise = plant_rng.normal(0, noise_kw, scenario.n_steps + 1)
            self.memory.timeline["meter_noise_kw"] = noise
        self.set_reference(reference.reference_kw, reference.schedule_kw)
        start = self.memory.history[0]
        start["power_kw"], start["upper_kw"], start["lower_kw"] = self._starting_powers_kw()
        self._link()
        self._step(self.memory.observation, False)

    @property
    def steps(self) -> int:
        """How many have been taken."""
        return int(self.memory.plant.scalars["step"][0])

    @cached_property
    def transition_matrix(self) -> np.ndarray:
        """The paper's A, which holds for the whole episode."""
        return transition_matrix(self.scenario, self.fleet)

    def step(self, u: np.ndarray) -> tuple[int, tuple[Any, ...]]:
        """Take a step on what `as_action` returned. Return the steps left, and the OUTCOME."""
        if self._team:
            self.wake_helpers()
        try:
            result = self._step(u, True)
        except Exception as error:
            self.abandon(error)
        if result[0] < 0:
            raise refusal(result[0])
        return result

    def abandon(self, error: BaseException) -> NoReturn:
        """Refuse further steps, since `error` left one half done; and raise its first cause."""
        self.memory.settings["abandoned"] = True
        raise (self._team and self._team.error) or error

    def wake_helpers(self) -> None:
        """Have other threads share the coming steps, if the fleet is large enough."""
        if self._team:
            connected = int(self.memory.plant.scalars["connected"][0])
            self._team.wake(threads_for(connected, self.threads))

    def set_reference(self, reference_kw: np.ndarray, schedule_kw: np.ndarray) -> None:
        """Replace the target and its baseline, for as many of the coming steps as are given."""
        ahead, observation = (
            self.memory.timeline[self.steps :],
            Observation(self.memory.observation),
        )
        for name, values in (("reference", reference_kw), ("schedule", schedule_kw)):
            series = ahead[f"{name}_kw"]
            series[: len(values)] = values
            series[-1] = series[-2]  # the last observation needs one too
            share = values[0] / self.rated_kw
            setattr(observation, name, min(max(share, -POWER_LIMIT), POWER_LIMIT))

    def new_model(self, scenario: Scenario) -> dict[str, Any]:
        """The fields of `Memory` for the model that `scenario` names, before any report."""
        if scenario.model == "lockout":
            essm, lockout = Essm.unused(), Lockout.of(scenario, self.fleet, self.rated_kw)
        else:
            essm, lockout = Essm.of(scenario, self.fleet), Lockout.unused()
        return {"model": Model.of(scenario), "essm": essm, "lockout": lockout}

    def __getstate__(self) -> dict[str, Any]:
        of_this_process = ("handle", "step_address", "_step", "_team")
        return {name: value for name, value in vars(self).items() if name not in of_this_process}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        self.memory = _writable(self.memory)
        self._link()

    def _link(self) -> None:
        """Find the compiled code, which lies elsewhere in each process."""
        plant, settings = self.memory.plant, self.memory.settings
        self.handle = Handle(self.memory)
        types = self.handle.kind, self.memory.observation, True
        self.step_address = linked(step, *types).address
        from_python = linked(step_from_python, 0, *types).call
        self._step = partial(from_python, self.step_address, self.handle.address)
        for name, function in zip(
            ("predict", "correct"), functions_for(self.scenario), strict=True
        ):
            settings[name] = linked(function, self.handle.kind).address
        access.link(plant, self.scenario)
        threads = threads_for(int(settings["peak_connected"][0]), self.threads)
        self._team = share_tiles(plant) if threads > 1 else None

    def _settings(self, peak: int) -> np.ndarray:
        scenario, settings = self.scenario, np.zeros(1, SETTINGS)
        for name in ("n_steps", "steps_per_report", "start_h", "step_h"):
            settings[name] = getattr(scenario, name)
        settings["rated_kw"], settings["peak_connected"] = self.rated_kw, peak
        settings["present_powers"] = scenario.follows_curves
        settings["curtails"] = scenario.shapes.curtailment
        if scenario.objective == "cost":
            kw_per_cost = 1 / (scenario.error_per_kwh * scenario.step_h)
            settings["per_switch"] = scenario.switch_cost * kw_per_cost
            settings["per_kwh_discharged"] = scenario.wear_per_kwh * kw_per_cost
            settings["per_kwh_short"] = scenario.shortfall_per_kwh * kw_per_cost
        return settings

    def _starting_powers_kw(self) -> np.ndarray:
        """The true power and its bounds, before the first step."""
        scenario, fleet = self.scenario, self.fleet
        present, table = np.flatnonzero(fleet.plug_in <= 0), states.state_table(scenario.n_bins)
        state = table.ravel()[self.memory.plant.sessions["code"][present]]
        drawn_kw, highest_kw = fleet.charge_kw, fleet.discharge_kw[present]
        if scenario.follows_curves:
            drawn_kw = fleet.present_kw(scenario, fleet.starting_soc(scenario))
        if scenario.max_pauses == 0:  # those that charge can only be curtailed
            cut, loss_kw = (
                fleet.curtailable_share(scenario.curtailment_loss_kw),
                scenario.curtailment_loss_kw,
            )
            least_kw = np.minimum(drawn_kw, (1 - cut) * fleet.charge_kw) + cut * loss_kw
            highest_kw = np.where(state < scenario.n_bins, -least_kw[present], highest_kw)
        charge_kw, discharge_kw = (
            np.bincount(state, kw, states.n_states(scenario.n_bins)).astype(float)
            for kw in (drawn_kw[present], highest_kw)
        )
        return output_matrix(scenario.n_bins, charge_kw, discharge_kw).sum(axis=1)


def refusal(code: int) -> Exception:
    """Why the compiled step did nothing."""
    if code == NOT_FINITE:
        return InputError(action.NOT_FINITE)
    return ResetNeeded(_INTERRUPTED if code == ABANDONED else NOT_RUNNING)


def _draw_sessions(count: int, total: int, rng: np.random.Generator) -> np.ndarray:
    """The last use of `rng`, so that it shifts no other draw."""
    if not count:
        return np.zeros(0, np.int64)
    return np.sort(rng.choice(total, min(count, total), replace=False))


def _writable(part: Any) -> Any:
    """joblib hands large arrays to its workers as read-only maps of a file."""
    if isinstance(part, tuple):
        return type(part)(*map(_writable, part))
    return part if type(part) is np.ndarray and part.flags.writeable else np.array(part)
