"""The limits of a vehicle's settings, and a type of vehicle."""

from pydantic import Field, ValidationInfo, field_validator

from ..support.validation import Number, Settings
from .distribution import Distribution

RANGES = {
    "charge_kw": (0.01, 10_000),
    "discharge_kw": (0, 10_000),
    "charge_efficiency": (0.01, 1),
    "discharge_efficiency": (0.01, 1),
    "capacity_kwh": (0.1, 10_000),
    "taper_soc": (0, 1),
    "response_delay_s": (0, 86_400),
    "departure_error_h": (-31 * 24, 31 * 24),
    "initial_soc": (0, 1),
    "demanded_soc": (0, 1),
    "plug_in_h": (-24, 48),
    "plug_out_h": (-24, 31 * 24),
}


class WithinRanges(Settings):
    @field_validator(*RANGES, check_fields=False)
    @classmethod
    def _check_range(cls, value: Distribution | None, info: ValidationInfo) -> Distribution | None:
        least, most = RANGES[str(info.field_name)]
        if value is not None and not least <= value.low <= value.high <= most:
            raise ValueError(f"keep it between {least:g} and {most:g}")
        return value


class VehicleType(WithinRanges):
    """A part of the fleet. What it leaves out comes from the scenario."""

    share: Number = Field(gt=0, le=1e12)
    charge_kw: Distribution | None = None
    discharge_kw: Distribution | None = None
    charge_efficiency: Distribution | None = None
    discharge_efficiency: Distribution | None = None
    capacity_kwh: Distribution | None = None
    taper_soc: Distribution | None = None
    response_delay_s: Distribution | None = None
