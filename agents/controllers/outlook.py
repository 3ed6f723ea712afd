"""What to expect of a fleet, period by period, judging by another draw from its scenario."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from ev_gym import Episode, StateSpaceModel
from ev_gym.toolkit import states


@dataclass(frozen=True)
class Outlook:
    """Vehicles count as shares of the peak number connected, and power of the rated power."""

    model: StateSpaceModel  # on the coarse grid
    outputs: np.ndarray  # C, for one share of the vehicles
    duty: np.ndarray  # the part of a period before a state's vehicles reach their limit
    forced_periods: np.ndarray  # how long a state's vehicles charge once they are forced
    arrivals: np.ndarray  # (periods, states)
    staying: np.ndarray  # the share that is neither forced nor gone a period later, likewise
    schedule: np.ndarray  # (periods)
    rating: np.ndarray  # connected, (periods)

    @classmethod
    def of(cls, sample: Episode, period_steps: int) -> Self:
        scenario, fleet, n = sample.scenario, sample.vehicles, sample.scenario.n_bins
        period_h, span = period_steps * scenario.step_h, scenario.soc_max - scenario.soc_min
        names = ("charge_kw", "discharge_kw", "charge_efficiency", "discharge_efficiency")
        ratings: dict[str, Any] = {name: fleet[name] for name in names}
        model = StateSpaceModel.from_snapshot(
            fleet["initial_soc"],
            "charging",
            capacity_kwh=fleet["capacity_kwh"],
            step_s=period_steps * scenario.step_s,
            **ratings,
            **scenario.model_dump(include={"n_bins", "soc_min", "soc_max"}),
        )
        rise_h = fleet["charge_kw"] * fleet["charge_efficiency"] / fleet["capacity_kwh"]
        fall_h = fleet["discharge_kw"] / fleet["discharge_efficiency"] / fleet["capacity_kwh"]

        # Each state's SOC now, and a period later.
        soc = scenario.soc_min + span * np.r_[np.tile((np.arange(n) + 0.5) / n, 3), 0, 1, 1]
        rate_h = np.zeros(len(soc))
        states.bins_by_mode(rate_h)[states.CHARGING] = rise_h.mean()
        states.bins_by_mode(rate_h)[states.DISCHARGING] = -fall_h.mean()
        later = (soc + rate_h * period_h).clip(scenario.soc_min, scenario.soc_max)
        duty = np.divide(later - soc, rate_h * period_h, np.ones(len(soc)), where=rate_h != 0)

        def needed_h(soc: np.ndarray) -> np.ndarray:
            return np.maximum(fleet["demanded_soc"] - soc[:, None], 0) / rise_h

        # When each vehicle would be forced, or leave, from each state.
        free_until_h, then_until_h = (fleet["plug_out_h"] - needed_h(s) for s in (soc, later))
        level = ((fleet["initial_soc"] - scenario.soc_min) / span * n).astype(int).clip(0, n - 1)
        peak = max(sample.series["connected"].max(), 1)
        arrivals, staying = [], []
        for hour in sample.series["time_h"][::period_steps]:
            arriving = (fleet["plug_in_h"] > hour) & (fleet["plug_in_h"] <= hour + period_h)
            arrivals.append(
                np.bincount(states.CHARGING * n + level[arriving], minlength=len(soc)) / peak
            )
            free = (fleet["plug_in_h"] <= hour) & (free_until_h > hour)
            stays = free & (then_until_h > hour + period_h)
            staying.append((stays.sum(axis=1) + 1) / (free.sum(axis=1) + 1))

        def by_period(values: np.ndarray) -> np.ndarray:
            period = np.arange(len(values)) // period_steps
            return np.bincount(period, values) / np.bincount(period)

        return cls(
            model=model,
            outputs=model.C / model.connected * peak / sample.rated_kw,
            duty=duty,
            forced_periods=needed_h((soc + later) / 2).mean(axis=1) / period_h,
            arrivals=np.array(arrivals),
            staying=np.array(staying),
            schedule=by_period(sample.series["schedule_kw"]) / sample.rated_kw,
            rating=by_period(sample.series["connected"]) / peak,
        )
