"""A ranking as tables of text, shared by the terminal, the Markdown and the page."""

from collections.abc import Sequence

from ..kinds import Column
from ..support.pages import View
from .ranking import Estimate, Ranking

BOUND_NOTE = "Lower bound, from perfect foresight and control of every vehicle (no contestant)"
_DECISION = Column("decision_us", "µs", "is the time per decision")


def places(ranking: Ranking) -> View:
    kind, unit, compared = ranking.kind, ranking.objective.unit, _is_compared(ranking)
    header = ["#", "controller", f"{ranking.objective.heading}, {unit}"]
    header += [f"vs {kind.baseline}, {unit}", "verdict"] * compared
    qualifying = ["qualifies"] if kind.qualifying_metrics else []
    rows = []
    for standing in ranking.standings:
        row = [str(ranking.place_of(standing)), standing.name, _with_margin(standing.score)]
        if difference := standing.difference:
            row += [
                _with_margin(difference, "+"),
                difference.verdict(ranking.objective.higher_is_better),
            ]
        row += [""] * (len(header) - len(row))
        rows.append(
            row + ["no" if kind.disqualification(standing.summary) else "yes"] * len(qualifying)
        )
    return View(header + qualifying, rows, 2)


def details(ranking: Ranking) -> View:
    columns = _columns(ranking)
    rows = [
        [standing.name, *(_cell(standing.summary[column.metric], column) for column in columns)]
        for standing in ranking.standings
    ]
    return View(["controller", *(column.heading for column in columns)], rows, 1)


def notes(ranking: Ranking) -> list[str]:
    bound = ranking.bound
    objections = {
        each.name: ranking.kind.disqualification(each.summary) for each in ranking.standings
    }
    return [
        *([f"{BOUND_NOTE}: {_with_margin(bound)} kW."] if bound else []),
        *(f"{name} does not qualify: {why}" for name, why in objections.items() if why),
        *ranking.kind.notes(ranking.scenario, ranking.baseline),
        *(f"FAILED {name}: {cause}" for name, cause in ranking.failures.items()),
    ]


def legend(rankings: Sequence[Ranking]) -> str:
    """Of the columns that these show, and no others."""
    sentences, meanings = [], []
    for ranking in (each for each in rankings if each.standings):
        kind, objective = ranking.kind, ranking.objective
        better = "higher" if objective.higher_is_better else "lower"
        sentences += [f"A {better} {objective.heading} is better."]
        sentences += ["± is the 95% interval."] * (len(ranking.seeds) > 1)
        if _is_compared(ranking):
            sentences += [
                f"'vs {kind.baseline}' is the difference on the same seeds; it is unclear where "
                "they are too few to tell it from 0."
            ]
        meanings += [f"{column.heading} {column.meaning}" for column in _columns(ranking)]
    listed = ["; ".join(dict.fromkeys(meanings)) + "."] if meanings else []
    return " ".join([*dict.fromkeys(sentences), *listed])


def _is_compared(ranking: Ranking) -> bool:
    return any(standing.difference for standing in ranking.standings)


def _columns(ranking: Ranking) -> list[Column]:
    return [
        column
        for column in (*ranking.kind.columns, _DECISION)
        if any(standing.summary[column.metric] is not None for standing in ranking.standings)
    ]


def _cell(value: float | None, column: Column) -> str:
    return "" if value is None else format(column.factor * value, column.number_format)


def _with_margin(estimate: Estimate, sign: str = "") -> str:
    size = max(abs(estimate.mean), estimate.margin or 0)
    decimals = 0 if size >= 100 else 1 if size >= 1 else 3
    mean = f"{estimate.mean:{sign},.{decimals}f}"
    return mean if estimate.margin is None else f"{mean} ± {estimate.margin:,.{decimals}f}"
