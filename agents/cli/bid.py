"""Find how much reserve a fleet can sell, whether that pays, and what to bid."""

import contextlib
import warnings
from argparse import ArgumentParser, ArgumentTypeError, Namespace
from pathlib import Path
from typing import Any

from ev_gym import InputError, Scenario
from ev_gym.toolkit import builtin_names, load_scenario, read_yaml

from ..bidding.weeks import from_a_quiet_hour
from ..support.locks import claimed
from ..support.terminal import console, printable, say
from .arguments import (
    DEFAULT,
    SCENARIO_HELP,
    add_data_files,
    add_settings,
    at_least,
    options_of,
)


def add_arguments(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("--scenario", metavar="S", default="reserve-home", help=f"{SCENARIO_HELP}; {DEFAULT}")
    add_data_files(parser)
    add("--scale", metavar="K", type=at_least(1), help="count each logged session K times")
    add_settings(parser)
    add("--reliability", metavar="R", type=_share, default=0.9, help=f"of the days; {DEFAULT}")
    add(
        "--weeks",
        metavar="K",
        type=at_least(1),
        default=16,
        help=f"the log's latest; {DEFAULT}",
    )
    meaning = "fix the baseline, from -1 (slowest charging) through 0 (the schedule) to 1 (fastest)"
    add("--baseline", metavar="B", type=_baseline, help=f"{meaning}; default: search for it")
    add("--out", metavar="DIR", type=Path, default=Path("results/bid"), help=DEFAULT)


def run(args: Namespace) -> int:
    from ..bidding import answers
    from ..bidding.report import write_study
    from ..bidding.study import study

    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", UserWarning)
        options = options_of(args.scenario, args)
        scenario = _scenario(args, options)
    with claimed(args.out), warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)  # each week would give the same ones again
        result = study(scenario, args.reliability, args.weeks, _fixed(args, options, scenario))
        notes = list(dict.fromkeys([*answers.cautions(result), *(str(w.message) for w in caught)]))
        try:
            write_study(result, args.typed, notes, args.out)
        finally:
            for text in filter(
                None, [*answers.answers(result).values(), answers.gain(result), *notes]
            ):
                console().print(printable(text) + "\n", width=80)
    say(f"bids.csv, summary.json and report.html are in {args.out}")
    return 0


def _fixed(args: Namespace, options: dict[str, Any], scenario: Scenario) -> dict[str, Any]:
    """The choices that the user has made, by a flag or in a scenario file. None is searched."""
    in_file = (
        {} if args.scenario in builtin_names() else read_yaml(Path(args.scenario).expanduser())
    )
    names = [name for name in ("schedule", "departure_margin_h") if name in (*options, *in_file)]
    baseline = {} if args.baseline is None else {"baseline": args.baseline}
    return {name: getattr(scenario, name) for name in names} | baseline


def _scenario(args: Namespace, options: dict[str, Any]) -> Scenario:
    if not load_scenario(args.scenario).product:
        changes = options.setdefault("product", "fcr-n")
        if isinstance(changes, dict):  # from --set product.NAME
            changes.setdefault("base", "fcr-n")
    if isinstance(log := options.get("sessions"), dict):  # `from` and `to` need it
        log.setdefault("replay", "random")
    scenario = load_scenario(args.scenario, **options)
    if not scenario.product:
        raise InputError("Bids need a product to sell. Give one, as in --product fcr-n.")
    if scenario.vary:
        raise InputError("Bids are for one fleet. Remove `vary` from the scenario.")
    if file := scenario.sessions:
        if scenario.replayed_date:
            raise InputError("Bids take many dates. Use `replay: random`, with `from` and `to`.")
        replayed = file.model_dump() | {"replay": "random", "scale": args.scale or file.scale}
        in_full = {} if "demanded_soc" in scenario.model_fields_set else {"demanded_soc": 1}
        if "n_evs" in options:
            raise InputError("A log is replayed as it is, so n_evs has no effect. Use --scale.")
        scenario = load_scenario(scenario, sessions=replayed, **in_full)
    elif args.scale:
        raise InputError("--scale multiplies a log's sessions. Give --sessions, or --set n_evs=K.")
    return from_a_quiet_hour(scenario)


def _share(text: str) -> float:
    with contextlib.suppress(ValueError):
        if 0.5 <= float(text) < 1:
            return float(text)
    raise ArgumentTypeError(f"{text!r} is no share from 0.5 to under 1, such as 0.9")


def _baseline(text: str) -> float:
    with contextlib.suppress(ValueError):
        if -1 <= float(text) <= 1:
            return float(text)
    raise ArgumentTypeError(f"{text!r} is no number from -1 to 1, such as 0.1")
