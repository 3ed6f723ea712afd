"""A power grid as one area, whose frequency follows the swing equation."""

import math
from collections.abc import Mapping
from typing import Any, NamedTuple, Self

from pydantic import Field, model_validator

from ..support.validation import Number, Settings, suggestion

_LONGEST_SUBSTEP_S = 0.05
GRIDS: dict[str, dict[str, Any]] = {
    # Great Britain on 9 August 2019. The figures are from the operator's and Ofgem's reports, by
    # way of the grid-sim project. The last two are fitted to the measured frequency.
    "gb-2019": {
        "nominal_hz": 50,
        "kinetic_energy_mw_s": 210_000,
        "demand_mw": 29_000,
        "losses": ((0.5, 1481), (57.5, 210), (61.5, 200), (84.5, 187)),
        "response_mw": 1055,
        "response_deadband_hz": 0.015,
        "response_full_hz": 0.5,
        "shed_below_hz": 48.8,
        "shed_mw": 350,
        "damping_per_hz": 0.02,
        "response_lag_s": 5,
    }
}


class GridState(NamedTuple):
    time_s: float = 0.0
    deviation_hz: float = 0.0  # the frequency less the nominal one
    response_mw: float = 0.0
    load_shed: bool = False


class Grid(Settings):
    """A power grid. Give a name, or a mapping with `base` and what differs from that.

    Attributes:
        base: "gb-2019", which is Great Britain on 9 August 2019.
        nominal_hz: The frequency at rest, in Hz.
        kinetic_energy_mw_s: The energy in the grid's rotating machines, in MW s.
        demand_mw: The grid's demand, in MW.
        damping_per_hz: The share by which the demand falls when the frequency falls by 1 Hz.
        losses: The losses of generation, as pairs of a time in seconds and a size in MW.
        response_mw: The most that the rest of the grid adds when the frequency falls, in MW.
        response_deadband_hz: The fall in frequency at which that response begins, in Hz.
        response_full_hz: The fall at which it is complete. It is linear in between.
        response_lag_s: The time constant of that response, in seconds.
        shed_below_hz: The frequency below which customers are disconnected, in Hz.
        shed_mw: The demand that is then disconnected, in MW.
    """

    base: str
    nominal_hz: Number = Field(gt=0)
    kinetic_energy_mw_s: Number = Field(gt=0)
    demand_mw: Number = Field(ge=0)
    damping_per_hz: Number = Field(ge=0)
    losses: tuple[tuple[Number, Number], ...]
    response_mw: Number = Field(ge=0)
    response_deadband_hz: Number = Field(ge=0)
    response_full_hz: Number
    response_lag_s: Number = Field(ge=0)
    shed_below_hz: Number
    shed_mw: Number = Field(ge=0)

    @model_validator(mode="before")
    @classmethod
    def _start_from_base(cls, value: Any) -> Any:
        given = dict(value) if isinstance(value, Mapping) else {"base": value}
        if not isinstance(base := given.get("base"), str) or base not in GRIDS:
            problem = "it needs a `base`" if base is None else f"there is no grid {base!r:.40}"
            raise ValueError(f"{problem}. {suggestion(base, GRIDS)}")
        if "nominal_hz" in given and "shed_below_hz" not in given:
            raise ValueError("with another nominal_hz, give shed_below_hz too")
        return GRIDS[base] | given

    @model_validator(mode="after")
    def _check_together(self) -> Self:
        if self.response_full_hz <= self.response_deadband_hz:
            raise ValueError("response_full_hz must be above response_deadband_hz")
        if self.shed_below_hz >= self.nominal_hz:
            raise ValueError("shed_below_hz must be below nominal_hz")
        return self

    @property
    def inertia_mw_s_per_hz(self) -> float:
        return 2 * self.kinetic_energy_mw_s / self.nominal_hz

    def time_constant_s(self, fleet_mw_per_hz: float) -> float:
        """About how long the frequency takes to move, against all that responds to it."""
        band_hz = self.response_full_hz - self.response_deadband_hz
        mw_per_hz = self.damping_per_hz * self.demand_mw + self.response_mw / band_hz
        return self.inertia_mw_s_per_hz / max(mw_per_hz + fleet_mw_per_hz, 1e-9)

    def advance(self, state: GridState, fleet_mw: float, duration_s: float) -> GridState:
        """The state after the fleet has given this power above its schedule for `duration_s`."""
        time_s, deviation_hz, response_mw, load_shed = state
        count = math.ceil(duration_s / _LONGEST_SUBSTEP_S)
        substep_s, band_hz = duration_s / count, self.response_full_hz - self.response_deadband_hz
        arriving = -math.expm1(-substep_s / self.response_lag_s) if self.response_lag_s else 1.0
        hz_per_mw = substep_s / self.inertia_mw_s_per_hz
        # The damping acts on the new frequency, which keeps a grid of little inertia stable.
        damped = 1 + hz_per_mw * self.damping_per_hz * self.demand_mw
        for index in range(count):
            middle_s = time_s + (index + 0.5) * substep_s
            lost_mw = sum(mw for at_s, mw in self.losses if at_s <= middle_s)
            called = min(max((-deviation_hz - self.response_deadband_hz) / band_hz, 0), 1)
            response_mw += arriving * (called * self.response_mw - response_mw)
            surplus_mw = response_mw + fleet_mw + load_shed * self.shed_mw - lost_mw
            deviation_hz = (deviation_hz + hz_per_mw * surplus_mw) / damped
            load_shed |= self.nominal_hz + deviation_hz <= self.shed_below_hz
        return GridState(time_s + duration_s, deviation_hz, response_mw, load_shed)
