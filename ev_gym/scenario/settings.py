"""Every setting of the environment, with its default and its limits."""

import datetime
import math
import reprlib
from collections.abc import Mapping
from typing import Any, Literal, Self

import numpy as np
from pydantic import Field, PrivateAttr, ValidationError, field_validator, model_validator

from ..data.options import PricesFile, SessionsFile, SignalFile
from ..spaces.shapes import Shapes
from ..spaces.states import MAX_BINS, n_codes
from ..support.validation import Count, Number, explained
from .distribution import Distribution
from .feeder import FeederLimitKw
from .habits import Habits
from .products import Product
from .vehicles import AUTO_MIN_CHARGE_KW, MinChargeKw, VehicleType, WithinRanges

MAX_EVS = 5_000_000
MAX_STEPS = 3_000_000
MAX_COUNTS = 150_000_000  # kept from the reports: one for each mode and SOC level
_REPORT_PERIOD_S = 300


class Contents(dict[str, Any]):
    """What was read from a scenario's files. Comparisons of scenarios ignore it."""

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Contents)


def _usual_report_period_s(settings: dict[str, Any]) -> float:
    step_s = settings.get("step_s", _REPORT_PERIOD_S)
    return round(max(round(_REPORT_PERIOD_S / step_s), 1) * step_s, 9)


def _usual_capacity_kwh(settings: dict[str, Any]) -> Any:
    is_real = settings.get("sessions") or settings.get("habits")
    return {"low": 40, "high": 80} if is_real else {"low": 20, "high": 30}


def _usual_start_h(settings: dict[str, Any]) -> float:
    return settings["product"].last_edge_to_noon_h if settings.get("product") else 0.0


