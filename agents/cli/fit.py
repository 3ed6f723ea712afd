"""Fit a log's habits, and write them as a scenario that holds none of its rows."""

from argparse import ArgumentParser, Namespace
from pathlib import Path

import yaml

from ev_gym import InputError
from ev_gym.data import SessionsFile, read_sessions
from ev_gym.toolkit import fit_habits, statistics, write_text

from ..support.extras import require
from ..support.terminal import print_table, say
from .arguments import at_least
from .file_options import add_file_options, file_options


def add_arguments(parser: ArgumentParser) -> None:
    add_file_options(parser)
    parser.add_argument("--out", metavar="YAML", type=Path, required=True, help="a new file")
    parser.add_argument("--habits", metavar="K", type=at_least(1), default=16, help="default: 16")


def run(args: Namespace) -> int:
    require("fit", "Fitting")
    if args.out.exists():
        raise InputError(f"{args.out} already exists. Remove it, or choose another --out.")
    log = read_sessions(SessionsFile.parse(file_options(args), "Options"))
    habits = fit_habits(log, args.habits)
    settings = {"version": 1, "habits": habits.model_dump(mode="json")}
    write_text(args.out, yaml.safe_dump(settings, sort_keys=False, default_flow_style=None))
    logged, fitted = statistics(log), statistics(habits.as_log())
    rows = [[name, f"{logged[name]:.2f}", f"{fitted[name]:.2f}"] for name in logged]
    print_table("The log and its fit", ["", "log", "fit"], rows, text=1)
    say(f"\nWrote {args.out}")
    return 0
