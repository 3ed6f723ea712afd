"""A comparison of models in the terminal, and as files."""

import json
import math
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from ev_gym.toolkit import write_text

from ..support.estimate import Estimate
from ..support.pages import View, render
from ..support.provenance import versions
from ..support.tables import write_csv
from ..support.terminal import console, print_table, printable
from .scoring import QUANTITIES, Comparison

if TYPE_CHECKING:
    from matplotlib.figure import Figure

FORMAT_VERSION = 1
LEGEND = (
    "An error is the summed absolute error over the summed absolute truth, as a mean over the "
    "seeds. ± is the 95% interval. An empty cell is a bound that the model does not predict, or "
    "one that was 0 throughout."
)
_COLUMNS = [f"{quantity}_error" for quantity in QUANTITIES]
_MOST_POINTS, _CLOSE_UP_STEPS = 720, 80


def print_comparison(comparison: Comparison, title: str) -> None:
    print_table(title, *_table(comparison))
    for text in (*_notes(comparison), LEGEND):
        console().print(printable(text), width=80)


def write_comparison(comparison: Comparison, title: str, command: str, folder: Path) -> None:
    rows = [
        {"model": name, "seed": seed}
        | {
            key: None if math.isnan(e) else e
            for key, e in zip(_COLUMNS, errors.tolist(), strict=True)
        }
        for name in comparison.ranked
        for seed, errors in zip(comparison.seeds, comparison.errors[name], strict=True)
    ]
    write_csv(folder / "results.csv", rows, ["model", "seed", *_COLUMNS])
    record = {
        "version": FORMAT_VERSION,
        "command": command,
        "first_seed": comparison.seeds[0],
        "episodes": len(comparison.seeds),
        "versions": versions(),
        "settings": comparison.experiment.scenario.model_dump(mode="json", exclude_none=True),
        "failures": comparison.failures,
    }
    write_text(folder / "run.json", json.dumps(record, indent=2) + "\n")
    page = render(
        "models/report.html.jinja",
        heading=title,
        errors=_table(comparison),
        notes=_notes(comparison),
        legend=LEGEND,
        pictures=((name, _picture(comparison, name)) for name in comparison.ranked),
        record=record,
    )
    write_text(folder / "report.html", page)


def _table(comparison: Comparison) -> View:
    rows = [
        [str(place), name, *map(_cell, np.transpose(comparison.errors[name]))]
        for place, name in enumerate(comparison.ranked, 1)
    ]
    return View(["#", "model", "power, %", "upper bound, %", "lower bound, %"], rows, 2)


def _cell(errors: np.ndarray) -> str:
    if np.isnan(errors).any():
        return ""
    mean, margin = Estimate.of(100 * errors)
    return f"{mean:,.2f}" + ("" if margin is None else f" ± {margin:,.2f}")


def _notes(comparison: Comparison) -> list[str]:
    return [f"FAILED {name}: {cause}" for name, cause in comparison.failures.items()]


def _picture(comparison: Comparison, name: str) -> "Figure":
    """The whole episode, above a close-up of its middle. All models get the same scales."""
    from ev_gym.drawing import COLOURS, POWER, TIME, finish, new_figure

    figure, (above, below) = new_figure(2, 1, (4.6, 4.6), height_ratios=(3, 2))
    time_h, steps = comparison.time_h, len(comparison.time_h)
    truth_mw, predicted_mw = comparison.truth_kw / 1000, comparison.predictions_kw[name] / 1000
    whole = slice(None, None, steps // _MOST_POINTS + 1)
    close_up = slice(max(steps - _CLOSE_UP_STEPS, 0) // 2, (steps + _CLOSE_UP_STEPS) // 2)
    above.fill_between(
        time_h[whole], *truth_mw[whole, 1:].T, color=COLOURS["band"], label="true bounds"
    )
    above.plot(time_h[whole], predicted_mw[whole, 1:], "--", color=COLOURS["eSSM"], linewidth=0.8)
    for axes, rows, shown_mw in (
        (above, whole, truth_mw),
        (below, close_up, truth_mw[close_up, 0]),
    ):
        labels = ("true power", "model") if axes is above else (None, None)
        axes.plot(
            time_h[rows], truth_mw[rows, 0], color=COLOURS["power"], linewidth=2, label=labels[0]
        )
        axes.plot(
            time_h[rows],
            predicted_mw[rows, 0],
            color=COLOURS["eSSM"],
            linewidth=0.8,
            label=labels[1],
        )
        margin_mw = (0.1 if axes is above else 0.5) * np.ptp(shown_mw) or 0.001
        axes.set_ylim(shown_mw.min() - margin_mw, shown_mw.max() + margin_mw)
        finish(axes, TIME, POWER if axes is above else "Close-up (MW)")
    return figure
