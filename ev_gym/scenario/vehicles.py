"""The limits of a vehicle's settings, and a type of vehicle."""

from typing import Annotated, Any, Literal

from pydantic import Field, ValidationInfo, WrapValidator, field_validator

from ..support.validation import Number, Settings
from .distribution import Distribution

RANGES = {
    "charge_kw": (0.01, 10_000),
    "discharge_kw": (0, 10_000),
    "min_charge_kw": (0.01, 10_000),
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
# `min_charge_kw: auto` is 6 A at 230 V: on one phase for ratings up to this, and on three above.
AUTO_MIN_CHARGE_KW, ONE_PHASE_KW = (1.4, 4.1), 7.7


def _auto_or_distribution(value: Any, _: Any) -> Any:
    """Pydantic would explain why the value fits neither side of the union."""
    if value is None or (isinstance(value, str) and value == "auto"):
        return value
    if isinstance(value, str) and value.isalpha():
        raise ValueError(f"give a number, a distribution, auto or null, not {value!r}")
    return Distribution.model_validate(value)


MinChargeKw = Annotated[Distribution | Literal["auto"] | None, WrapValidator(_auto_or_distribution)]


class WithinRanges(Settings):
    @field_validator(*RANGES, check_fields=False)
    @classmethod
    def _check_range(cls, value: Any, info: ValidationInfo) -> Any:
        least, most = RANGES[str(info.field_name)]
        if isinstance(value, Distribution) and not least <= value.low <= value.high <= most:
            raise ValueError(f"keep it between {least:g} and {most:g}")
        return value


class VehicleType(WithinRanges):
    """A part of the fleet. What it leaves out comes from the scenario.

    Attributes:
        share: Its share of the fleet. The shares are scaled to sum to 1.
        charge_kw: The distribution of the charging rating, in kW.
        discharge_kw: That of the discharging rating, in kW.
        charge_efficiency: That of the charging efficiency, up to 1.
        discharge_efficiency: That of the discharging efficiency, up to 1.
        capacity_kwh: That of the battery's capacity, in kWh.
        taper_soc: That of the state of charge above which charging slows down.
        response_delay_s: That of the seconds until the power follows a command.
        min_charge_kw: That of the least charging power in kW, or "auto" for 6 A at 230 V.
    """

    share: Number = Field(gt=0, le=1e12)
    charge_kw: Distribution | None = None
    discharge_kw: Distribution | None = None
    charge_efficiency: Distribution | None = None
    discharge_efficiency: Distribution | None = None
    capacity_kwh: Distribution | None = None
    taper_soc: Distribution | None = None
    response_delay_s: Distribution | None = None
    min_charge_kw: MinChargeKw = None
