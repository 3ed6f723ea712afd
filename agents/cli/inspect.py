"""Show what is understood of a log, a signal or prices."""

import json
from argparse import ArgumentParser, Namespace
from pathlib import Path

from ev_gym import InputError
from ev_gym.data import SessionLog, SessionsFile

from ..support.terminal import say
from .file_options import add_file_options, file_options

_USES = {
    "currency": "of prices, such as EUR",
    "power": "what a signal's watts are: offset, reference or scaled",
    "replay": "a date, or random: count the sessions that it offers",
    "from": "the first date that --replay random may pick",
    "to": "the last",
    "scale": "count each replayed session this many times",
}


def add_arguments(parser: ArgumentParser) -> None:
    add_file_options(parser)
    for name, meaning in _USES.items():
        parser.add_argument(f"--{name}", help=meaning)
    parser.add_argument("--stated-departures", action="store_true", help="read a log's own")
    parser.add_argument(
        "--kind", choices=["sessions", "signal", "prices"], help="default: a guess by the content"
    )
    parser.add_argument("--product", help="whose prices to pick, such as fcr-n")
    parser.add_argument("--json", action="store_true", help="print one JSON object")
    parser.add_argument("--plot", metavar="PICTURE", type=Path, help="save a .png, .svg or .pdf")


def run(args: Namespace) -> int:
    from ev_gym.data.summary import read_any, replay_of, summary_of

    if args.plot and args.plot.suffix not in (".png", ".svg", ".pdf"):
        raise InputError(f"Cannot draw {args.plot}. End its name in .png, .svg or .pdf.")
    options = file_options(args, *_USES, "stated_departures")
    data = read_any(options, args.kind, args.product)
    summary = summary_of(data)
    if args.replay and isinstance(data, SessionLog):
        summary["replay"] = replay_of(data, SessionsFile.parse(options, "Options"))
    if args.plot:
        from ev_gym.drawing import plot_data, save

        save(plot_data(data), args.plot)
    if args.json:
        print(json.dumps(summary, indent=2))
        return 0
    warnings = summary.pop("warnings")
    for name, value in summary.items():
        if isinstance(value, list):
            say(f"{name:<18}{', '.join(map(repr, value)) or 'none'}")
        elif not isinstance(value, dict):
            say(f"{name:<18}{value}")
        elif value:
            say("\n".join([name, *(f"  {key}: {text}" for key, text in value.items())]))
    for warning in warnings:
        say(f"Warning: {warning}")
    return 0
