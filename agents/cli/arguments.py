"""Arguments that several commands share."""

import contextlib
from argparse import ArgumentParser, ArgumentTypeError, Namespace
from collections.abc import Callable

from ev_gym.toolkit import builtin_names

SCENARIO_HELP = f"{', '.join(builtin_names())}; or a YAML file"


def at_least(least: int) -> Callable[[str], int]:
    def whole_number(text: str) -> int:
        if not text.replace("_", "").isdecimal() or int(text) < least:
            raise ArgumentTypeError(f"{text!r} is no whole number of {least} or more")
        return int(text)

    return whole_number


def seconds(text: str) -> float:
    with contextlib.suppress(ValueError):
        if float(text) > 0:
            return float(text)
    raise ArgumentTypeError(f"{text!r} is no number of seconds above 0")


def add_data_files(parser: ArgumentParser) -> None:
    parser.add_argument("--sessions", metavar="FILE", help="a log of charging sessions")
    parser.add_argument("--signal", metavar="FILE", help="a regulation, power or frequency signal")


def data_files(args: Namespace) -> dict[str, str]:
    return {key: vars(args)[key] for key in ("sessions", "signal") if vars(args)[key] is not None}
