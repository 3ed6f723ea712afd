"""Rank controllers on the same episodes."""

from argparse import ArgumentParser, Namespace
from collections.abc import Callable
from functools import partial
from pathlib import Path

from ev_gym import InputError
from ev_gym.toolkit import available_cores, load_scenario

from ..entries import Entry, built_in_names, read_entry
from ..kinds import DEFAULT_KIND, Kind, kind_of
from ..leaderboard import bound, criteria, suite
from ..leaderboard.cluster import run_on_cluster
from ..leaderboard.contest import Contest, seeds_from, title_of
from ..leaderboard.report import print_rankings, write_rankings
from ..leaderboard.running import Backend, run_contests
from ..leaderboard.store import Store
from ..leaderboard.workers import run_locally
from ..support.locks import claimed
from ..support.terminal import say
from .arguments import (
    DEFAULT,
    SCENARIO_HELP,
    add_data_files,
    add_settings,
    assignment,
    at_least,
    implied_kind,
    options_of,
    seconds,
)


def add_arguments(parser: ArgumentParser) -> None:
    add, repeat = parser.add_argument, partial(parser.add_argument, action="append", default=[])
    repeat("--scenario", metavar="S", help=f"{SCENARIO_HELP}; repeatable")
    repeat(
        "--controller",
        metavar="C",
        help=f"{', '.join(built_in_names())}; a run folder of `ev-gym train` or RL Zoo; a .npz "
        "policy; a stable-baselines3 .zip; or FILE.py:NAME or MODULE:NAME, where NAME(task) "
        "returns policy(observation) -> action; repeatable",
    )
    add_data_files(parser)
    add_settings(parser)
    add("--episodes", metavar="K", type=at_least(1), default=suite.EPISODES, help=DEFAULT)
    add("--first-seed", metavar="S", type=at_least(0), default=suite.FIRST_SEED, help=DEFAULT)
    add(
        "--rank-by",
        metavar="METRIC",
        help="a column of results.csv; or FILE.py:NAME, where NAME(episode) returns a number, "
        "lowest first; default: the scenario's objective",
    )
    repeat(
        "--budget",
        metavar="METRIC=LIMIT",
        type=assignment("METRIC=LIMIT"),
        help="an entry whose mean is worse than LIMIT does not qualify; repeatable",
    )
    add("--against", metavar="NAME", help="the entry or group for the paired differences")
    repeat(
        "--group",
        metavar="NAME=PATTERN",
        type=assignment("NAME=PATTERN"),
        help="show the training runs that match, as in 'mine=runs/seed-*', as one row; repeatable",
    )
    add("--full", action="store_true", help="the whole suite, with slow entries and the bound")
    add("--bound", action="store_true", help=f"add the lower bound, up to {bound.MAX_EVS} vehicles")
    add("--jobs", metavar="J", type=at_least(1), help="local processes; default: one a core")
    add(
        "--timeout",
        metavar="SECONDS",
        type=seconds,
        default=3600,
        help=f"an episode; {DEFAULT}",
    )
    add("--scheduler", metavar="ADDRESS", help="run on this Dask cluster instead")
    repeat("--include", metavar="PATH", type=Path, help="a file or folder that an entry reads")
    add(
        "--resume", action="store_true", help="reuse the stored episodes of Python entries and zips"
    )
    add("--out", metavar="DIR", type=Path, default=Path("results/leaderboard"), help=DEFAULT)


def run(args: Namespace) -> int:
    contests = _contests(args)
    with claimed(args.out):
        store = Store(args.out / "episodes")
        entries = [entry for contest in contests for entry in contest.all_entries]
        store.begin(args.words, entries, args.resume)
        try:
            rankings = run_contests(contests, store, _backend(args))
        except KeyboardInterrupt:
            say("Finished episodes are saved. Run the same command to go on.", stderr=True)
            raise
        # If the files cannot be written the tables are still printed, and the other way round.
        try:
            write_rankings(rankings, args.typed, args.out)
            store.finish()
        finally:
            print_rankings(rankings)
    say(f"\nresults.csv, results.md, results.tex and report.html are in {args.out}")
    return int(any(ranking.failures for ranking in rankings))