class Scenario(WithinRanges):
    """The settings of an environment. The defaults are the paper's; see docs/settings.md.

    Give any of them as a keyword to `gym.make`. A distribution is a number, `{low, high}` for a
    uniform one, or `{mean, std, low, high}` for a normal one cut to that range. Each vehicle draws
    from it. SOC is the state of charge, from 0 to 1. Costs are in the currency of the prices.
    `Scenario().model_dump()` gives every default.

    Attributes:
        version: The version of the scenario format.
        product: The reserve to sell, such as "fcr-n". With one, the task is `EVReserve-v0`.
        n_evs: The number of sessions that begin each day.
        n_bins: The number of equal bins into which the model splits the SOC.
        step_s: The length of a step, in seconds.
        report_period_s: The seconds between the vehicles' reports, a multiple of `step_s`. The
            default is 300, to the nearest step.
        start_h: The hour of the day at which an episode begins. The default is 0, or with a product
            the last block's edge up to noon.
        duration_h: The length of an episode, in hours.
        model: The aggregator's model: the paper's "essm", the earlier "ssm", or "lockout", which
            allows for delay, dwell and curtailment.
        habits: A fit to a log, as `ev-gym fit` writes it. It replaces the times and the initial
            SOC.
        sessions: A charging log, as a path or a `SessionsFile`. It replaces the times, the initial
            SOC and `habits`.
        charge_kw: The distribution of the charging rating, in kW.
        discharge_kw: That of the discharging rating, in kW. None repeats each charging rating.
        charge_efficiency: The distribution of the share of drawn energy that reaches the battery.
        discharge_efficiency: That of the share of discharged energy that reaches the grid. None
            repeats each charging efficiency.
        capacity_kwh: The distribution of the battery's capacity, in kWh. The default is 20 to 30,
            or 40 to 80 with `sessions` or `habits`.
        v2g_share: The probability that a vehicle keeps its discharging rating.
        soc_min: The lowest SOC that may be used.
        soc_max: The highest SOC that may be used.
        vehicle_types: The parts of a mixed fleet, each a `VehicleType`.
        response_delay_s: The distribution of the seconds until the power follows a command.
        min_dwell_s: The seconds after a switch in which a vehicle ignores commands.
        taper_soc: The distribution of the SOC above which charging slows down.
        departure_error_h: The distribution of the stated departure less the true one, in hours.
        departure_margin_h: How many hours before its stated departure a vehicle plans to be ready.
        max_pauses: How often in a session a vehicle stops charging on command. None is no limit.
        min_charge_kw: The distribution of the least charging power, in kW, or "auto" for 6 A at 230
            V. With None, chargers cannot be curtailed.
        curtailment_loss_kw: A charger's fixed loss in kW, which makes low currents less efficient.
        initial_soc: The distribution of the SOC at plug-in.
        demanded_soc: The distribution of the SOC that a driver wants at departure.
        plug_in_h: The distribution of the plug-in time, in hours from the midnight before it.
        plug_out_h: That of the plug-out time, from the same midnight, so 31 is 07:00 next day.
        schedule: The planned power: that of "uncontrolled" charging, or "flat", where each vehicle
            charges evenly.
        reference: The request that is added to the schedule: "steps" of three hours, or the
            built-in "regulation" signal.
        regulation_share: The largest request of regulation, as a share of `regulation_of`.
        regulation_of: Each hour's least connected "rated" power, or the least charging power of its
            "schedule".
        script: Pairs of an hour from the first midnight and a request as a share of `rated_kw`.
            Each holds until the next. It replaces `reference`.
        signal: A grid signal, as a path or a `SignalFile`. It replaces `reference` and `script`.
        broadcast_loss: The probability that a vehicle misses a broadcast.
        meter_noise: The meter's standard deviation, as a share of `rated_kw`.
        soc_noise: The standard deviation of each reported SOC.
        reserve_prices: The prices of reserve, as a path or a `PricesFile`. None gives stand-ins.
        energy_prices: The prices of energy, likewise.
        min_score: The PJM-style score below which a block delivers nothing.
        penalty: The fine for reserve that is not delivered, as a multiple of its price.
        limited_reservoir: Whether the product's margins for batteries apply.
        feeder_limit_kw: The most that the fleet should draw in the market, in kW. Give one number,
            or 24 for the hours from midnight.
        overload_per_kwh: The cost of a kWh drawn beyond the feeder limit.
        wear_per_kwh: The cost of a kWh discharged.
        shortfall_per_kwh: The cost of a kWh that a driver lacks at departure.
        switch_cost: The cost of one switch, in tracking.
        error_per_kwh: The cost of a kWh by which the fleet misses the reference, in tracking.
        objective: What the reward of tracking counts: the "error" alone, or the whole "cost".
        record_vehicles: The number of sessions whose SOC is recorded at each report.
        vary: Settings that each episode draws anew, each from a list or a distribution.
    """

    version: Literal[1] = 1

    product: Product | None = None  # with one, the task is EVReserve-v0

    # Size and time
    n_evs: Count = Field(10_000, ge=1, le=MAX_EVS)
    n_bins: Count = Field(10, ge=1, le=MAX_BINS)
    step_s: Number = Field(15, ge=1, le=3600)
    report_period_s: Number = Field(default_factory=_usual_report_period_s, gt=0, le=366 * 86_400)
    start_h: Number = Field(default_factory=_usual_start_h, ge=0, lt=24)
    duration_h: Number = Field(24, gt=0, le=366 * 24)
    model: Literal["essm", "ssm", "lockout"] = "essm"

    # Real drivers. `sessions`, or else `habits`, replaces the times and the initial SOC.
    habits: Habits | None = None
    sessions: SessionsFile | None = None

    # Vehicles. A discharging value of None repeats each vehicle's charging value.
    charge_kw: Distribution = Field({"low": 5, "high": 7}, validate_default=True)
    discharge_kw: Distribution | None = None
    charge_efficiency: Distribution = Field({"low": 0.88, "high": 0.95}, validate_default=True)
    discharge_efficiency: Distribution | None = None
    capacity_kwh: Distribution = Field(default_factory=_usual_capacity_kwh, validate_default=True)
    v2g_share: Number = Field(1, ge=0, le=1)
    soc_min: Number = Field(0, ge=0, le=1)
    soc_max: Number = Field(1, ge=0, le=1)
    vehicle_types: tuple[VehicleType, ...] | None = Field(None, min_length=1, max_length=1000)

    # How they behave. The defaults are ideal.
    response_delay_s: Distribution = Field(0, validate_default=True)
    min_dwell_s: Number = Field(0, ge=0, le=86_400)
    taper_soc: Distribution = Field(1, validate_default=True)
    departure_error_h: Distribution = Field(0, validate_default=True)
    departure_margin_h: Number = Field(0, ge=0, le=31 * 24)
    max_pauses: Count | None = Field(None, ge=0, le=10**9)
    min_charge_kw: MinChargeKw = None
    curtailment_loss_kw: Number = Field(0, ge=0)

    # Travel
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

    # Reference. `signal`, or else `script`, replaces the request that `reference` names.
    schedule: Literal["uncontrolled", "flat"] = "uncontrolled"
    reference: Literal["steps", "regulation"] = "steps"
    regulation_share: Number = Field(0.2, gt=0, le=1)
    regulation_of: Literal["rated", "schedule"] = "rated"
    script: tuple[tuple[Number, Number], ...] | None = None
    signal: SignalFile | None = None

    # Faults
    broadcast_loss: Number = Field(0, ge=0, le=1)
    meter_noise: Number = Field(0, ge=0, le=1)
    soc_noise: Number = Field(0, ge=0, le=1)

    # The reserve market
    reserve_prices: PricesFile | None = None
    energy_prices: PricesFile | None = None
    min_score: Number = Field(0.6, le=1)
    penalty: Number = Field(1, ge=0)
    limited_reservoir: bool = False
    feeder_limit_kw: FeederLimitKw = None
    overload_per_kwh: Number = Field(1, ge=0)

    # Costs. The first two serve the market too.
    wear_per_kwh: Number = Field(0.05, ge=0)
    shortfall_per_kwh: Number = Field(0.2, ge=0)
    switch_cost: Number = Field(0.01, ge=0)
    error_per_kwh: Number = Field(1, gt=0)
    objective: Literal["error", "cost"] = "error"

    record_vehicles: Count = Field(0, ge=0)  # sessions whose SOC is kept at each report

    # Settings that each episode draws anew: from a list, or from a distribution
    vary: dict[str, tuple[Any, ...] | Distribution] | None = None

    _contents: Contents = PrivateAttr(default_factory=Contents)

    def __init__(self, /, **settings: Any) -> None:
        try:
            super().__init__(**settings)
        except ValidationError as error:
            raise explained(error, "Scenario") from None

    __init__.__pydantic_base_init__ = True  # type: ignore[attr-defined]  # `parse` need not call it

    @property
    def step_h(self) -> float:
        """The length of a step, in hours."""
        return self.step_s / 3600

    @property
    def n_steps(self) -> int:
        """The number of steps in an episode."""
        return math.floor(self.duration_h / self.step_h + 1e-6)

    @property
    def steps_per_report(self) -> int:
        """The number of steps from one report to the next."""
        return round(self.report_period_s / self.step_s)

    @property
    def n_reports(self) -> int:
        """The number of reports in an episode, with the one at its start."""
        return self.n_steps // self.steps_per_report + 1

    @property
    def replayed_date(self) -> datetime.date | None:
        """The date from which a log is replayed, if one is fixed."""
        replay = self.sessions.replay if self.sessions else None
        return replay if isinstance(replay, datetime.date) else None

    @property
    def lags(self) -> bool:
        """Whether some vehicles have a delay or a dwell."""
        delays = self.distributions("response_delay_s")
        return self.min_dwell_s > 0 or any(delay.high > 0 for _, delay in delays)

    @property
    def tapers(self) -> bool:
        """Whether some vehicles charge more slowly when nearly full."""
        return any(taper.low < 1 for _, taper in self.distributions("taper_soc"))

    @property
    def curtailable(self) -> bool:
        """Whether some chargers can lower their current."""
        return any(least for _, least in self.distributions("min_charge_kw"))

    @property
    def misstates(self) -> bool:
        """Whether some vehicles leave at another time than they state."""
        logged = bool(self.sessions and self.sessions.stated_departures)
        return logged or (self.departure_error_h.low, self.departure_error_h.high) != (0, 0)

    @property
    def follows_curves(self) -> bool:
        """Whether the plant plans along charging curves, and reports present powers."""
        plans_ahead = self.misstates or self.departure_margin_h > 0 or self.product is not None
        return self.tapers or plans_ahead or self.curtailable

    @property
    def shapes(self) -> Shapes:
        """The sizes of the spaces with exactly these settings, whatever `vary` might draw."""
        lockout = self.model == "lockout"
        return Shapes(self.n_bins, lockout, lockout and self.curtailable)

    def __hash__(self) -> int:
        return hash(tuple(value for name, value in self if name != "vary"))

    def __repr__(self) -> str:
        """The size, and each setting that differs from its default. A long one is cut short."""
        defaults, values = Scenario(), self.model_dump(mode="json", exclude_none=True)
        brief = reprlib.Repr()
        brief.maxlevel, brief.maxstring = 1, 60
        settings = (
            f"{name}={brief.repr(values.get(name))}"
            for name, value in self
            if name in ("n_evs", "step_s", "duration_h") or value != getattr(defaults, name)
        )
        return f"Scenario({', '.join(settings)})"

    __str__ = __repr__

    def distributions(self, name: str) -> list[tuple[float, Any]]:
        """Each vehicle type's share of the fleet, and its distribution of the setting `name`."""
        if not self.vehicle_types:
            return [(1.0, getattr(self, name))]
        total = sum(kind.share for kind in self.vehicle_types)
        return [
            (kind.share / total, getattr(kind, name) or getattr(self, name))
            for kind in self.vehicle_types
        ]

    def delay_quantiles(self, count: int = 64) -> tuple[np.ndarray, np.ndarray]:
        """`count` response delays for each vehicle type, in steps, and the weight of each."""
        shares, delays = zip(*self.distributions("response_delay_s"), strict=True)
        delays_s = np.concatenate([delay.quantiles(count) for delay in delays])
        return delays_s / self.step_s, np.repeat(shares, count) / count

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
        if self.n_reports * n_codes(self.n_bins) > MAX_COUNTS:
            raise ValueError(
                f"{self.n_reports:,} reports of {self.n_bins} bins are too many to keep. The limit "
                f"is {MAX_COUNTS // n_codes(self.n_bins):,}. Raise report_period_s, or lower "
                "n_bins or duration_h"
            )
        if self.soc_max - self.soc_min < 0.01:
            raise ValueError("soc_max must be at least 0.01 above soc_min")
        if self.plug_out_h.high <= self.plug_in_h.low:
            raise ValueError("plug_out_h is always before plug_in_h. Add 24 for the next day")
        self._check_curtailment()
        self._check_market()
        hours = [hour for hour, _ in self.script or ()]
        if hours != sorted(set(hours)):
            raise ValueError("script: list its [hour, share] pairs by rising hour")
        return self

    @field_validator("vary", mode="before")
    @classmethod
    def _explain_vary(cls, vary: Any) -> Any:
        for name, choices in vary.items() if isinstance(vary, Mapping) else ():
            if isinstance(choices, str):
                raise ValueError(f"give {name} a list of choices, as in [{choices}]")
        return vary

    def _check_curtailment(self) -> None:
        minima_kw = [
            AUTO_MIN_CHARGE_KW[0] if least == "auto" else least.low
            for _, least in self.distributions("min_charge_kw")
            if least
        ]
        if minima_kw and self.curtailment_loss_kw >= min(minima_kw):
            raise ValueError(
                f"curtailment_loss_kw ({self.curtailment_loss_kw:g}) must be below min_charge_kw "
                f"({min(minima_kw):g}), or nothing would reach the battery. Lower the loss"
            )

    def _check_market(self) -> None:
        if self.product is None:
            if self.reserve_prices or self.energy_prices:
                raise ValueError("prices serve the reserve market. Add a `product`, such as fcr-n")
            if self.feeder_limit_kw is not None:
                raise ValueError(
                    "feeder_limit_kw serves EVReserve-v0. Add a `product`, such as fcr-n"
                )
            return
        reports = self.product.block_h * 3600 / self.report_period_s
        if not math.isclose(reports, round(reports)):
            raise ValueError(
                f"the product's block_h ({self.product.block_h:g}) is no multiple of "
                f"report_period_s ({self.report_period_s:g}). Change either, so that it is"
            )
        if self.script is not None:
            raise ValueError("with a product, the bids set the request. Remove `script`")
