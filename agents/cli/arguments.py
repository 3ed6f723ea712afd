"""Arguments that several commands share."""

import contextlib
from argparse import ArgumentParser, ArgumentTypeError, Namespace
from collections.abc import Callable
from typing import Any

from ev_gym.toolkit import builtin_names, load_scenario, market

from ..kinds import KINDS, Kind, kind_implied_by
from ..support.overrides import parse_override, with_override

DEFAULT = "default: %(default)s"  # for help texts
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


def assignment(form: str) -> Callable[[str], tuple[str, str]]:
    """Reads an argument of the `form` NAME=VALUE."""

    def pair(text: str) -> tuple[str, str]:
        name, _, value = text.partition("=")
        if not (name.strip() and value):
            raise ArgumentTypeError(f"{text!r} is not of the form {form}")
        return name.strip(), value

    return pair


def add_data_files(parser: ArgumentParser) -> None:
    parser.add_argument("--sessions", metavar="FILE", help="a log of charging sessions")
    parser.add_argument("--signal", metavar="FILE", help="a regulation, power or frequency signal")
    parser.add_argument("--product", metavar="P", help=f"to sell: {', '.join(market.PRODUCTS)}")
    parser.add_argument("--reserve-prices", metavar="FILE", help="per MW and hour")
    parser.add_argument("--energy-prices", metavar="FILE", help="per MWh")


def data_files(args: Namespace) -> dict[str, Any]:
    """The settings that the flags of `add_data_files` give."""
    keys = ("sessions", "signal", *(name for kind in KINDS for name in kind.settings))
    return {key: vars(args)[key] for key in keys if vars(args).get(key) is not None}


def implied_kind(args: Namespace) -> Kind:
    """The kind of task that the flags and `--set` imply, for where no scenario is given."""
    names = {
        parse_override(text)[0].removeprefix("options.").partition(".")[0] for text in args.set
    }
    return kind_implied_by([*data_files(args), *names])


def add_settings(parser: ArgumentParser) -> None:
    meaning = "a setting of the scenario, as in n_evs=500; repeatable"
    parser.add_argument("--set", metavar="NAME=VALUE", action="append", default=[], help=meaning)


def options_of(source: str, args: Namespace) -> dict[str, Any]:
    """What the files' flags and `--set` change in the scenario `source`."""
    options = data_files(args)
    for name, value in map(parse_override, args.set):
        group, dot, _ = name.partition(".")
        if dot and group not in (*options, "product"):
            options[group] = load_scenario(source).model_dump(exclude_none=True).get(group)
        options = with_override(options, name, value)
    return options
