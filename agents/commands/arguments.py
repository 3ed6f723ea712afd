"""Arguments that several commands share."""

from argparse import ArgumentParser, ArgumentTypeError, Namespace
from collections.abc import Callable
from typing import Any

from ev_gym import InputError

_FILE_OPTIONS = {
    "unit": "of the energy (Wh, kWh, MWh) or of the signal (pu, %%, W, kW, MW, Hz, mHz)",
    "duration_unit": "ms, s, min, h or d",
    "date_order": "dmy, mdy or ymd",
    "timezone": "the site's, such as Europe/Oslo",
    "decimal": "the decimal mark: . or ,",
    "encoding": "such as cp1252",
    "sheet": "the workbook's sheet",
}


def at_least(least: int) -> Callable[[str], int]:
    def whole_number(text: str) -> int:
        if not text.replace("_", "").isdecimal() or int(text) < least:
            raise ArgumentTypeError(f"{text!r} is no whole number of {least} or more")
        return int(text)

    return whole_number


def add_data_files(parser: ArgumentParser) -> None:
    parser.add_argument("--sessions", metavar="FILE", help="a log of charging sessions")
    parser.add_argument("--signal", metavar="FILE", help="a regulation, power or frequency signal")


def data_files(args: Namespace) -> dict[str, str]:
    return {key: vars(args)[key] for key in ("sessions", "signal") if vars(args)[key] is not None}


def add_file_options(parser: ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE")
    parser.add_argument(
        "--columns",
        metavar="ROLE=NAME",
        action="append",
        default=[],
        help="repeatable; give a role twice for a date and a time of day",
    )
    for name, meaning in _FILE_OPTIONS.items():
        parser.add_argument(f"--{name.replace('_', '-')}", help=meaning)
    parser.add_argument("--swap-day-month", action="store_true", help="where the day is up to 12")


def file_options(args: Namespace) -> dict[str, Any]:
    columns: dict[str, Any] = {}
    for role, equals, name in (text.partition("=") for text in args.columns):
        if not equals:
            raise InputError(f"Cannot read --columns {role}. Write ROLE=NAME, as in energy=kWh.")
        columns[role] = (columns[role], name) if role in columns else name
    options = {name: vars(args)[name] for name in (*_FILE_OPTIONS, "swap_day_month")}
    return {"path": args.file, "columns": columns} | {k: v for k, v in options.items() if v}
