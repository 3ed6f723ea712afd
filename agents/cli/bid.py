"""Find how much reserve a fleet can sell, and what it earns."""

import warnings
from argparse import ArgumentParser, ArgumentTypeError, Namespace
from pathlib import Path

from ev_gym import EVReserveEnv, InputError, Scenario
from ev_gym.toolkit import load_scenario

from ..bidding.days import from_a_quiet_hour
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
    add("--scenario", metavar="S", default="reserve", help=f"{SCENARIO_HELP}; {DEFAULT}")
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
    add("--out", metavar="DIR", type=Path, default=Path("results/bid"), help=DEFAULT)


def run(args: Namespace) -> int:
    from ..bidding import wording
    from ..bidding.report import write_study
    from ..bidding.study import study

    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", UserWarning)
        scenario = _scenario(args)
    doubts = [str(each.message) for each in caught]
    with claimed(args.out), warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)  # each day would give the same ones again
        done = study(scenario, args.reliability, args.weeks)
        try:
            write_study(done, args.typed, doubts, args.out)
        finally:
            texts = [wording.answer(done), wording.gain(done), *wording.cautions(done), *doubts]
            for text in filter(None, dict.fromkeys(texts)):
                console().print(printable(text) + "\n", width=80)
    say(f"bids.csv, summary.json and report.html are in {args.out}")
    return 0


def _scenario(args: Namespace) -> Scenario:
    options = options_of(args.scenario, args)
    if not load_scenario(args.scenario).product:
        options.setdefault("product", "fcr-n")
    if isinstance(log := options.get("sessions"), dict):  # `from` and `to` need it
        log.setdefault("replay", "random")
    scenario = load_scenario(args.scenario, **options)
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
    return EVReserveEnv(from_a_quiet_hour(scenario)).scenario


def _share(text: str) -> float:
    try:
        if 0.5 <= float(text) < 1:
            return float(text)
    except ValueError:
        pass
    raise ArgumentTypeError(f"{text!r} is no share from 0.5 to under 1, such as 0.9")
