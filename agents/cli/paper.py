"""Reproduce the paper's Table III and its results figures."""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from ..metrics import mae_kw
from ..paper import experiments
from ..support.tables import write_csv
from ..support.terminal import print_table, progress_bar, say
from .arguments import at_least


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("--out", metavar="DIR", type=Path, default=Path("results/paper"))
    parser.add_argument(
        "--episodes", metavar="K", type=at_least(1), default=16, help="for the table"
    )


def run(args: Namespace) -> int:
    from ev_gym.drawing import save

    from ..paper.figures import FIGURE_COUNT, figures

    args.out.mkdir(parents=True, exist_ok=True)
    with progress_bar() as bar:
        total = len(experiments.PUBLISHED) * args.episodes + FIGURE_COUNT
        task = bar.add_task("Runs and figures", total=total)
        table = experiments.table_three(range(args.episodes), lambda: bar.advance(task))
        controlled = experiments.controlled_runs(seed=0)
        for name, figure in figures(experiments.uncontrolled_runs(seed=0), controlled):
            save(figure, args.out / f"{name}.png")
            bar.advance(task)
    control = [
        {"control": method, "mae_kw": mae_kw(episode)}
        | {
            f"{bound}_percent": None
            if method == "IMM"
            else experiments.errors_percent(episode, bound)[0]
            for bound in ("upper", "lower")
        }
        for method, episode in controlled.items()
    ]
    write_csv(args.out / "table3.csv", table)
    write_csv(args.out / "control.csv", control)
    print_table(
        f"Table III: errors without control in %, mean of {args.episodes} seeds",
        ["vehicles", "model", "quantity", "published", "of the truth", "of the estimate"],
        [list(map(_cell, row.values())) for row in table],
        text=3,
    )
    print_table(
        "Under control, on the scripted reference (IMM sees every vehicle's true state)",
        ["control", "mean abs. error, kW", "upper bound, %", "lower bound, %"],
        [list(map(_cell, row.values())) for row in control],
        text=1,
    )
    say(f"\nTables and figures are in {args.out}")
    return 0


def _cell(value: object) -> str:
    return f"{value:.4g}" if isinstance(value, float) else "" if value is None else str(value)
