"""Every setting of the environment, with its default and its limits."""

import math
from collections.abc import Mapping
from typing import Any, Literal, Self

from pydantic import Field, ValidationInfo, field_validator, model_validator

from ..data.options import SessionsFile, SignalFile
from ..validation import Count, Number, Settings
from .distribution import Distribution
from .habits import Habits

MAX_SESSIONS = 64_000_000
MAX_STEPS = 3_000_000
_RANGES = {
    "charge_kw": (0.01, 10_000),
    "discharge_kw": (0, 10_000),
    "charge_efficiency": (0.01, 1),
    "discharge_efficiency": (0.01, 1),
    "capacity_kwh": (0.1, 10_000),
    "initial_soc": (0, 1),
    "demanded_soc": (0, 1),
    "plug_in_h": (-24, 48),
    "plug_out_h": (-24, 31 * 24),
}


class Scenario(Settings):
    """The settings of `EVAggregate-v0`. The defaults are the paper's; see docs/settings.md."""

    version: Literal[1] = 1

    # Size and time
    n_evs: Count = Field(10_000, ge=1, le=5_000_000)
    n_bins: Count = Field(10, ge=1, le=200)
    step_s: Number = Field(15, ge=1, le=3600)
    report_period_s: Number = Field(300, gt=0, le=366 * 86_400)
    start_h: Number = Field(0, ge=0, lt=24)
    duration_h: Number = Field(24, gt=0, le=366 * 24)
    model: Literal["essm", "ssm"] = "essm"

    # Vehicles. A discharging value of None repeats each vehicle's charging value.
    charge_kw: Distribution = Field({"low": 5, "high": 7}, validate_default=True)
    discharge_kw: Distribution | None = None
    charge_efficiency: Distribution = Field({"low": 0.88, "high": 0.95}, validate_default=True)
    discharge_efficiency: Distribution | None = None
    capacity_kwh: Distribution = Field({"low": 20, "high": 30}, validate_default=True)
    soc_min: Number = Field(0, ge=0, le=1)
    soc_max: Number = Field(1, ge=0, le=1)

    # Travel. `sessions`, or else `habits`, replaces the times and the initial SOC.
    initial_soc: Distribution = Field(
        {"mean": 0.3, "std": 0.05, "low": 0.2, "high": 0.4}, validate_default=True
    )
    demanded_soc: Distribution = Field(
        {"mean": 0.8, "std": 0.03, "low": 0.7, "high": 0.9}, validate_default=True
    )
    plug_in_h: Distribution = Field(
        {"mean": 17.5, "std": 3.4, "low": 5.5, "high": 29.5}, validate_default=True
    )
    plug_out_h: Distribution = Field(
        {"mean": 32.9, "std": 3.4, "low": 20.9, "high": 44.9}, validate_default=True
    )
    habits: Habits | None = None
    sessions: SessionsFile | None = None

    # Reference. `signal`, or else `script`, replaces the request that `reference` names.
    schedule: Literal["uncontrolled", "flat"] = "uncontrolled"
    reference: Literal["steps", "regulation"] = "steps"
    regulation_share: Number = Field(0.2, gt=0, le=1)
    script: tuple[tuple[Number, Number], ...] | None = None
    signal: SignalFile | None = None

    # Faults
    broadcast_loss: Number = Field(0, ge=0, le=1)
    meter_noise: Number = Field(0, ge=0, le=1)
    soc_noise: Number = Field(0, ge=0, le=1)

    @property
    def step_h(self) -> float:
        return self.step_s / 3600

    @property
    def n_steps(self) -> int:
        return math.floor(self.duration_h / self.step_h + 1e-6)

    @property
    def steps_per_report(self) -> int:
        return round(self.report_period_s / self.step_s)

    @model_validator(mode="before")
    @classmethod
    def _larger_batteries_for_logs(cls, values: Any) -> Any:
        if isinstance(values, Mapping) and (values.get("sessions") or values.get("habits")):
            return {"capacity_kwh": {"low": 40, "high": 80}, **values}
        return values

    @field_validator(*_RANGES)
    @classmethod
    def _check_range(cls, value: Distribution | None, info: ValidationInfo) -> Distribution | None:
        least, most = _RANGES[str(info.field_name)]
        if value is not None and not least <= value.low <= value.high <= most:
            raise ValueError(f"keep it between {least:g} and {most:g}")
        return value

    @model_validator(mode="after")
    def _check_together(self) -> Self:
        if not math.isclose(self.steps_per_report * self.step_s, self.report_period_s):
            raise ValueError(
                f"report_period_s ({self.report_period_s:g}) is no multiple of step_s "
                f"({self.step_s:g}). Try {max(self.steps_per_report, 1) * self.step_s:g}"
            )
        if not 1 <= self.n_steps <= MAX_STEPS:
            raise ValueError(
                f"duration_h and step_s give {self.n_steps:,} steps. "
                f"Change either, to get from 1 to {MAX_STEPS:,}"
            )
        if self.n_evs * (self.duration_h / 24 + 1) > MAX_SESSIONS:
            raise ValueError(
                f"n_evs x (days + 1) is past the limit of {MAX_SESSIONS:,} sessions. "
                "Lower n_evs or duration_h"
            )
        if self.soc_max - self.soc_min < 0.01:
            raise ValueError("soc_max must be at least 0.01 above soc_min")
        if self.plug_out_h.high <= self.plug_in_h.low:
            raise ValueError("plug_out_h is always before plug_in_h. Add 24 for the next day")
        hours = [hour for hour, _ in self.script or ()]
        if hours != sorted(set(hours)):
            raise ValueError("script: list its [hour, share] pairs by rising hour")
        return self
