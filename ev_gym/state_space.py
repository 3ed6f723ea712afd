"""The aggregator's model on its own, for forecasting without an environment."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from gymnasium.utils import seeding
from numpy.typing import ArrayLike

from .aggregator.essm import apply_input
from .aggregator.lockout.matrix import as_output_matrix
from .aggregator.matrices import (
    input_matrix,
    output_matrix,
    output_matrix_of,
    tapered_bins,
    transition_matrix,
)
from .aggregator.model import SMALLEST_GROUP, to_shares
from .bases.arguments import scenario_from
from .engine.simulation import Simulation
from .fleet import Fleet
from .plant import access
from .scenario import Scenario, ScenarioSource
from .spaces import states
from .support.errors import InputError

_MODES = ("charging", "idle", "discharging", "forced")


@dataclass(frozen=True, eq=False)
class StateSpaceModel:
    """x' = A (x + B u) and y = C x, where y is the power and its upper and lower bounds in kW.

    Build one with `from_scenario` or `from_snapshot`, or ask an environment for its `model()`.

    Attributes:
        A: The matrix that moves vehicles between bins in a step, (3N + 3, 3N + 3) for N bins.
        B: The matrix that moves vehicles between modes as u asks, (3N + 3, 4N + 2).
        C: The matrix from x to the three outputs in kW, (3, 3N + 3).
        x: The state of the fleet that it was built from, as shares of the connected vehicles.
        connected: The number of those vehicles.
        step_s: The length of a step, in seconds.
    """

    A: np.ndarray
    B: np.ndarray
    C: np.ndarray
    x: np.ndarray
    connected: int
    step_s: float

    @classmethod
    def from_scenario(
        cls, scenario: ScenarioSource = "paper", *, seed: int = 0, **options: Any
    ) -> Self:
        """The model of the fleet after `reset(seed=seed)`, with the environment's A and x.

        `scenario` and `options` are as for `gym.make`, and `seed` draws the fleet.
        """
        settings = {name: options[name] for name in options.keys() - {"render_mode", "threads"}}
        loaded = scenario_from(scenario, settings, market=False)
        simulation = Simulation(loaded, seeding.np_random(seed)[0], threads=1)
        drawn, plant = simulation.scenario, simulation.memory.plant
        rows, x = access.in_slots(plant, "session"), simulation.memory.model.x.copy()
        vehicles = simulation.fleet.rows(rows), access.soc(plant, drawn)[rows], access.modes(plant)
        return cls._assemble(drawn, simulation.transition_matrix, x, *vehicles)

    @classmethod
    def from_snapshot(
        cls,
        soc: ArrayLike,
        mode: ArrayLike,
        charge_kw: ArrayLike,
        capacity_kwh: ArrayLike,
        *,
        discharge_kw: ArrayLike | None = None,
        charge_efficiency: ArrayLike = 0.915,
        discharge_efficiency: ArrayLike | None = None,
        n_bins: int = 10,
        step_s: float = 15,
        soc_min: float = 0,
        soc_max: float = 1,
        model: str = "essm",
        taper_soc: ArrayLike = 1,
    ) -> Self:
        """The model of the vehicles connected now. Give a value for each, or one for all.

        Args:
            soc: Each vehicle's state of charge (SOC), from `soc_min` to `soc_max`.
            mode: "charging", "idle", "discharging" or "forced".
            charge_kw: The charging rating, in kW.
            capacity_kwh: The battery's capacity, in kWh.
            discharge_kw: The discharging rating, in kW. None repeats `charge_kw`.
            charge_efficiency: The share of drawn energy that reaches the battery.
            discharge_efficiency: The same for discharging. None repeats `charge_efficiency`.
            n_bins: The number of SOC bins.
            step_s: The length of a step, in seconds.
            soc_min: The lowest SOC that may be used, one for all.
            soc_max: The highest SOC that may be used, one for all.
            model: "essm" for the paper's model, or "ssm" for the earlier one.
            taper_soc: The SOC above which charging slows down.
        """
        settings = {"n_bins": n_bins, "soc_min": soc_min, "soc_max": soc_max, "model": model}
        shape, tiny = (np.size(soc),), np.finfo(float).tiny
        if not np.size(soc):
            raise InputError("The snapshot is empty. Give the SOC of at least one vehicle.")
        taper_soc = _checked("taper_soc", taper_soc, shape, 0, 1)
        settings |= {"step_s": step_s, "taper_soc": float(taper_soc.min())}
        scenario = Scenario.parse(settings, "Model")
        soc = _checked("soc", soc, shape, soc_min, soc_max)
        if discharge_efficiency is None:
            discharge_efficiency = charge_efficiency
        fleet = Fleet(
            plug_in=np.zeros(shape),
            plug_out=np.ones(shape),
            stated_plug_out=np.ones(shape),
            ready_by=np.ones(shape),
            # A taper is a share of the rating, which therefore cannot be quite 0.
            charge_kw=_checked("charge_kw", charge_kw, shape, 0).clip(1e-12 * scenario.tapers),
            discharge_kw=_checked(
                "discharge_kw", charge_kw if discharge_kw is None else discharge_kw, shape, 0
            ),
            charge_efficiency=_checked("charge_efficiency", charge_efficiency, shape, tiny, 1),
            discharge_efficiency=_checked(
                "discharge_efficiency", discharge_efficiency, shape, tiny, 1
            ),
            capacity_kwh=_checked("capacity_kwh", capacity_kwh, shape, tiny),
            initial_soc=soc,
            demanded_soc=soc,
            taper_soc=taper_soc,
            response_delay_s=np.zeros(shape),
            min_charge_kw=np.zeros(shape),
        )
        matches = np.asarray(mode, str).reshape(-1, 1) == np.array(_MODES)
        if len(matches) not in (1, len(soc)) or not matches.any(axis=1).all():
            raise InputError(f"Give a mode for each vehicle, or one for all, out of {_MODES}.")
        modes = np.broadcast_to(matches.argmax(axis=1), shape).copy()
        modes[(modes == states.CHARGING) & (soc == soc_max)] = states.IDLE
        modes[(modes == states.DISCHARGING) & (soc == soc_min)] = states.IDLE

        span = soc_max - soc_min
        level = ((soc - soc_min) / span * n_bins).astype(int) + (soc > soc_min)
        state = states.state_table(n_bins, model)[level, modes]
        x = np.bincount(state, minlength=states.n_states(n_bins)) / len(soc)
        matrix = transition_matrix(scenario, fleet)
        return cls._assemble(scenario, matrix, x, fleet, soc, modes)

    @classmethod
    def _assemble(
        cls,
        scenario: Scenario,
        matrix: np.ndarray,
        x: np.ndarray,
        fleet: Fleet,
        soc: np.ndarray,
        modes: np.ndarray,
    ) -> Self:
        def rating_kw(kw: np.ndarray, *group: int) -> float:
            members = kw[np.isin(modes, group)]
            return len(kw) * members.mean() if len(members) >= SMALLEST_GROUP else kw.sum()

        n_bins, discharge_kw = scenario.n_bins, rating_kw(fleet.discharge_kw, states.DISCHARGING)
        charge_kw = rating_kw(fleet.charge_kw, states.CHARGING, states.FORCED)
        outputs = output_matrix(n_bins, charge_kw, discharge_kw)
        if scenario.follows_curves and len(modes):
            outputs = _present_outputs(scenario, x, fleet, soc, modes)
        return cls(matrix, input_matrix(scenario.n_bins), outputs, x, len(modes), scenario.step_s)

    def step(self, x: ArrayLike, u: ArrayLike = 0) -> np.ndarray:
        """The state one step after `x`, under the input `u`. Both are shares of the vehicles.

        It is A (x + B u), with u turned into probabilities as the environment does it.
        """
        return self.A @ self._switched(self._shares(x), _checked("u", u, self.B.shape[1:]))

    def forecast(
        self, x: ArrayLike, steps: int, u: ArrayLike = 0, plug_events: ArrayLike = 0
    ) -> dict[str, np.ndarray]:
        """`time_h` from now, `power_kw`, `upper_kw` and `lower_kw` for each of the coming steps.

        Args:
            x: The state to start from.
            steps: The number of steps.
            u: One input for all steps, or a row for each.
            plug_events: The paper's w in vehicles: by state, those that plug in after a step less
                those that plug out.
        """
        if not isinstance(steps, int | np.integer) or steps < 0:
            raise InputError(f"steps is {steps!r}. Give a whole number, 0 or more.")
        x, connected = self._shares(x), float(self.connected)
        inputs = _checked("u", u, (steps, self.B.shape[1]))
        events = _checked("plug_events", plug_events, (steps, len(x)))
        if events.any() and not self.connected:
            raise InputError(
                "With nobody connected the ratings are unknown. Start at another hour."
            )
        outputs = np.zeros((3, steps))
        for step in range(steps):
            x = self._switched(x, inputs[step])
            outputs[:, step] = self.C @ x * connected / max(self.connected, 1)
            to_shares(self.A @ x * connected + events[step], x)
            connected = max(connected + events[step].sum(), 0)
        power_kw, upper_kw, lower_kw = outputs
        time_h = np.arange(steps) * self.step_s / 3600
        return {"time_h": time_h, "power_kw": power_kw, "upper_kw": upper_kw, "lower_kw": lower_kw}

    def __repr__(self) -> str:
        power_kw, upper_kw, lower_kw = self.C @ self.x
        return (
            f"StateSpaceModel({len(self.x)} states, {self.B.shape[1]} inputs, "
            f"connected={self.connected}, step_s={self.step_s:g}, "
            f"{power_kw=:.1f}, {upper_kw=:.1f}, {lower_kw=:.1f})"
        )

    def _shares(self, x: ArrayLike) -> np.ndarray:
        shares = _checked("x", x, self.x.shape, 0, 1 + 1e-6)
        if shares.any() and abs(shares.sum() - 1) > 1e-3:
            raise InputError(f"x sums to {shares.sum():g}. Give shares that sum to 1.")
        return shares

    @staticmethod
    def _switched(x: np.ndarray, u: np.ndarray) -> np.ndarray:
        apply_input(x, u, np.empty(len(u) + 1))
        return x


def model_of(simulation: Simulation) -> StateSpaceModel:
    """The aggregator's model as of now. It shares no memory with the simulation."""
    scenario, memory = simulation.scenario, simulation.memory
    x, connected = memory.model.x.copy(), int(memory.plant.scalars["connected"][0])
    if scenario.model == "lockout":
        outputs = as_output_matrix(memory.lockout, memory.model)
    else:
        outputs = output_matrix_of(scenario.n_bins, *memory.essm.ratings[0].item())
    matrices = simulation.transition_matrix.copy(), input_matrix(scenario.n_bins), outputs
    return StateSpaceModel(*matrices, x, connected, scenario.step_s)


