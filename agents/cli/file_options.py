"""The flags that say how to read one file."""

from argparse import ArgumentParser, Namespace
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
