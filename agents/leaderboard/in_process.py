"""The leaderboard from Python. It plays in this process, so it can rank a notebook's functions."""

import contextlib
import os
import random
import sys
import warnings
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from ev_gym import Episode, InputError
from ev_gym.toolkit import ScenarioSource, load_scenario

from ..entries import Entry, load_controller
from ..support.pages import render
from ..support.tables import text_table
from ..support.terminal import printable
from ..task import ByName, Controller, default_scenario
from . import criteria, suite, views
from .contest import Contest, seeds_from, title_of
from .jobs import Job, Result, run_job, seed_globally
from .ranking import Ranking

Contestant = Controller | str | os.PathLike[str]


class Leaderboard:
    """What `rank` returns. It prints as a table, and a notebook shows it as one."""

    def __init__(self, ranking: Ranking) -> None:
        self._ranking = ranking

    def to_dict(self, by_episode: bool = False) -> dict[str, list[Any]]:
        """The table's columns, for a DataFrame. With `by_episode`, those of results.csv."""
        rows = list(self._ranking.episode_rows() if by_episode else self._rows())
        return {name: [row[name] for row in rows] for name in (rows[0] if rows else ())}

    def __repr__(self) -> str:
        ranking = self._ranking
        table = text_table(*views.places(ranking))
        return printable("\n".join([ranking.contest.title, table, *views.notes(ranking)]))

    def _repr_html_(self) -> str:
        return render("leaderboard/notebook.html.jinja", ranking=self._ranking, views=views)

    def _rows(self) -> Iterator[dict[str, Any]]:
        ranking = self._ranking
        for standing in ranking.standings:
            difference, is_higher_better = standing.difference, ranking.objective.higher_is_better
            yield {
                "place": ranking.place_of(standing),
                "controller": standing.name,
                "score": standing.score.mean,
                "score_margin": standing.score.margin,
                "difference": difference and difference.mean,
                "difference_margin": difference and difference.margin,
                "verdict": difference and difference.verdict(is_higher_better),
                "qualifies": not standing.disqualifications,
                **standing.summary,
            }


def rank(
    controllers: Iterable[Contestant] | Mapping[str, Contestant] | Contestant,
    scenario: ScenarioSource | None = None,
    episodes: int = suite.EPISODES,
    *,
    first_seed: int = suite.FIRST_SEED,
    rank_by: str | Callable[[Episode], float] | None = None,
    budget: Mapping[str, float] | None = None,
    against: Contestant | None = None,
    group: Mapping[str, str] | None = None,
    **options: Any,
) -> Leaderboard:
    """Rank controllers on the same episodes, as `ev-gym leaderboard` does.

    A controller that fails is left out of the table, with a warning.

    Args:
        controllers: Functions, or anything that `load_controller` takes. A mapping names them.
        scenario: As for `run_episode`.
        episodes: The number of episodes that each controller plays.
        first_seed: The seed of the first episode. The others follow it.
        rank_by: A metric's name, or a function of an `Episode` for which lower is better. The
            default is the scenario's objective.
        budget: Maps a metric's name to the worst mean with which a controller qualifies.
        against: The controller or group to compare with. The default is "paper", or "steady" in the
            market.
        group: Maps a name to a pattern such as "runs/seed-*", whose matches share one row.
        **options: `threads`, and any fields of `Scenario`.

    Returns:
        A table to print. Its `to_dict()` gives the columns for a DataFrame, and
            `to_dict(by_episode=True)` a row for each controller and seed.
    """
    for keyword, value in (("budget", budget), ("group", group)):
        if not isinstance(value, Mapping | None):
            raise InputError(f"{keyword} is {value!r:.40}. Give a dict, as the docs of rank show.")
    threads = options.pop("threads", None)
    contest = _contest(scenario, options, seeds_from(first_seed, episodes))
    named = _named(controllers)
    patterns = [(str(name), str(pattern)) for name, pattern in (group or {}).items()]
    groups = criteria.members_of(patterns, named)
    named |= {name: name for members in groups.values() for name in members if name not in named}
    if not named:
        raise InputError("There is nothing to rank. Give a list of controllers, or their names.")

    with _restoring_global_generators():
        contest.entries = [_entry(name, controller) for name, controller in named.items()]
        criteria.add_groups([contest], groups)
        if rank_by is not None:
            _rank_by(contest, criteria.column_of(rank_by))
        for name, limit in (budget or {}).items():
            criteria.add_budget([contest], name, limit)
        if against is not None:
            _compare_against(contest, against, named)
        results = {name: _play(jobs, threads) for name, jobs in contest.jobs().items()}

    ranking = Ranking(contest, results)
    for name, cause in ranking.failures.items():
        warnings.warn(printable(f"FAILED {name}: {cause}"), stacklevel=2)
    return Leaderboard(ranking)


