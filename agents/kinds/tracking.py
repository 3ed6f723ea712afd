"""Following a power reference."""

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from gymnasium.spaces import Box

from ev_gym import Episode, EVAggregateEnv, Scenario
from ev_gym.toolkit import action, observation

from ..metrics import METRICS
from .kind import Column, Kind, Trace, trace_stride

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Tracking(Kind):
    name, environment_id, vec_env = "tracking", "EVAggregate-v0", "EVAggregateVecEnv"
    metrics = METRICS
    ranked_by, heading, higher_is_better = "mae_kw", "mean abs. error", False
    columns = (
        Column("mae_share", "%", "is the error over the rated power", ".2f", 100),
        Column("out_of_band_kw", "band", "is the kW of it that lay outside the fleet's true band"),
        Column("p99_kw", "p99", "is the error's 99th percentile in kW"),
        Column("pjm_score", "PJM", "is the PJM-style score", ".2f"),
        Column("switches_per_vehicle_day", "switches", "are per vehicle and day", ",.1f"),
        Column("cycles_per_vehicle_day", "cycles", "are discharged per vehicle and day", ".2f"),
        Column("shortfall_kwh_per_session", "shortfall", "is in kWh a session", ".2f"),
    )
    baseline = "paper"
    controllers = "ev_agents.controllers:BUILT_IN"
    picture_caption = "Power and reference, above the error on a logarithmic scale"

    def claims(self, scenario: Scenario) -> bool:
        return True

    def environment(self, scenario: Scenario, **arguments: Any) -> EVAggregateEnv:
        return EVAggregateEnv(scenario, **arguments)

    def spaces(self, n_bins: int) -> tuple[Box, Box]:
        return observation.observation_space(n_bins), action.action_space(n_bins)

    def unit(self, scenario: Scenario) -> str:
        return "kW"

    def trace(self, episode: Episode) -> Trace:
        series, steps = episode.series, episode.scenario.n_steps
        begins = np.arange(0, steps, trace_stride(episode.scenario))
        names = ("time_h", "reference_kw", "power_kw", "upper_kw", "lower_kw")
        curves = {name: series[name][begins] for name in names}
        # A mean over each stretch, since samples would miss the spikes.
        errors_kw = abs(series["power_kw"] - series["reference_kw"])
        curves["error_kw"] = np.add.reduceat(errors_kw, begins) / np.diff(begins, append=steps)
        return {name: values.round(3).tolist() for name, values in curves.items()}

    def pictures(self, traces: Sequence[Trace]) -> Iterator["Figure"]:
        from .tracking_pictures import pictures

        return pictures(traces)
