"""Rank models of the fleet by how well they predict it under a controller."""

from argparse import ArgumentParser, Namespace
from pathlib import Path
from typing import cast

from ev_gym import InputError
from ev_gym.toolkit import load_scenario

from ..entries import load_controller, python
from ..kinds import DEFAULT_KIND, kind_of
from ..leaderboard import suite
from ..models.report import print_comparison, write_comparison
from ..models.scoring import COMPILED, Comparison
from ..models.steps import Experiment, Model, persistence
from ..support.failures import cause_of
from ..support.locks import claimed
from ..support.terminal import progress_bar, say
from ..task import ByName
from .arguments import DEFAULT, SCENARIO_HELP, add_settings, at_least, options_of

_BUILT_IN: dict[str, Model | None] = {**dict.fromkeys(COMPILED), "persistence": persistence}


def add_arguments(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("--scenario", metavar="S", default="paper", help=f"{SCENARIO_HELP}; {DEFAULT}")
    add("--controller", metavar="C", default="paper", help=f"as for the leaderboard; {DEFAULT}")
    add(
        "--model",
        metavar="M",
        action="append",
        default=[],
        help=f"{', '.join(_BUILT_IN)}; or FILE.py:NAME or MODULE:NAME, where NAME(task) returns "
        "predict(step) -> (power_kw, upper_kw, lower_kw); repeatable. If you name no built-in "
        "model, all of them run.",
    )
    add("--meter-only", action="store_true", help="hide the reports and the plug events")
    add("--sessions", metavar="FILE", help="a log of charging sessions")
    add("--signal", metavar="FILE", help="a regulation, power or frequency signal")
    add_settings(parser)
    add("--episodes", metavar="K", type=at_least(1), default=8, help=DEFAULT)
    add("--first-seed", metavar="S", type=at_least(0), default=suite.FIRST_SEED, help=DEFAULT)
    add("--out", metavar="DIR", type=Path, default=Path("results/models"), help=DEFAULT)


def run(args: Namespace) -> int:
    seeds = range(args.first_seed, args.first_seed + args.episodes)
    comparison = Comparison(_experiment(args), seeds)
    changes = " and ".join([*filter(None, (args.sessions, args.signal)), *args.set])
    title = f"{args.scenario}{f' with {changes}' * bool(changes)} under {args.controller}"
    title += ", from the meter only" * args.meter_only + f", seeds {seeds[0]} to {seeds[-1]}"
    with claimed(args.out):
        models = _models(args, comparison)
        with progress_bar() as bar:
            task = bar.add_task("Episodes", total=len(seeds))
            try:
                comparison.run(models, lambda: bar.advance(task))
            except (InputError, MemoryError):
                raise
            except (Exception, SystemExit) as error:  # the models' own errors never get here
                raise InputError(f"The controller failed. {cause_of(error)}") from None
        try:
            write_comparison(comparison, title, args.typed, args.out)
        finally:
            print_comparison(comparison, title)
    say(f"\nresults.csv and report.html are in {args.out}")
    return int(bool(comparison.failures))


def _experiment(args: Namespace) -> Experiment:
    scenario = load_scenario(args.scenario, **options_of(args.scenario, args))
    if kind_of(scenario) is not DEFAULT_KIND:
        raise InputError("Models are ranked in tracking. Choose a scenario without a `product`.")
    try:
        controller = load_controller(args.controller)
    except (Exception, SystemExit) as error:
        raise InputError(f"--controller {args.controller}: {cause_of(error)}") from None
    if isinstance(controller, ByName):
        scenario = load_scenario(scenario, **controller.changes_to(scenario))
    return Experiment(scenario, controller, args.meter_only)


def _models(args: Namespace, comparison: Comparison) -> dict[str, Model | None]:
    possible = ["persistence"] if args.meter_only else [*_BUILT_IN]
    named = [name for name in args.model if name in _BUILT_IN]
    if impossible := [name for name in named if name not in possible]:
        raise InputError(f"{impossible[0]} needs the reports. Leave out it or --meter-only.")
    models = {name: _BUILT_IN[name] for name in named or possible}
    for name in (name for name in args.model if name not in _BUILT_IN):
        location, colon, attribute = name.rpartition(":")
        if not (colon and attribute.isidentifier()):
            raise InputError(
                f"There is no model {name!r}. Give one of {', '.join(_BUILT_IN)}; "
                "path/file.py:name; or package.module:name."
            )
        with comparison.noting_failure(name):
            path, files = python.find(location)
            comparison.users_files.update(files)
            models[name] = cast(Model, python.load(name, path))
    return models
