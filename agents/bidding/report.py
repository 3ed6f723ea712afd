"""A study as files."""

import json
from pathlib import Path
from typing import Any

import numpy as np

from ev_gym.toolkit import market, write_text

from ..support.estimate import Estimate
from ..support.pages import View, render
from ..support.provenance import versions
from ..support.tables import write_csv
from . import answers, pictures
from .assumptions import assumptions
from .results import PARTS, Results, figures
from .sensitivity import discharging_share
from .study import Study
from .weeks import DAY_TYPES

FORMAT_VERSION = 2
_MEANINGS = {
    "income": "Reserve sold, less penalties",
    "energy": "Energy bought and sold, against the day's mean price",
    "wear": "Battery wear",
    "shortfall": "Energy that drivers lack",
    "overload": "Energy beyond the feeder limit",
    "profit": "Profit",
}
# By the type of the day: the dates of its blocks before midnight, and after it
_CALENDAR_DAYS = (("Mon-Fri", "Tue-Sat"), ("Sat-Sun", "Sun-Mon"))


def write_study(study: Study, command: str, notes: list[str], folder: Path) -> None:
    summary = _summary(study) | {"notes": notes, "command": command, "versions": versions()}
    chosen = study.scenario.model_copy(update=study.best.plan.strategy.settings)
    summary["settings"] = chosen.model_dump(mode="json", exclude_none=True)
    write_csv(folder / "bids.csv", _bid_rows(study))
    write_text(folder / "summary.json", json.dumps(summary, indent=2) + "\n")
    tables = (_bids, _parts, _reliabilities, _sensitivity, _candidates)
    page = render(
        "bidding/report.html.jinja",
        study=study,
        summary=summary,
        answers=answers,
        pictures=pictures,
        assumptions=assumptions(study),
        day_types=DAY_TYPES if study.scenario.sessions else ["any day"],
        tables={table.__name__[1:]: table(study) for table in tables},
    )
    write_text(folder / "report.html", page)


def _summary(study: Study) -> dict[str, Any]:
    """docs/market.md explains the keys."""
    scenario, texts, (_, outcome) = study.scenario, answers.answers(study), study.recommended
    uncontrolled = study.uncontrolled
    everything = Results.joined([days for days in uncontrolled if days])
    assert scenario.product
    return {
        "version": FORMAT_VERSION,
        "answer": " ".join(texts.values()),
        "answers": texts,
        "gain": answers.gain(study),
        "admitted": not market.too_slow_s(scenario),
        "pays": study.pays,
        "currency": market.currency_of(scenario),
        "reliability": study.reliability,
        "fleet": {
            "sessions_per_day": everything.per_day("sessions"),
            "kwh_per_day": -everything.per_day("power_kw") * scenario.product.block_h,
            "discharging_share": discharging_share(scenario),
        },
        "fitted": figures(outcome.fitted),
        "held_out": figures(outcome.held_out),
        "uncontrolled_profit_per_day": uncontrolled.judged.per_day("profit"),
        "per_session": outcome.judged.per_session(),
        "available": {
            "choices": study.largest.plan.strategy._asdict(),
            "largest_bid_kw": float(study.largest.plan.bid_kw.max()),
            **_judged(study.largest_results, study.largest_results.gain_over(uncontrolled.judged)),
            "per_session": study.largest_results.per_session(),
        },
        "most_profitable": {
            "choices": study.best.plan.strategy._asdict(),
            "largest_bid_kw": float(study.best.plan.bid_kw.max()),
            **_judged(study.outcome.judged, study.gains[1]),
            "per_session": study.outcome.judged.per_session(),
        },
        "fixed": list(study.fixed),
        "searched": [
            each.baseline.strategy._asdict()
            | {
                "days": each.days,
                "mean_bid_kw": each.mean_bid_kw,
                "gain_per_day": each.gain_per_day,
            }
            for each in study.candidates
        ],
        "by_reliability": [
            {"reliability": aim, **_judged(results, results.gain_over(uncontrolled.judged))}
            for aim, results in study.by_reliability.items()
        ],
        "sensitivity": [
            {"case": case.name, **_judged(case.results, case.gain)} for case in study.sensitivity
        ],
    }


