"""Rank controllers on the same episodes."""

from argparse import ArgumentParser, Namespace
from functools import partial
from pathlib import Path

from ev_gym import InputError
from ev_gym.toolkit import available_cores, load_scenario

from ..entries import Entry, built_in_names, read_entry
from ..kinds import DEFAULT_KIND, kind_of
from ..leaderboard import bound, suite
from ..leaderboard.cluster import run_on_cluster
from ..leaderboard.ranking import Ranking
from ..leaderboard.report import print_rankings, write_rankings
from ..leaderboard.running import Backend, fill
from ..leaderboard.store import Store
from ..leaderboard.workers import run_locally
from ..support.locks import claimed
from ..support.terminal import say
from .arguments import (
    DEFAULT,
    SCENARIO_HELP,
    add_data_files,
    add_settings,
    at_least,
    implied_kind,
    options_of,
    seconds,
)

_MOST_EPISODES = 100_000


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
    rankings = _empty_rankings(args)
    entries = _entries(args, rankings)
    rankings = [ranking for ranking in rankings if ranking.name in entries]
    bounded = _bounded(args, rankings)
    every = [entry for own in entries.values() for entry in own]
    with claimed(args.out):
        store = Store(args.out / "episodes")
        store.begin(args.words, every, args.resume)
        try:
            fill(rankings, entries, bounded, store, _backend(args))
        except KeyboardInterrupt:
            say("Finished episodes are saved. Run the same command to go on.", stderr=True)
            raise
        # Neither a file that cannot be written nor a closed pipe may cost the other its result.
        try:
            write_rankings(rankings, every, args.typed, args.out)
            store.finish()
        finally:
            print_rankings(rankings)
    say(f"\nresults.csv, results.md and report.html are in {args.out}")
    return int(any(ranking.failures for ranking in rankings))


def _empty_rankings(args: Namespace) -> list[Ranking]:
    seeds = range(args.first_seed, args.first_seed + args.episodes)
    if args.episodes > _MOST_EPISODES:
        raise InputError(f"--episodes is past the limit of {_MOST_EPISODES:,}. Lower it.")
    if seeds[-1] >= suite.SEED_LIMIT:
        raise InputError("Seeds from 2^31 on are kept for training. Lower --first-seed.")
    rankings: list[Ranking] = []
    kind = implied_kind(args)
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
        named = [Path(file.path).name for file in files if file]
        changes = " and ".join([*filter(None, [args.product]), *named, *args.set])
        title = name + f" with {changes}" * bool(changes) + f", seeds {seeds[0]} to {seeds[-1]}"
        rankings.append(Ranking(name, title, scenario, seeds))
    return rankings


def _entries(args: Namespace, rankings: list[Ranking]) -> dict[str, list[Entry]]:
    """For each ranking. One that cannot be read is noted as failed, and the others go on."""
    included, entries, unreadable = _included(args.include), [], {}
    for name in dict.fromkeys(args.controller):
        try:
            entries.append(read_entry(name, included))
        except InputError as error:
            unreadable[name] = str(error)
    for ranking in rankings:
        ranking.failures |= unreadable
    if not args.controller:
        return {ranking.name: _usual(ranking, args.full) for ranking in rankings}
    if args.scenario or len({ranking.kind.name for ranking in rankings}) == 1 or not entries:
        return {ranking.name: entries for ranking in rankings}
    # The suite has both tasks, and few entries are for both.
    suited = {r.name: [each for each in entries if r.kind.name in each.tasks] for r in rankings}
    if any(each.runs_code for each in entries):
        say("Python entries and zips only track. For one that bids, give --scenario.", stderr=True)
    return {name: own for name, own in suited.items() if own}


def _usual(ranking: Ranking, slow_too: bool) -> list[Entry]:
    built_in = ranking.kind.built_in.items()
    return [Entry(name, "built-in") for name, each in built_in if slow_too or not each.slow]


def _included(paths: list[Path]) -> dict[Path, bytes]:
    files = []
    for path in paths:
        if not path.exists():
            raise InputError(f"There is no {path} to --include. Check the path.")
        place = path.resolve() if path.name == ".." else path.parent.resolve() / path.name
        files += [place, *place.rglob("*")]
    return {file: file.read_bytes() for file in files if file.is_file()}


def _bounded(args: Namespace, rankings: list[Ranking]) -> list[str]:
    if not (args.bound or args.full):
        return []
    obstacles = {ranking.name: bound.obstacle(ranking.scenario) for ranking in rankings}
    if args.bound and all(obstacles.values()):
        raise InputError(obstacles[rankings[0].name])
    for name, obstacle in obstacles.items():
        if args.bound and obstacle:
            say(f"{name} gets no lower bound. {obstacle}", stderr=True)
    return [name for name, obstacle in obstacles.items() if not obstacle]


def _backend(args: Namespace) -> Backend:
    if args.scheduler:
        return partial(run_on_cluster, timeout_s=args.timeout, address=args.scheduler)
    return partial(run_locally, timeout_s=args.timeout, processes=args.jobs or available_cores())
