"""A board as tables of text, shared by the terminal, the Markdown and the page."""

from typing import NamedTuple

from .standings import Board, Estimate
from .suite import BASELINE

BOUND_NOTE = "Lower bound, from perfect foresight and control of every vehicle (no contestant)"
# Each metric's heading, and the factor and format of its mean.
_DETAILS = {
    "mae_share": ("%", 100, ".2f"),
    "rmse_kw": ("RMSE", 1, ",.0f"),
    "p99_kw": ("p99", 1, ",.0f"),
    "pjm_score": ("PJM", 1, ".2f"),
    "switches_per_vehicle_day": ("switches", 1, ",.1f"),
    "cycles_per_vehicle_day": ("cycles", 1, ".2f"),
    "departure_soc": ("SOC", 1, ".2f"),
    "departures_below_demand": ("short", 1, ",.1f"),
    "decision_us": ("µs", 1, ",.0f"),
}
LEGEND = (
    f"± is the 95% interval. 'vs {BASELINE}' is the difference in error on the same seeds; a tie "
    "is one whose interval holds 0. % is the error over the rated power, RMSE and p99 are "
    "in kW, PJM is the PJM-style score, switches "
    "and discharged cycles are per vehicle and day, SOC is the mean at departure, short counts "
    "departures below demand, and µs is the time per decision."
)


class View(NamedTuple):
    header: list[str]
    rows: list[list[str]]
    text: int  # how many of the first columns hold text rather than numbers


def ranking(board: Board) -> View:
    rows = []
    for standing in board.standings:
        place = 1 + sum(other.error_kw.mean < standing.error_kw.mean for other in board.standings)
        difference = standing.difference_kw
        versus = [kilowatts(difference, "+"), difference.verdict] if difference else ["", ""]
        rows.append([str(place), standing.name, kilowatts(standing.error_kw), *versus])
    return View(
        ["#", "controller", "mean abs. error, kW", f"vs {BASELINE}, kW", "verdict"], rows, 2
    )


def details(board: Board) -> View:
    shown = {
        metric: style
        for metric, style in _DETAILS.items()
        if any(standing.means[metric] is not None for standing in board.standings)
    }
    rows = [
        [standing.name]
        + [
            "" if (mean := standing.means[metric]) is None else format(factor * mean, form)
            for metric, (_, factor, form) in shown.items()
        ]
        for standing in board.standings
    ]
    return View(["controller", *(heading for heading, _, _ in shown.values())], rows, 1)


def kilowatts(estimate: Estimate, sign: str = "") -> str:
    size = max(abs(estimate.mean), estimate.margin or 0)
    decimals = 0 if size >= 100 else 1 if size >= 1 else 3
    mean = f"{estimate.mean:{sign},.{decimals}f}"
    return mean if estimate.margin is None else f"{mean} ± {estimate.margin:,.{decimals}f}"


def notes(board: Board) -> list[str]:
    bound = [f"{BOUND_NOTE}: {kilowatts(board.bound_kw)} kW."] if board.bound_kw else []
    return bound + [f"FAILED {name}: {cause}" for name, cause in board.failures.items()]
