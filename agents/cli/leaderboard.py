"""Rank controllers on the same episodes."""

from argparse import ArgumentParser, Namespace
from functools import partial
from pathlib import Path

from ev_gym import InputError, Scenario
from ev_gym.toolkit import available_cores, count_sessions, load_scenario, log_of

from ..controllers import BUILT_IN
from ..leaderboard import suite
from ..leaderboard.backends import run_locally, run_on_cluster
from ..leaderboard.bound import MAX_EVS
from ..leaderboard.contest import Contest, hold
from ..leaderboard.entries import read_entry
from ..leaderboard.report import print_outcome, write_outcome
from ..leaderboard.store import Store
from ..support.terminal import say
from .arguments import add_data_files, at_least, data_files

_MOST_EPISODES = 100_000


def add_arguments(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "--scenario",
        metavar="S",
        action="append",
        help="a built-in name or a YAML file; repeatable",
    )
    add("--controller", metavar="C", action="append", help="see docs/leaderboard.md; repeatable")
    add_data_files(parser)
    add(
        "--episodes",
        metavar="K",
        type=at_least(1),
        default=suite.EPISODES,
        help="default: %(default)s",
    )
    add(
        "--first-seed",
        metavar="S",
        type=at_least(0),
        default=suite.FIRST_SEED,
        help="default: %(default)s",
    )
    add(
        "--full", action="store_true", help="the whole suite, with slow entries and the lower bound"
    )
    add("--bound", action="store_true", help=f"add the lower bound, up to {MAX_EVS} vehicles")
    add("--jobs", metavar="J", type=at_least(1), help="local processes; default: one a core")
    add("--scheduler", metavar="ADDRESS", help="run on this Dask cluster instead")
    add(
        "--out",
        metavar="DIR",
        type=Path,
        default=Path("results/leaderboard"),
        help="default: %(default)s",
    )


def run(args: Namespace) -> int:
    contest = _contest(args)
    args.out.mkdir(parents=True, exist_ok=True)
    backend = partial(run_locally, processes=args.jobs or available_cores())
    if args.scheduler:
        backend = partial(run_on_cluster, address=args.scheduler)
    try:
        outcome = hold(contest, Store(args.out / "episodes"), backend)
    except KeyboardInterrupt:
        say("Finished episodes are saved. Run the same command to go on.", stderr=True)
        raise
    write_outcome(contest, outcome, args.typed, args.out)
    print_outcome(contest, outcome)
    say(f"\nresults.csv, results.md and report.html are in {args.out}")
    return int(any(board.failures for board in outcome.boards))


def _contest(args: Namespace) -> Contest:
    seeds = range(args.first_seed, args.first_seed + args.episodes)
    if args.episodes > _MOST_EPISODES:
        raise InputError(f"--episodes is past the limit of {_MOST_EPISODES:,}. Lower it.")
    if seeds[-1] >= suite.SEED_LIMIT:
        raise InputError("Seeds from 2^31 on are kept for training. Lower --first-seed.")
    scenarios = args.scenario or (suite.SCENARIOS if args.full else suite.SCENARIOS[:1])
    setups = {name: load_scenario(name, **data_files(args)) for name in scenarios}
    names = args.controller or [
        name for name, each in BUILT_IN.items() if args.full or not each.slow
    ]
    bounded = [
        name for name, setup in setups.items() if (args.bound or args.full) and _is_small(setup)
    ]
    if args.bound and not bounded:
        raise InputError(f"--bound needs at most {MAX_EVS:,} vehicles. Try --scenario small.")
    return Contest(setups, list(map(read_entry, dict.fromkeys(names))), seeds, bounded)


def _is_small(scenario: Scenario) -> bool:
    if scenario.sessions and scenario.sessions.replay:
        return count_sessions(scenario, log_of(scenario)) <= 2 * MAX_EVS
    return scenario.n_evs <= MAX_EVS
