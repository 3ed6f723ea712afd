"""What a user can say about a file, where its content leaves a doubt."""

import datetime
import os
import zoneinfo
from collections.abc import Mapping
from pathlib import Path
from typing import Any, ClassVar, Literal

from pydantic import field_validator, model_validator

from ..validation import Settings

# Each unit in terms of the one that the simulation uses.
ENERGY_UNITS = {"Wh": 1e-3, "kWh": 1.0, "MWh": 1e3}
POWER_UNITS = {"W": 1e-3, "kW": 1.0, "MW": 1e3}
DURATION_UNITS = {"ms": 1 / 3_600_000, "s": 1 / 3600, "min": 1 / 60, "h": 1.0, "d": 24.0}
SHARE_UNITS = {"%": 0.01, "pu": 1.0}
FREQUENCY_UNITS = {"Hz": 1.0, "mHz": 1e-3}


class DataFile(Settings):
    roles: ClassVar[tuple[str, ...]] = ()

    path: str
    columns: dict[str, str | tuple[str, str]] = {}  # a pair is a date and a time of day
    date_order: Literal["dmy", "mdy", "ymd"] | None = None
    swap_day_month: bool = False
    timezone: str | None = None
    decimal: Literal[".", ","] | None = None
    encoding: str | None = None
    sheet: str | None = None

    def __hash__(self) -> int:
        return hash(self.model_dump_json())

    @model_validator(mode="before")
    @classmethod
    def _read_bare_path(cls, value: Any) -> Any:
        return {"path": value} if isinstance(value, str | os.PathLike) else value

    @field_validator("path", mode="before")
    @classmethod
    def _path_as_text(cls, path: Any) -> Any:
        return str(Path(path).expanduser()) if isinstance(path, str | os.PathLike) else path

    @field_validator("columns")
    @classmethod
    def _check_roles(cls, columns: Mapping[str, Any]) -> Mapping[str, Any]:
        for role in columns:
            if role not in cls.roles:
                raise ValueError(f"{role!r} is no role. Use one of: {', '.join(cls.roles)}")
        return columns

    @field_validator("timezone")
    @classmethod
    def _check_timezone(cls, name: str | None) -> str | None:
        if name is not None and name not in zoneinfo.available_timezones():
            raise ValueError(f"{name!r} is no time zone. Use a name such as Europe/Oslo or UTC")
        return name


class SessionsFile(DataFile):
    """A log of charging sessions."""

    roles = (
        *("plug_in", "plug_out", "duration", "energy", "timezone"),
        *("initial_soc", "final_soc", "capacity", "power"),
    )

    unit: Literal["Wh", "kWh", "MWh"] | None = None
    duration_unit: Literal["ms", "s", "min", "h", "d"] | None = None
    replay: datetime.date | None = None


class SignalFile(DataFile):
    """A grid signal. `power` says whether kW are an offset to the schedule or the whole target."""

    roles = ("time", "value")

    unit: Literal["pu", "%", "W", "kW", "MW", "Hz", "mHz"] | None = None
    power: Literal["offset", "reference"] = "offset"