def _contests(args: Namespace) -> list[Contest]:
    """One for each scenario, with its entries and criteria. No episode is played yet."""
    contests = _empty_contests(args)
    read = partial(read_entry, included=_included(args.include))
    groups = criteria.members_of(args.group, args.controller)
    names = [*args.controller, *(name for members in groups.values() for name in members)]
    contests = _with_entries(contests, names, read, args)
    criteria.add_groups(contests, groups)
    if args.rank_by is not None:
        _rank_by(contests, criteria.column_of(args.rank_by), read)
    for metric, limit in args.budget:
        criteria.add_budget(contests, metric, limit)
        _report_unaffected(contests, metric, "so that budget does not apply")
    if args.against is not None:
        criteria.compare_against(contests, args.against, read)
    if args.bound or args.full:
        _add_bounds(contests, is_required=args.bound)
    return contests


def _empty_contests(args: Namespace) -> list[Contest]:
    seeds, kind, contests = seeds_from(args.first_seed, args.episodes), implied_kind(args), []
    usual = suite.SCENARIOS if args.full and kind is DEFAULT_KIND else [kind.default_scenario]
    for name in dict.fromkeys(args.scenario or usual):
        try:
            scenario = load_scenario(name, **options_of(name, args))
        except InputError as error:
            if args.scenario or kind_of(load_scenario(name)) is kind:
                raise
            say(f"The suite's {name} is left out. {error}", stderr=True)
            continue
        files = scenario.sessions, scenario.signal, scenario.reserve_prices, scenario.energy_prices
        file_names = [Path(file.path).name for file in files if file]
        changes = [*filter(None, [args.product]), *file_names, *args.set]
        contests.append(Contest(name, title_of(name, changes, seeds), scenario, seeds))
    return contests


def _with_entries(
    contests: list[Contest], names: list[str], read: Callable[[str], Entry], args: Namespace
) -> list[Contest]:
    """The contests that get entries. An entry that cannot be read fails, and the others go on."""
    entries, unreadable = [], {}
    for name in dict.fromkeys(names):
        try:
            entries.append(read(name))
        except InputError as error:
            unreadable[name] = str(error)
    for contest in contests:
        contest.entries = entries if names else _built_in(contest.kind, slow_too=args.full)
        contest.unreadable = unreadable
    if args.scenario or len({contest.kind.name for contest in contests}) == 1 or not entries:
        return contests
    # The suite has both tasks, and few entries are for both.
    for contest in contests:
        contest.entries = [entry for entry in entries if contest.kind.name in entry.tasks]
    if any(entry.runs_code for entry in entries):
        say("Python entries and zips only track. For one that bids, give --scenario.", stderr=True)
    return [contest for contest in contests if contest.entries]


def _built_in(kind: Kind, slow_too: bool) -> list[Entry]:
    built_in = kind.built_in.items()
    return [Entry(name, "built-in") for name, each in built_in if slow_too or not each.slow]


def _rank_by(contests: list[Contest], metric: str, read: Callable[[str], Entry]) -> None:
    if not (":" in metric and metric.rpartition(":")[2].isidentifier()):
        criteria.rank_by_column(contests, metric)
        _report_unaffected(contests, metric, "so it is ranked by its own objective")
        return
    try:
        criteria.rank_by_function(contests, read(metric))
    except InputError as error:
        raise InputError(f"Cannot rank by {metric}. {error}") from None


def _report_unaffected(contests: list[Contest], metric: str, consequence: str) -> None:
    for contest in contests:
        if metric not in contest.metrics:
            say(f"{contest.name} has no {metric}, {consequence}.", stderr=True)


def _included(paths: list[Path]) -> dict[Path, bytes]:
    files = []
    for path in paths:
        if not path.exists():
            raise InputError(f"There is no {path} to --include. Check the path.")
        absolute = path.resolve() if path.name == ".." else path.parent.resolve() / path.name
        files += [absolute, *absolute.rglob("*")]
    return {file: file.read_bytes() for file in files if file.is_file()}


def _add_bounds(contests: list[Contest], is_required: bool) -> None:
    obstacles = [bound.obstacle(contest.scenario) for contest in contests]
    if is_required and all(obstacles):
        raise InputError(obstacles[0])
    for contest, obstacle in zip(contests, obstacles, strict=True):
        contest.has_bound = not obstacle
        if is_required and obstacle:
            say(f"{contest.name} gets no lower bound. {obstacle}", stderr=True)


def _backend(args: Namespace) -> Backend:
    if args.scheduler:
        return partial(run_on_cluster, timeout_s=args.timeout, address=args.scheduler)
    return partial(run_locally, timeout_s=args.timeout, processes=args.jobs or available_cores())
