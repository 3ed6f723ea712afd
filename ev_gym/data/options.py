"""The options for reading a file, which settle what its content leaves ambiguous."""

import datetime
import os
import zoneinfo
from collections.abc import Callable, Mapping
from functools import cache
from pathlib import Path
from typing import Any, ClassVar, Literal, Self

from pydantic import Field, field_validator, model_validator

from ..support.validation import Count, Number, Settings

# Each unit in terms of the one that the simulation uses.
ENERGY_UNITS = {"Wh": 1e-3, "kWh": 1.0, "MWh": 1e3, "GWh": 1e6}
POWER_UNITS = {"W": 1e-3, "kW": 1.0, "MW": 1e3, "GW": 1e6}
DURATION_UNITS = {"ms": 1 / 3_600_000, "s": 1 / 3600, "min": 1 / 60, "h": 1.0, "d": 24.0}
SHARE_UNITS = {"%": 0.01, "pu": 1.0}
FREQUENCY_UNITS = {"Hz": 1.0, "mHz": 1e-3}
# The currency of a price file that names none, where the product's market has only one.
HOME_CURRENCIES = {"gb-dr-low": "GBP", "pjm": "USD"}

zone_names = cache(zoneinfo.available_timezones)  # each call searches the disk


class DataFile(Settings):
    """The options that every kind of file has. A path alone stands for `{"path": path}`.

    Attributes:
        path: Where the file is.
        columns: Maps a role, such as "energy", to its column's name, or to several names.
        where: Maps a column's name to the values whose rows are read. `*` stands for any text.
        date_order: The order of day, month and year. None finds it from the dates.
        swap_day_month: Whether to swap day and month wherever the day is 12 or less.
        timezone: The time zone of the place where the vehicles charge, such as "Europe/Oslo".
        utc: Whether times that say nothing of their zone are in UTC.
        decimal: The decimal mark. None finds it from the numbers.
        encoding: The text's encoding, such as "cp1252".
        sheet: The sheet of a workbook, or the table of a JSON file.
    """

    roles: ClassVar[tuple[str, ...]] = ()

    path: str
    columns: dict[str, str | tuple[str, ...]] = {}  # several are a date and its time of day
    where: dict[str, tuple[str, ...]] = {}
    date_order: Literal["dmy", "mdy", "ymd"] | None = None
    swap_day_month: bool = False
    timezone: str | None = None
    utc: bool = False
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

    @field_validator("where", mode="before")
    @classmethod
    def _cells_as_text(cls, where: Any) -> Any:
        if not isinstance(where, Mapping):
            return where
        return {
            name: tuple(map(str, cells if isinstance(cells, list | tuple) else [cells]))
            for name, cells in where.items()
        }

    @field_validator("columns")
    @classmethod
    def _check_roles(cls, columns: Mapping[str, Any]) -> Mapping[str, Any]:
        for role, names in columns.items():
            if role not in cls.roles:
                raise ValueError(f"{role!r} is no role. Use one of: {', '.join(cls.roles)}")
            most = 4 if role == "time" else 2
            if not isinstance(names, str) and not 1 <= len(names) <= most:
                parts = "a date, an hour, an interval and a flag for the repeated hour"
                example = parts if role == "time" else "a date and a time of day"
                raise ValueError(f"give {role} from 1 to {most} names, such as {example}")
        return columns

    @field_validator("timezone")
    @classmethod
    def _check_timezone(cls, name: str | None) -> str | None:
        if name is not None and name not in zone_names():
            raise ValueError(f"{name!r} is no time zone. Use a name such as Europe/Oslo or UTC")
        return name