def _judged(results: Results, gain: Estimate) -> dict[str, Any]:
    return figures(results) | {"gain_per_day": gain.mean, "gain_margin": gain.margin}


def _bid_rows(study: Study) -> list[dict[str, Any]]:
    """For each type of day, its blocks in order. They run from the day's start past midnight."""
    (plan, outcome), largest = study.recommended, study.largest.plan
    n_types, n_blocks = plan.bid_kw.shape
    bids = plan.bid_kw.any(axis=1, keepdims=True)
    # On a type of day without a bid nothing is steered, so the baseline is what the fleet draws.
    baseline_kw = outcome.fitted.means("power_kw", n_types)
    if bids.any():
        baseline_kw = np.where(bids, outcome.fitted.means("baseline_kw", n_types), baseline_kw)
    columns = {
        "bid_kw": plan.bid_kw,
        "shift_kw": plan.shift_kw * bids,
        "baseline_kw": baseline_kw.round(1),
        "available_kw": largest.bid_kw,
        "available_shift_kw": largest.shift_kw * largest.bid_kw.any(axis=1, keepdims=True),
    }
    rows = []
    for day_type, name in enumerate(DAY_TYPES):
        for block in range(n_blocks):
            next_day, hour = divmod(round(study.start_h + 24 * block / n_blocks, 6), 24)
            numbers = {"start_h": hour} | {
                key: values[day_type % n_types, block] for key, values in columns.items()
            }
            rows.append(
                {"day_type": name}
                | {key: round(float(value), 6) + 0 for key, value in numbers.items()}
                | {"calendar_days": _CALENDAR_DAYS[day_type][int(next_day)]}
            )
    return rows


def _bids(study: Study) -> View:
    names = ("bid_kw", "shift_kw", "baseline_kw", "available_kw")
    cells = [
        [
            "{} {:02}:{:02}".format(row["calendar_days"], *divmod(round(60 * row["start_h"]), 60)),
            *(f"{round(row[name]):,}" for name in names),
        ]
        for row in _bid_rows(study)
    ]
    return View(["from", "bid", "shift", "baseline", "available"], cells, 1)


def _parts(study: Study) -> View:
    sides = study.outcome.judged, study.uncontrolled.judged
    has_limit = study.scenario.feeder_limit_kw is not None
    rows = [
        [_MEANINGS[name], *(answers.money(side.per_day(name), study.scenario) for side in sides)]
        for name in (*PARTS, "profit")
        if name != "overload" or has_limit
    ]
    return View(["a day", "with these bids", "uncontrolled"], rows, 1)


def _reliabilities(study: Study) -> View:
    rows = [
        [f"{100 * aim:g}%", *_cells(results, results.gain_over(study.uncontrolled.judged))]
        for aim, results in study.by_reliability.items()
    ]
    return View(["aimed at", *_headings(study)], rows, 1)


def _sensitivity(study: Study) -> View:
    rows = [[case.name, *_cells(case.results, case.gain)] for case in study.sensitivity]
    return View(["case", *_headings(study)], rows, 1)


def _headings(study: Study) -> list[str]:
    return ["mean bid, kW", "delivered", f"gain a day, {market.currency_of(study.scenario)}"]


def _cells(results: Results, gain: Estimate) -> list[str]:
    if not results.mean_bid_kw:
        return ["0", "", ""]
    decimals = 2 * (max(abs(gain.mean), gain.margin or 0) < 10)
    margin = "" if gain.margin is None else f" ± {gain.margin:,.{decimals}f}"
    return [
        f"{results.mean_bid_kw:,.{int(results.mean_bid_kw < 10)}f}",
        f"{results.delivered_share:.0%}",
        f"{gain.mean:,.{decimals}f}{margin}",
    ]


def _candidates(study: Study) -> View:
    rows = []
    for each in sorted(study.candidates, key=lambda each: (-each.days, -each.gain_per_day)):
        schedule, margin_h, baseline = each.baseline.strategy
        estimates = (f"{round(x):,}" for x in (each.days, each.mean_bid_kw, each.gain_per_day))
        rows.append([schedule, f"{margin_h:g}", f"{baseline:g}", *estimates])
    mean_bid, _, gain = _headings(study)
    return View(["schedule", "margin, h", "baseline", "days", mean_bid, gain], rows, 1)