def _present_outputs(
    scenario: Scenario, x: np.ndarray, fleet: Fleet, soc: np.ndarray, modes: np.ndarray
) -> np.ndarray:
    """C from present powers. Bins that taper draw less, so that a forecast stays right."""
    n, count, drawn_kw = scenario.n_bins, len(modes), fleet.present_kw(scenario, soc)
    forced, shares = modes == states.FORCED, np.ones(n)
    for index, each in tapered_bins(scenario, fleet.taper_soc).items():
        shares[index] = np.average(each, weights=fleet.charge_kw)

    def mean_kw(kw: np.ndarray, group: np.ndarray) -> float:
        return count * kw[group if group.any() else ...].mean()

    def by_state(group: np.ndarray, in_bins: np.ndarray) -> np.ndarray:
        """Together the bins draw what the group does now, as far as its ratings allow."""
        rated_kw, tapers = mean_kw(fleet.charge_kw, group), shares < 1
        by_bin = rated_kw * shares
        if tapered_kw := (by_bin * in_bins)[tapers].sum():
            left_kw = drawn_kw[group].sum() - (by_bin * in_bins)[~tapers].sum()
            by_bin[tapers] = np.clip(by_bin[tapers] * left_kw / tapered_kw, 0, rated_kw)
        return np.r_[np.tile(by_bin, 3), by_bin[0], 0, mean_kw(drawn_kw, forced)]

    bins = states.bins_by_mode(x)
    in_bins = bins.sum(axis=0) + x[states.AT_EMPTY] * (np.arange(n) == 0)
    at_rest = (modes == states.IDLE) & (scenario.model != "ssm")
    chargeable_kw = by_state(~forced & ~(at_rest & (soc == scenario.soc_max)), in_bins)
    dischargeable_kw = mean_kw(fleet.discharge_kw, ~forced & ~(at_rest & (soc == scenario.soc_min)))
    charging, discharging = modes == states.CHARGING, modes == states.DISCHARGING
    charge_kw = by_state(charging, bins[0]) if charging.sum() >= SMALLEST_GROUP else chargeable_kw
    many = discharging.sum() >= SMALLEST_GROUP
    discharge_kw = mean_kw(fleet.discharge_kw, discharging) if many else dischargeable_kw
    power = output_matrix(n, charge_kw, discharge_kw)[0]
    return np.array([power, *output_matrix(n, chargeable_kw, dischargeable_kw)[1:]])


def _checked(
    name: str, value: ArrayLike, shape: tuple[int, ...], low: float = -np.inf, high: float = np.inf
) -> np.ndarray:
    """A finite copy of `value`, broadcast to `shape`."""
    try:
        array = np.broadcast_to(np.asarray(value, float), shape).copy()
    except (TypeError, ValueError):
        raise InputError(f"{name} should be numbers in the shape {shape}, or one number.") from None
    wrong = array[~np.isfinite(array) | (array < low) | (array > high)]
    if len(wrong):
        raise InputError(
            f"{name} holds {wrong[0]:g}. Keep it finite, from {low:.3g} to {high:.3g}."
        )
    return array