def _contest(source: ScenarioSource | None, options: dict[str, Any], seeds: range) -> Contest:
    source = default_scenario(options) if source is None else source
    scenario = load_scenario(source, **options)
    name = os.fspath(source) if isinstance(source, str | os.PathLike) else "scenario"
    changes = [f"{setting}={value!s:.60}" for setting, value in options.items()]
    return Contest(name, title_of(name, changes, seeds), scenario, seeds)


def _named(controllers: Any) -> dict[str, Any]:
    """The controllers by name. Different ones of the same name are numbered."""
    if isinstance(controllers, Mapping):
        return {str(name): controller for name, controller in controllers.items()}
    is_single = isinstance(controllers, str) or not isinstance(controllers, Iterable)
    named: dict[str, Any] = {}
    for controller in [controllers] if is_single else controllers:
        if controller not in named.values():
            named[_unused(_name_of(controller) or "controller", named)] = controller
    return named


def _unused(name: str, taken: Collection[str]) -> str:
    choices = (name, *(f"{name} {number}" for number in range(2, len(taken) + 2)))
    return next(each for each in choices if each not in taken)


def _name_of(controller: Any) -> str | None:
    if isinstance(controller, str | os.PathLike):
        return str(controller)
    name = (
        controller.name if isinstance(controller, ByName) else getattr(controller, "__name__", "")
    )
    return name if name and name != "<lambda>" else None


def _entry(name: str, controller: Any) -> Entry:
    """Whatever is named is loaded now, so that a wrong name costs no episode."""
    if isinstance(controller, str | os.PathLike):
        seed_globally(0)
        try:
            controller = load_controller(controller)
        except InputError as error:
            raise InputError(f"{controller}: {error}") from None
    if not callable(controller):
        raise InputError(
            f"{controller!r:.60} is no controller. Give a name, or a function of a task. For a "
            "trained model, use as_controller."
        )
    return Entry.of(name, controller)


def _rank_by(contest: Contest, metric: Any) -> None:
    if callable(metric):
        criteria.rank_by_function([contest], Entry.of(_name_of(metric) or "objective", metric))
    elif ":" in str(metric):
        criteria.rank_by_function([contest], _entry(str(metric), str(metric)))
    else:
        criteria.rank_by_column([contest], str(metric))


def _compare_against(contest: Contest, against: Any, named: Mapping[str, Any]) -> None:
    """`against` is the name of a row, or a controller that need not be entered."""
    entered = [name for name, controller in named.items() if controller == against]
    name = _name_of(against) or "reference"
    if not (isinstance(against, str) and against in (*named, *contest.groups)):
        name = entered[0] if entered else _unused(name, [*named, *contest.groups])
    criteria.compare_against([contest], name, lambda name: _entry(name, against))


def _play(jobs: Sequence[Job], threads: int | None) -> list[Result]:
    """The results of one entry, up to its first failure. Ctrl-C is no failure of the entry."""
    results = []
    for job in jobs:
        results.append(result := run_job(job, threads, caught=(Exception, SystemExit)))
        if "failure" in result:
            break
    return results


@contextlib.contextmanager
def _restoring_global_generators() -> Iterator[None]:
    """Each episode seeds them, which must not make the user's later draws repeat."""
    with contextlib.ExitStack() as restore:
        restore.callback(random.setstate, random.getstate())
        restore.callback(np.random.set_state, np.random.get_state())  # noqa: NPY002
        if torch := sys.modules.get("torch"):
            restore.callback(torch.set_rng_state, torch.get_rng_state())
        yield
