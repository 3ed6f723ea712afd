"""A study as files."""

import json
from pathlib import Path

from ev_gym.toolkit import market, write_text

from ..support.pages import View, render
from ..support.provenance import versions
from ..support.tables import write_csv
from . import pictures, wording
from .assumptions import assumptions
from .days import DAY_TYPES
from .study import PARTS, Study, drivers_costs, figures

FORMAT_VERSION = 1
_MEANINGS = (
    "Reserve sold, less penalties",
    "Energy bought and sold, against the day's mean price",
    "Battery wear",
    "Energy that drivers lack",
    "Profit",
)


def write_study(done: Study, command: str, warnings: list[str], folder: Path) -> None:
    notes = list(dict.fromkeys([*wording.cautions(done), *warnings]))
    summary = {
        "version": FORMAT_VERSION,
        "answer": wording.answer(done),
        "gain": wording.gain(done),
        "currency": market.currency_of(done.scenario),
        "reliability": done.reliability,
        "fitted": figures(done.fitted),
        "held_out": figures(done.held_out),
        "uncontrolled_profit_per_day": figures(done.uncontrolled)["profit_per_day"],
        "per_session": drivers_costs(done),
        "by_reliability": [
            {"reliability": key, **each} for key, each in done.by_reliability.items()
        ],
        "notes": notes,
        "command": command,
        "versions": versions(),
        "settings": done.scenario.model_dump(mode="json", exclude_none=True),
    }
    write_csv(folder / "bids.csv", bid_rows(done))
    write_text(folder / "summary.json", json.dumps(summary, indent=2) + "\n")
    views = {"parts": _parts(done), "curve": _curve(done), "bids": _bids(done)}
    page = render(
        "bidding/report.html.jinja",
        done=done,
        summary=summary,
        pictures=pictures,
        assumptions=assumptions(done),
        **views,
    )
    write_text(folder / "report.html", page)


def bid_rows(done: Study) -> list[dict[str, float | str]]:
    """In the order of the day that begins at the episode's start, and so runs past midnight."""
    starts_h, rows = done.fitted[0].blocks["start_h"], []
    for day_type in DAY_TYPES:
        offers = done.plan.get(day_type) or done.plan.get(None) or (0 * starts_h, 0 * starts_h)
        for start_h, bid_kw, shift_kw in zip(starts_h, *offers, strict=True):
            numbers = {"start_h": start_h % 24, "bid_kw": bid_kw, "shift_kw": shift_kw}
            rows.append(
                {"day_type": day_type} | {k: round(float(v), 6) + 0 for k, v in numbers.items()}
            )
    return rows


def _bids(done: Study) -> View:
    rows = bid_rows(done)
    half = len(rows) // 2
    header = [f"{day} {what}" for day in DAY_TYPES for what in ("bid", "shift")]
    cells = [
        [
            "{:02}:{:02}".format(*divmod(round(60 * float(pair[0]["start_h"])), 60)),
            *(f"{row[name]:,.0f}" for row in pair for name in ("bid_kw", "shift_kw")),
        ]
        for pair in zip(rows[:half], rows[half:], strict=True)
    ]
    return View(["from", *header], cells, 1)


def _parts(done: Study) -> View:
    sides = figures(done.judged), figures(done.uncontrolled)
    rows = [
        [meaning, *(wording.money(side[f"{name}_per_day"], done.scenario) for side in sides)]
        for name, meaning in zip((*PARTS, "profit"), _MEANINGS, strict=True)
    ]
    return View(["a day", "with these bids", "uncontrolled"], rows, 1)


def _curve(done: Study) -> View:
    rows = [
        [
            f"{100 * reliability:g}%",
            f"{each['delivered_share']:.0%}" if each["mean_bid_kw"] else "",
            f"{each['mean_bid_kw']:,.0f} kW",
            *(
                wording.money(each[f"{name}_per_day"], done.scenario)
                for name in ("income", "profit")
            ),
        ]
        for reliability, each in done.by_reliability.items()
    ]
    return View(["aimed at", "delivered", "mean bid", "income a day", "profit a day"], rows, 0)
