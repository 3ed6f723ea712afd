"""A ranking as tables and notes of plain text, from which every form of report is made."""

import math
from collections.abc import Sequence

from ..kinds import Column
from ..support.estimate import Estimate
from ..support.pages import View
from .jobs import DECISION_TIME
from .ranking import Ranking

_BOUND_NOTE = "Lower bound, from perfect foresight and control of every vehicle (no contestant)"
_DECISION = Column(DECISION_TIME.name, "µs", "is the time per decision")


def places(ranking: Ranking) -> View:
    contest, objective = ranking.contest, ranking.objective
    unit = f", {objective.unit}" if objective.unit else ""
    is_compared = _is_compared(ranking)
    has_conditions = contest.kind.qualifying_metrics or contest.budgets
    header = ["#", "controller", objective.heading + unit]
    header += [f"vs {contest.reference}{unit}", "verdict"] if is_compared else []
    header += ["qualifies"] if has_conditions else []
    rows = []
    for standing in ranking.standings:
        row = [str(ranking.place_of(standing)), standing.name, _with_margin(standing.score)]
        if difference := standing.difference:
            row += [_with_margin(difference, "+"), difference.verdict(objective.higher_is_better)]
        elif is_compared:
            row += ["", ""]
        if has_conditions:
            row += ["no" if standing.disqualifications else "yes"]
        rows.append(row)
    return View(header, rows, 2)


def details(ranking: Ranking) -> View:
    columns = _columns(ranking)
    rows = [
        [standing.name, *(_cell(standing.summary[column.metric], column) for column in columns)]
        for standing in ranking.standings
    ]
    return View(["controller", *(column.heading for column in columns)], rows, 1)


def notes(ranking: Ranking) -> list[str]:
    contest, kind, lines = ranking.contest, ranking.contest.kind, []
    if bound := ranking.bound:
        metric = contest.metrics[str(kind.bounded_metric)]
        subject = "" if metric == ranking.objective else f" of {metric.heading}"
        lines.append(f"{_BOUND_NOTE}: {_with_margin(bound)} {metric.unit}{subject}.")
    if not ranking.scored_seeds.all():
        lines.append(
            f"{ranking.objective.name} has a value on only {ranking.scored_seeds.sum()} of the "
            f"{len(contest.seeds)} seeds, and the ranking is of those."
        )
    for budget in contest.budgets:
        lines.append(f"To qualify, the mean {budget.metric.name} must be {budget.condition}.")
    for standing in ranking.standings:
        if members := contest.groups.get(standing.name):
            lines.append(
                f"{standing.name} is the mean of {len(members)} runs, and its intervals allow for "
                f"the spread between them: {', '.join(members)}."
            )
        lines += [f"{standing.name} does not qualify: {why}" for why in standing.disqualifications]
    lines += kind.notes(contest.scenario, ranking.episodes.get(kind.baseline, []))
    return lines + [f"FAILED {name}: {cause}" for name, cause in ranking.failures.items()]


def legend(rankings: Sequence[Ranking]) -> str:
    """An explanation of the columns that these rankings show."""
    sentences, meanings = [], []
    for ranking in (each for each in rankings if each.standings):
        better = "higher" if ranking.objective.higher_is_better else "lower"
        sentences.append(f"A {better} {ranking.objective.heading} is better.")
        if ranking.scored_seeds.sum() > 1:
            sentences.append("± is the 95% interval.")
        if _is_compared(ranking):
            sentences.append(
                f"'vs {ranking.contest.reference}' is the difference on the same seeds; it is "
                "unclear where they are too few to tell it from 0."
            )
        meanings += [f"{column.heading} {column.meaning}" for column in _columns(ranking)]
    listed = ["; ".join(dict.fromkeys(meanings)) + "."] if meanings else []
    return " ".join([*dict.fromkeys(sentences), *listed])


def _is_compared(ranking: Ranking) -> bool:
    return any(standing.difference for standing in ranking.standings)


def _columns(ranking: Ranking) -> list[Column]:
    """The columns in which any row has a value."""
    return [
        column
        for column in (*ranking.contest.kind.columns, _DECISION)
        if any(standing.summary.get(column.metric) is not None for standing in ranking.standings)
    ]


def _cell(value: float | None, column: Column) -> str:
    return "" if value is None else format(column.factor * value, column.number_format)


def _with_margin(estimate: Estimate, sign: str = "") -> str:
    """Both numbers have the same decimals, which give the larger one about three digits."""
    size = max(abs(estimate.mean), estimate.margin or 0)
    if size >= 1e9 or 0 < size < 1e-6:
        number_format = ".2e"
    else:
        number_format = f",.{max(2 - math.floor(math.log10(size or 0.1)), 0)}f"
    mean = format(estimate.mean, sign + number_format)
    return mean if estimate.margin is None else f"{mean} ± {estimate.margin:{number_format}}"
