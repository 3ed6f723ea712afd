"""Following a power reference."""

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from gymnasium.spaces import Box

from ev_gym import Episode, EVAggregateEnv, Scenario
from ev_gym.toolkit import AnyActionMap, RawInput, Shapes

from .kind import Kind, Trace, trace_stride
from .metric import CAPACITY_LOSS, CYCLES, DEPARTURE, SHORTFALL, SWITCHES, Column, Metric

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_ERROR = Metric("mae_kw", "mean abs. error", "kW")
_COST = Metric("cost_kw", "cost", "kW")
_METRICS = (
    _ERROR,
    Metric("mae_share", "mean abs. error", "share of rated power"),
    Metric("rmse_kw", "RMS error", "kW"),
    Metric("p99_kw", "p99 error", "kW"),
    Metric("pjm_score", "PJM-style score", higher_is_better=True, needs="a regulation signal"),
    SWITCHES,
    CYCLES,
    Metric("departure_soc", "SOC at departure", higher_is_better=True, needs=DEPARTURE),
    Metric("departures_below_demand", "count of departures below demand"),
    SHORTFALL,
    Metric("out_of_band_kw", "out-of-band error", "kW"),
    _COST,
    CAPACITY_LOSS,
)


class Tracking(Kind):
    name, description = "tracking", "tracking"
    default_scenario, default_recipe = "paper", "ppo"
    environment_id, vec_env = "EVAggregate-v0", "EVAggregateVecEnv"
    has_action_wrappers = True
    controllers, baseline = "ev_agents.controllers:BUILT_IN", "paper"
    bounded_metric = _ERROR.name
    overall_metric = _COST.name
    columns = (
        Column(
            "cost_kw", "cost", "is the error plus what switches, wear and shortfall cost, in kW"
        ),
        Column("mae_share", "%", "is the error over the rated power", ".2f", 100),
        Column("out_of_band_kw", "band", "is the kW of it that lay outside the fleet's true band"),
        Column("p99_kw", "p99", "is the error's 99th percentile in kW"),
        Column("pjm_score", "PJM", "is the PJM-style score", ".2f"),
        Column("switches_per_vehicle_day", "switches", "are per vehicle and day", ",.1f"),
        Column("cycles_per_vehicle_day", "cycles", "are discharged per vehicle and day", ".2f"),
        Column("shortfall_kwh_per_session", "shortfall", "is in kWh a session", ".2f"),
    )
    picture_caption = "Power and reference, above the error on a logarithmic scale"

    def claims(self, scenario: Scenario) -> bool:
        return True

    def environment(self, scenario: Scenario, **arguments: Any) -> EVAggregateEnv:
        return EVAggregateEnv(scenario, **arguments)

    def spaces(self, shapes: Shapes, action: AnyActionMap | None = None) -> tuple[Box, Box]:
        action = action or RawInput()
        return action.observation_space(shapes), action.space(shapes)

    def metrics(self, scenario: Scenario) -> Sequence[Metric]:
        return _METRICS

    def objective(self, scenario: Scenario) -> Metric:
        return _COST if scenario.objective == "cost" else _ERROR

    def trace(self, episode: Episode) -> Trace:
        series, steps = episode.series, episode.scenario.n_steps
        starts = np.arange(0, steps, trace_stride(episode.scenario))
        names = ("time_h", "reference_kw", "power_kw", "upper_kw", "lower_kw")
        curves = {name: series[name][starts] for name in names}
        if "curtailment" in series:
            curves["curtailment"] = series["curtailment"][starts]
        # A mean over each stretch, since samples would miss the spikes.
        errors_kw = abs(series["power_kw"] - series["reference_kw"])
        curves["error_kw"] = np.add.reduceat(errors_kw, starts) / np.diff(starts, append=steps)
        return {name: values.round(3).tolist() for name, values in curves.items()}

    def pictures(self, traces: Sequence[Trace]) -> Iterator["Figure"]:
        from .tracking_pictures import pictures

        return pictures(traces)
