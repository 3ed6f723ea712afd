"""The flags that say how to read one file."""

from argparse import ArgumentParser, Namespace
from typing import Any

from ev_gym import InputError

_FILE_OPTIONS = {
    "unit": "of the energy (Wh, kWh, MWh) or of the signal (pu, %%, W, kW, MW, GW, Hz, mHz); or "
    "what a price is for (MWh, kWh, ct/kWh, MW/h, kW/h; MW or kW for a row's whole period)",
    "duration_unit": "ms, s, min, h or d",
    "date_order": "dmy, mdy or ymd",
    "timezone": "the site's, such as Europe/Oslo",
    "decimal": "the decimal mark: . or ,",
    "encoding": "such as cp1252",
    "sheet": "the sheet of a workbook, or the table of a JSON file",
    "max_stay_h": "longer stays are left out; default: 600",
    "max_energy_kwh": "larger sessions are left out; default: by the rest of the log",
    "max_power_kw": "faster sessions are left out; default: by the rest of the log",
}
_SWITCHES = {
    "utc": "times that carry no offset are in UTC",
    "swap_day_month": "where the day is up to 12",
    "keep_duplicates": "of a log's rows",
    "keep_stray_dates": "those over 15 years from the rest of the log",
}


def add_file_options(parser: ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE")
    parser.add_argument(
        "--columns",
        metavar="ROLE=NAME",
        action="append",
        default=[],
        help="repeatable; repeat a role for a date and a time of day, or a date and numbers",
    )
    parser.add_argument(
        "--where",
        metavar="NAME=VALUE",
        action="append",
        default=[],
        help="read only these rows; repeatable; * stands for any text",
    )
    for name, meaning in _FILE_OPTIONS.items():
        parser.add_argument(f"--{name.replace('_', '-')}", help=meaning)
    for name, meaning in _SWITCHES.items():
        parser.add_argument(f"--{name.replace('_', '-')}", action="store_true", help=meaning)


def file_options(args: Namespace, *more: str) -> dict[str, Any]:
    """Those that were given, with a command's own `more`."""
    columns = _pairs(args.columns, "--columns", "ROLE=NAME, as in energy=kWh")
    options = {
        "columns": {role: names if names[1:] else names[0] for role, names in columns.items()},
        "where": _pairs(args.where, "--where", "NAME=VALUE, as in PriceArea=DK2"),
        **{name: vars(args)[name] for name in (*_FILE_OPTIONS, *_SWITCHES, *more)},
    }
    return {"path": args.file} | {name: value for name, value in options.items() if value}


def _pairs(texts: list[str], flag: str, form: str) -> dict[str, tuple[str, ...]]:
    pairs: dict[str, tuple[str, ...]] = {}
    for key, equals, value in (text.partition("=") for text in texts):
        if not equals:
            raise InputError(f"Cannot read {flag} {key}. Write {form}.")
        pairs[key] = (*pairs.get(key, ()), value)
    return pairs
