"""One episode under way: its fleet, its reference, and the world that the kernel steps."""

from typing import Any

import numpy as np

from .episode import Episode
from .fleet import draw_fleet
from .kernel import layout
from .kernel.handles import handle_to
from .kernel.step import start
from .matrices import output_matrix
from .observation import N_EXTRAS
from .reference import draw_reference
from .scenario import Setup
from .states import FORCED, state_table
from .world import build_world


class Simulation:
    def __init__(self, setup: Setup, rng: np.random.Generator) -> None:
        self.scenario = scenario = setup.scenario
        # A stream for each source of chance, so that none of them shifts another.
        fleet_rng, reference_rng, world_rng = map(
            np.random.default_rng, rng.integers(2**63, size=3)
        )
        self.fleet = draw_fleet(setup, fleet_rng)
        self.reference = draw_reference(setup, self.fleet, reference_rng)
        self.world = build_world(scenario, self.fleet, self.reference, world_rng)
        self._true_state_of = state_table(scenario.n_bins).ravel()

        self.first_observation = np.empty(len(self.world.x) + N_EXTRAS, np.float32)
        start(self.world, self._starting_powers_kw(), self.first_observation)
        self.first_outcomes = self.world.history[0].tolist()
        self.handle = handle_to(self.world)

    def vehicles(self) -> dict[str, np.ndarray]:
        scenario, columns = self.scenario, self.fleet._asdict()
        times_h = {
            f"{event}_h": scenario.start_h + columns.pop(event) * scenario.step_h
            for event in ("plug_in", "plug_out")
        }
        units, present = self.world.sessions["soc"].copy(), self.in_slots("session")
        units[present] = self.in_slots("soc")
        share = units / self.world.scalars["full"]
        state = np.full(len(units), -1)
        state[present] = self._true_state_of[self.in_slots("code")]
        return {
            **times_h,
            **{name: values.copy() for name, values in columns.items()},
            "soc": np.interp(share, (0, 1), (scenario.soc_min, scenario.soc_max)),
            "state": state,
        }

    def in_slots(self, field: str) -> np.ndarray:
        """A field of the connected vehicles, in the order of their slots."""
        (connected,) = self.world.scalars["connected"]
        return self.world.tiles[field][:, : layout.TILE].ravel()[:connected]

    def set_modes(self, modes: np.ndarray) -> None:
        """Give the vehicle in each slot a mode. Its SOC limits and forced charging still rule."""
        codes = self.in_slots("code")
        slots = np.arange(len(codes))
        codes = np.where(codes & 3 == FORCED, codes, codes & ~3 | modes)
        self.world.tiles["code"][slots >> layout.TILE_BITS, slots % layout.TILE] = codes

    def episode(self) -> Episode:
        scenario, (now,) = self.scenario, self.world.scalars
        steps, capacity_kw = int(now["step"]), self.reference.capacity_kw
        outcomes = dict(zip(layout.OUTCOMES, self.world.history[: steps + 1].T, strict=True))
        # A row of the history closes a step, so the row before it tells how the step began.
        series = {name: outcomes.pop(name)[:-1].copy() for name in ("time_h", "connected")}
        series |= {name: values[1:].copy() for name, values in outcomes.items()}
        series["schedule_kw"] = self.reference.schedule_kw[:steps].copy()
        if capacity_kw is not None:
            series["capacity_kw"] = capacity_kw[:steps].copy()
        census = self.world.census[: steps // scenario.steps_per_report + 1]
        counts = census @ np.eye(len(self.world.x))[self._true_state_of]
        return Episode(
            scenario=scenario,
            rated_kw=self.reference.rated_kw,
            series=series,
            distribution=counts / np.maximum(counts.sum(axis=1, keepdims=True), 1),
            vehicles=self.vehicles(),
            switches=int(now["switches"]),
            discharged_cycles=now["drained"] / now["full"] * (scenario.soc_max - scenario.soc_min),
        )

    def __getstate__(self) -> dict[str, Any]:
        return self.__dict__ | {"handle": None}

    def __setstate__(self, state: dict[str, Any]) -> None:
        self.__dict__.update(state)
        self.handle = handle_to(self.world)

    def _starting_powers_kw(self) -> tuple[float, ...]:
        present = np.flatnonzero(self.fleet.plug_in <= 0)
        state = self._true_state_of[self.world.sessions["code"][present]]
        charge_kw, discharge_kw = (
            np.bincount(state, kw[present], len(self.world.x)).astype(float)
            for kw in (self.fleet.charge_kw, self.fleet.discharge_kw)
        )
        return tuple(output_matrix(self.scenario.n_bins, charge_kw, discharge_kw).sum(axis=1))
