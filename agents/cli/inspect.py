"""Show what is understood of a log or a signal."""

import json
from argparse import ArgumentParser, Namespace
from pathlib import Path

from ev_gym import InputError

from ..support.terminal import say
from .file_options import add_file_options, file_options


def add_arguments(parser: ArgumentParser) -> None:
    add_file_options(parser)
    parser.add_argument("--kind", choices=["sessions", "signal"], help="default: by the content")
    parser.add_argument("--json", action="store_true", help="print one JSON object")
    parser.add_argument("--plot", metavar="PICTURE", type=Path, help="save a .png, .svg or .pdf")


def run(args: Namespace) -> int:
    from ev_gym.data.summary import read_any, summary_of

    if args.plot and args.plot.suffix not in (".png", ".svg", ".pdf"):
        raise InputError(f"Cannot draw {args.plot}. End its name in .png, .svg or .pdf.")
    data = read_any(file_options(args), args.kind)
    summary = summary_of(data)
    if args.plot:
        from ev_gym.drawing import plot_data, save

        save(plot_data(data), args.plot)
    if args.json:
        print(json.dumps(summary, indent=2))
        return 0
    warnings = summary.pop("warnings")
    for name, value in summary.items():
        if not isinstance(value, dict):
            say(f"{name:<18}{value}")
        elif value:
            say("\n".join([name, *(f"  {key}: {text}" for key, text in value.items())]))
    for warning in warnings:
        say(f"Warning: {warning}")
    return 0
