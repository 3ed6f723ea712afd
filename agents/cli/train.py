"""Train a policy with stable-baselines3."""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from ev_gym import InputError

from ..support.extras import require
from ..support.terminal import say
from ..training.config import RECIPES, overridden, parse_override, read_config
from ..training.run_folder import RunFolder
from .arguments import add_data_files, at_least, data_files

_CHANGEABLE_ON_RESUME = {"steps", "torch_threads", "evaluate_every"}


def add_arguments(parser: ArgumentParser) -> None:
    recipes = ", ".join(RECIPES)
    parser.add_argument("--config", metavar="FILE", help=f"a YAML file or {recipes}; default: ppo")
    parser.add_argument("--steps", metavar="K", type=at_least(1), help="in all, also on resuming")
    parser.add_argument("--seed", metavar="S", type=at_least(0))
    parser.add_argument("--scenario", metavar="S", help="a built-in name or a YAML file")
    add_data_files(parser)
    parser.add_argument(
        "--set", metavar="NAME=VALUE", action="append", default=[], help="as in options.n_evs=500"
    )
    parser.add_argument("--out", metavar="DIR", type=Path, help="default: runs/<the config's name>")
    parser.add_argument("--resume", action="store_true", help="go on from the newest checkpoint")


def run(args: Namespace) -> int:
    require("train", "Training")
    name = args.config or "ppo"
    folder = RunFolder(args.out or Path("runs") / Path(name).stem)
    flags = {key: vars(args)[key] for key in ("steps", "seed", "scenario")}
    overrides = [
        *((key, value) for key, value in flags.items() if value is not None),
        *((f"options.{key}", path) for key, path in data_files(args).items()),
        *map(parse_override, args.set),
    ]
    if args.resume:
        stored = folder.read_config()
        config = overridden(read_config(name) if args.config else stored, overrides)
        before, now = (each.model_dump(mode="json") for each in (overridden(stored, []), config))
        if changed := {key for key in now if now[key] != before[key]} - _CHANGEABLE_ON_RESUME:
            raise InputError(
                f"{', '.join(sorted(changed))} would differ from the run in {folder.path}. "
                "Resume with only --out and --steps, or start a new run elsewhere."
            )
    else:
        config = overridden(read_config(name), overrides)
        folder.check_unused()

    from ..training.trainer import train

    try:
        best = train(config, folder)
    except KeyboardInterrupt:
        say(f"To go on: ev-gym train --resume --out {folder.path}", stderr=True)
        raise
    say(
        f"The best policy, from step {best['steps']:,}, errs by {best['mae_kw']:,.0f} kW on "
        f"the validation seeds, where `paper` has {best['paper_mae_kw']:,.0f} kW."
    )
    say(f"Rank it: ev-gym leaderboard --controller paper --controller {folder.path}")
    return 0
