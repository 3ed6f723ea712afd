"""How well a finished episode went. None of these is the reward."""

from collections.abc import Callable

import numpy as np

from ev_gym import Episode

_SOC_TOLERANCE = 1e-6


def mae_kw(episode: Episode) -> float:
    return float(_errors_kw(episode).mean())


def mae_share(episode: Episode) -> float:
    """The mean absolute error as a share of the rated power."""
    return mae_kw(episode) / episode.rated_kw


def rmse_kw(episode: Episode) -> float:
    return float(np.sqrt(np.square(_errors_kw(episode)).mean()))


def p99_kw(episode: Episode) -> float:
    return float(np.percentile(_errors_kw(episode), 99))


def pjm_score(episode: Episode) -> float | None:
    """1 - mean error / (half the mean signal + half the capacity), averaged over half hours."""
    series = episode.series
    if "capacity_kw" not in series:
        return None
    half_hour = (2 * series["time_h"] + 1e-9).astype(int)
    signal_kw = abs(series["reference_kw"] - series["schedule_kw"])
    errors = np.bincount(half_hour, _errors_kw(episode))
    scales = np.bincount(half_hour, (signal_kw + series["capacity_kw"]) / 2)
    offered = scales > 0
    return float(np.mean(1 - errors[offered] / scales[offered])) if offered.any() else None


def switches_per_vehicle_day(episode: Episode) -> float:
    return episode.switches / _vehicle_days(episode)


def cycles_per_vehicle_day(episode: Episode) -> float:
    """Whole batteries' worth of discharging."""
    return float(episode.discharged_cycles) / _vehicle_days(episode)


def departure_soc(episode: Episode) -> float | None:
    left = _has_left(episode)
    return float(episode.vehicles["soc"][left].mean()) if left.any() else None


def departures_below_demand(episode: Episode) -> int:
    """Only a demand that was out of reach at plug-in, or an early departure, leaves one short."""
    short = episode.vehicles["soc"] < episode.vehicles["demanded_soc"] - _SOC_TOLERANCE
    return int(np.sum(short & _has_left(episode)))


def shortfall_kwh_per_session(episode: Episode) -> float | None:
    """What those that left lack of their demand, or of what they would have had without control."""
    left, totals_kwh = _has_left(episode).sum(), episode.series.get("shortfall_kwh", [0])
    return float(totals_kwh[-1] / left) if left else None


def out_of_band_kw(episode: Episode) -> float:
    """The mean distance of the reference from the fleet's true band, which no steering mends."""
    series = episode.series
    within_kw = np.minimum(
        np.maximum(series["reference_kw"], series["lower_kw"]), series["upper_kw"]
    )
    return float(abs(series["reference_kw"] - within_kw).mean())


METRICS: tuple[Callable[[Episode], float | None], ...] = (
    mae_kw,
    mae_share,
    rmse_kw,
    p99_kw,
    pjm_score,
    switches_per_vehicle_day,
    cycles_per_vehicle_day,
    departure_soc,
    departures_below_demand,
    shortfall_kwh_per_session,
    out_of_band_kw,
)


def _errors_kw(episode: Episode) -> np.ndarray:
    return abs(episode.series["power_kw"] - episode.series["reference_kw"])


def _end_h(episode: Episode) -> float:
    return episode.scenario.start_h + len(episode.series["time_h"]) * episode.scenario.step_h


def _has_left(episode: Episode) -> np.ndarray:
    return episode.vehicles["plug_out_h"] <= _end_h(episode) + 1e-9


def _vehicle_days(episode: Episode) -> float:
    """A session is one vehicle's day. One that the episode cuts counts for its part inside."""
    times_h = np.array([episode.vehicles["plug_in_h"], episode.vehicles["plug_out_h"]])
    inside_h = times_h.clip(episode.scenario.start_h, _end_h(episode))
    return float(np.sum(np.diff(inside_h, axis=0) / np.diff(times_h, axis=0))) or 1.0