class SessionsFile(DataFile):
    """A log of charging sessions. It has the options of `DataFile` too.

    Attributes:
        unit: The unit of the energy. None finds it from the file.
        duration_unit: The unit of the durations, likewise.
        stated_departures: Whether to read when each driver said that they would leave.
        max_stay_h: Rows with a longer stay, in hours, are left out.
        max_energy_kwh: Rows with more energy, in kWh, are left out. None judges by the other rows.
        max_power_kw: The same for a row's mean power, in kW.
        keep_duplicates: Whether to keep rows that repeat an earlier one.
        keep_stray_dates: Whether to keep rows over 15 years from the median date.
        replay: The date from which the log is played as it happened, or "random". With None,
            sessions are drawn from it at random.
        first_date: The first date that "random" may pick. Give it as `from`.
        last_date: The last such date. Give it as `to`.
        scale: How many times each replayed session counts.
    """

    roles = (
        *("plug_in", "plug_out", "duration", "energy", "timezone", "stated_plug_out"),
        *("initial_soc", "final_soc", "capacity", "power"),
    )

    unit: Literal["Wh", "kWh", "MWh"] | None = None
    duration_unit: Literal["ms", "s", "min", "h", "d"] | None = None
    stated_departures: bool = False
    # Each of these overrides a rule on implausible rows.
    max_stay_h: Number = Field(600, gt=0)  # just short of what a wrong month adds
    max_energy_kwh: Number | None = Field(None, gt=0)
    max_power_kw: Number | None = Field(None, gt=0)
    keep_duplicates: bool = False
    keep_stray_dates: bool = False
    replay: datetime.date | Literal["random"] | None = None
    first_date: datetime.date | None = Field(None, alias="from")
    last_date: datetime.date | None = Field(None, alias="to")
    scale: Count = Field(1, ge=1, le=5_000_000)

    def replaying(self, date: datetime.date) -> Self:
        return self.model_copy(update={"replay": date, "first_date": None, "last_date": None})

    def unplayed(self) -> Self:
        """The same log, with nothing replayed."""
        plain = {"replay": None, "first_date": None, "last_date": None, "scale": 1}
        return self.model_copy(update=plain)

    @field_validator("replay", mode="wrap")
    @classmethod
    def _explain_replay(cls, value: Any, validate: Callable[[Any], Any]) -> Any:
        try:
            return validate(value)
        except ValueError:
            raise ValueError(
                f"{value!r:.40} is neither a date such as 2024-03-14 nor random"
            ) from None

    @model_validator(mode="after")
    def _check_replay(self) -> Self:
        if (self.first_date or self.last_date) and self.replay != "random":
            raise ValueError("`from` and `to` limit a random date. Add `replay: random`")
        if self.scale > 1 and not self.replay:
            raise ValueError("`scale` multiplies replayed sessions. Add `replay`, or set n_evs")
        return self


class SignalFile(DataFile):
    """A grid signal. It has the options of `DataFile` too.

    Attributes:
        unit: The unit of the values, where "pu" is a share from -1 to 1. None finds it from the
            file.
        power: What a signal in units of power is: an "offset" from the schedule, the whole
            "reference", or a shape that is "scaled" to the fleet.
    """

    roles = ("time", "value", "up", "down")

    unit: Literal["pu", "%", "W", "kW", "MW", "GW", "Hz", "mHz"] | None = None
    power: Literal["offset", "reference", "scaled"] = "offset"

    @model_validator(mode="after")
    def _check_netting(self) -> Self:
        if self.columns.keys() - {"time"} not in (set(), {"value"}, {"up", "down"}):
            raise ValueError("in `columns`, name either value, or both up and down")
        return self


class PricesFile(DataFile):
    """Reserve or energy prices. It has the options of `DataFile` too.

    Attributes:
        unit: What each price is for. "MW" and "kW" mean for the row's whole period.
        currency: A code such as "SEK". It picks among columns, or names the file's currency.
    """

    roles = ("time", "price", "value")  # the last two are one

    unit: Literal["MWh", "kWh", "ct/kWh", "MW/h", "kW/h", "MW", "kW"] | None = None
    currency: str | None = None

    @field_validator("currency")
    @classmethod
    def _check_currency(cls, code: str | None) -> str | None:
        if code is not None and not (len(code) == 3 and code.isascii() and code.isalpha()):
            raise ValueError(f"{code!r:.40} is no currency. Use a code such as EUR")
        return code and code.upper()
