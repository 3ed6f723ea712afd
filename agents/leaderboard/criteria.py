"""The user's own criteria: a metric to rank by, budgets, an entry to compare with, and groups.

Each applies to the contests that it suits, and is refused if it suits none.
"""

import difflib
import fnmatch
import glob
import inspect
import math
import os
from collections.abc import Callable, Collection, Iterable, Sequence
from typing import Any

from ev_gym import InputError

from .. import metrics
from ..entries import Entry
from ..kinds import Metric
from .contest import LABELS, Budget, Contest


def column_of(metric: Any) -> Any:
    """The name of `metric` if it is a function of `ev_agents.metrics`; otherwise `metric` itself.

    Taken for a user's function, `metrics.profit` would put the lowest profit first.
    """
    if isinstance(metric, str):
        return metric.removeprefix(f"{metrics.__name__}:")
    is_ours = inspect.isfunction(metric) and metric.__module__ == metrics.__name__
    return metric.__name__ if is_ours else metric


def rank_by_column(contests: Sequence[Contest], name: str) -> None:
    for contest in _with_metric(contests, name, "rank by", " Or give a function of an Episode."):
        contest.rank_by = contest.metrics[name]


def rank_by_function(contests: Sequence[Contest], function: Entry) -> None:
    """The function's column takes its name, with a prefix where that name is taken."""
    name = function.name.rpartition(":")[2]
    if name in LABELS or any(name in contest.metrics for contest in contests):
        name = f"user_{name}"
    for contest in contests:
        contest.function, contest.rank_by = function, Metric(name, name)


def add_budget(contests: Sequence[Contest], name: str, limit: Any) -> None:
    try:
        number = float(limit)
    except (TypeError, ValueError):
        number = math.nan
    if not math.isfinite(number):
        raise InputError(f"The budget for {name} is {limit!r:.40}. Give a finite number.")
    for contest in _with_metric(contests, name, "set a budget for"):
        contest.budgets.append(Budget(contest.metrics[name], number))


def compare_against(contests: Sequence[Contest], name: str, read: Callable[[str], Entry]) -> None:
    """`name` is an entry or a group. If it is not entered, it is `read` and played unlisted."""
    for contest in contests:
        if name in (*contest.groups, *(entry.name for entry in contest.entries)):
            contest.against = name
    if any(contest.against for contest in contests):
        return
    try:
        entry = read(name)
    except InputError as error:
        raise InputError(f"Cannot compare against {name}. {error}") from None
    # Code does not say which task it is for, so it is tried on the only one there is.
    is_tried = entry.runs_code and len({contest.kind.name for contest in contests}) == 1
    if not (suited := [each for each in contests if is_tried or each.kind.name in entry.tasks]):
        raise InputError(
            f"Cannot compare against {name}, which is for another task. Pick an entry."
        )
    for contest in suited:
        contest.against, contest.unlisted = name, entry


def members_of(patterns: Iterable[tuple[str, str]], names: Collection[str]) -> dict[str, list[str]]:
    """The entries of each group: those of `names` that match, or else the matching paths."""
    groups: dict[str, list[str]] = {}
    for group, pattern in patterns:
        normal = os.path.normpath(pattern)
        found = [name for name in names if fnmatch.fnmatchcase(os.path.normpath(name), normal)]
        found = found or sorted(glob.glob(os.path.expanduser(pattern)))  # noqa: PTH111, PTH207
        if not found:
            raise InputError(
                f"The pattern {pattern} of the group {group} matches no entry and no path. "
                "Use * for any text, as in runs/ppo-*."
            )
        groups[group] = list(dict.fromkeys([*groups.get(group, []), *found]))
    grouped = [name for members in groups.values() for name in members]
    for group, members in groups.items():
        if len(members) < 2:
            raise InputError(
                f"The group {group} has only {members[0]}. Give it two or more training runs, and "
                "quote the pattern so that the shell leaves it alone."
            )
        if shared := [name for name in members if grouped.count(name) > 1]:
            raise InputError(f"{shared[0]} is in more than one group. Narrow the patterns.")
        if group in (*names, *grouped):
            raise InputError(f"The group {group} has the name of an entry. Choose another name.")
    return groups


def add_groups(contests: Sequence[Contest], groups: dict[str, list[str]]) -> None:
    for contest in contests:
        if contest.kind.baseline in groups:
            raise InputError(
                f"The group {contest.kind.baseline} has the name of the controller that entries "
                "are compared with. Choose another name."
            )
        entered = {*contest.unreadable, *(entry.name for entry in contest.entries)}
        for group, members in groups.items():
            if present := [name for name in members if name in entered]:
                contest.groups[group] = present


def _with_metric(
    contests: Sequence[Contest], name: str, purpose: str, alternative: str = ""
) -> list[Contest]:
    if suited := [contest for contest in contests if name in contest.metrics]:
        return suited
    known = list(dict.fromkeys(each for contest in contests for each in contest.metrics))
    close = difflib.get_close_matches(str(name), known, 1)
    hint = f" Did you mean {close[0]}?" if close else ""
    raise InputError(
        f"There is no metric {name!r:.60} to {purpose}.{hint} The metrics are "
        f"{', '.join(known)}.{alternative}"
    )
