"""How well an episode went. Each function takes an `Episode`, and none is the reward.

`profit` and the functions after it need an episode of the reserve market. Their money is in the
currency of the prices, and a cost is negative.
"""

import numbers

import numpy as np

from ev_gym import Episode, InputError
from ev_gym.toolkit import market

from .ageing import capacity_lost

_SOC_TOLERANCE = 1e-6


def mae_kw(episode: Episode) -> float:
    """The mean absolute error between the power and the reference, in kW."""
    return float(_errors_kw(episode).mean())


def mae_share(episode: Episode) -> float:
    """The mean absolute error as a share of the rated power."""
    return mae_kw(episode) / episode.rated_kw


def rmse_kw(episode: Episode) -> float:
    """The root mean square of the error between the power and the reference, in kW."""
    return float(np.sqrt(np.square(_errors_kw(episode)).mean()))


def p99_kw(episode: Episode) -> float:
    """The 99th percentile of the absolute error, in kW."""
    return float(np.percentile(_errors_kw(episode), 99))


def pjm_score(episode: Episode) -> float | None:
    """The PJM-style score, which is 1 for perfect tracking, or None without regulation.

    It is 1 - mean error / (half the mean signal + half the capacity), averaged over half hours.
    """
    series = episode.series
    if "capacity_kw" not in series:
        return None
    called_kw = series["reference_kw"] - series.get("baseline_kw", series["schedule_kw"])
    errors_kw, capacity_kw = _errors_kw(episode), series["capacity_kw"]
    return market.pjm_style_score(series["time_h"], errors_kw, called_kw, capacity_kw)


def switches_per_vehicle_day(episode: Episode) -> float:
    """The changes of mode on command, per session. A session counts as one vehicle's day."""
    return episode.switches / _vehicle_days(episode)


def cycles_per_vehicle_day(episode: Episode) -> float:
    """The state of charge given up by discharging, per session. 1 is a whole battery."""
    return float(episode.discharged_cycles) / _vehicle_days(episode)


def departure_soc(episode: Episode) -> float | None:
    """The mean state of charge at plug-out, from 0 to 1, or None if nobody has left."""
    left = _has_left(episode)
    return float(episode.vehicles["soc"][left].mean()) if left.any() else None


def departures_below_demand(episode: Episode) -> int:
    """The number of vehicles that left with less than their drivers asked for.

    Only a demand that was out of reach at plug-in, or an early departure, leaves one short.
    """
    short = episode.vehicles["soc"] < episode.vehicles["demanded_soc"] - _SOC_TOLERANCE
    return int(np.sum(short & _has_left(episode)))


def shortfall_kwh_per_session(episode: Episode) -> float | None:
    """The mean energy that a vehicle lacked when it left, in kWh, or None if nobody has left.

    It counts from the demand, or from what it would have had without control if that is less.
    """
    left, totals_kwh = _has_left(episode).sum(), episode.series.get("shortfall_kwh", [0])
    return float(totals_kwh[-1] / left) if left else None


def capacity_loss(episode: Episode, age_days: float = 730) -> float | None:
    """The mean share of its capacity that a battery loses in a session, at an age of `age_days`.

    It is None without the setting `record_vehicles`. A session that the episode cuts counts for its
    part inside.
    """
    if not isinstance(age_days, numbers.Real) or not 0 <= age_days < np.inf:
        raise InputError(f"age_days is {age_days!r}. Give a number of days, 0 or more.")
    if (traces := episode.soc_traces) is None:
        return None
    vehicles, start_h, end_h = episode.vehicles, episode.scenario.start_h, _end_h(episode)
    lost = sessions = 0.0
    for row, soc in zip(traces["session"], traces["soc"].T, strict=True):
        plug_in_h, plug_out_h = vehicles["plug_in_h"][row], vehicles["plug_out_h"][row]
        first_h, last_h = max(plug_in_h, start_h), min(plug_out_h, end_h)
        if last_h > first_h:
            # Plug events fall between reports, so the SOC at both ends is added to the trace.
            connected = ~np.isnan(soc)
            first_soc = soc[0] if connected[0] else vehicles["initial_soc"][row]
            time_h = np.r_[first_h, traces["time_h"][connected], last_h]
            path = np.r_[first_soc, soc[connected], vehicles["soc"][row]]
            lost += capacity_lost(time_h, path, vehicles["capacity_kwh"][row], age_days)
            sessions += (last_h - first_h) / (plug_out_h - plug_in_h)
    return float(lost / sessions) if sessions else None


def cost_kw(episode: Episode) -> float:
    """The mean absolute error plus the cost of switches, wear and shortfall, as an error in kW."""
    scenario, series = episode.scenario, episode.series
    costs = (
        scenario.switch_cost * episode.switches
        + scenario.wear_per_kwh * series.get("discharged_kwh", [0])[-1]
        + scenario.shortfall_per_kwh * series.get("shortfall_kwh", [0])[-1]
    )
    hours = len(series["time_h"]) * scenario.step_h
    return mae_kw(episode) + float(costs) / scenario.error_per_kwh / hours


def out_of_band_kw(episode: Episode) -> float:
    """The mean distance of the reference from the power that the fleet could reach, in kW."""
    series = episode.series
    within_kw = np.minimum(
        np.maximum(series["reference_kw"], series["lower_kw"]), series["upper_kw"]
    )
    return float(abs(series["reference_kw"] - within_kw).mean())


def profit(episode: Episode) -> float:
    """The sum of `income`, `energy`, `wear`, `shortfall` and `overload`, in the currency."""
    return float(_blocks(episode)["profit"].sum())


def income(episode: Episode) -> float:
    """The pay for delivered reserve, less the fines for the rest, in the currency."""
    return float(_blocks(episode)["income"].sum())


def energy(episode: Episode) -> float:
    """The value of the energy that was sold or stored, less that bought, in the currency."""
    return float(_blocks(episode)["energy"].sum())


def wear(episode: Episode) -> float:
    """The cost of discharging the batteries, as a negative amount of the currency."""
    return float(_blocks(episode)["wear"].sum())


def shortfall(episode: Episode) -> float:
    """The cost of the energy that drivers lacked, as a negative amount of the currency."""
    return float(_blocks(episode)["shortfall"].sum())


def overload(episode: Episode) -> float:
    """The cost of drawing beyond `feeder_limit_kw`, as a negative amount of the currency."""
    return float(_blocks(episode)["overload"].sum())


def mean_bid_kw(episode: Episode) -> float:
    """The mean of the bids over time, in kW."""
    return float(np.average(_blocks(episode)["bid_kw"], weights=_blocks(episode)["hours"]))


def short_share(episode: Episode) -> float:
    """The share of the blocks that delivered less than their bid.

    Each is weighed by its bid, so that token bids cannot pad the share.
    """
    bids_kw, delivered_kw = _blocks(episode)["bid_kw"], _blocks(episode)["delivered_kw"]
    return float(bids_kw @ (delivered_kw < bids_kw) / (bids_kw.sum() or 1))


def delivered_share(episode: Episode) -> float:
    """The share of the blocks that delivered their whole bid, each weighed by its bid."""
    return 1 - short_share(episode)


def _blocks(episode: Episode) -> dict[str, np.ndarray]:
    if episode.blocks is None:
        raise InputError("This metric is of the reserve market. Give an episode of EVReserve-v0.")
    return episode.blocks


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
