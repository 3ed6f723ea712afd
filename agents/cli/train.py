"""Train a policy with stable-baselines3."""

import os
from argparse import ArgumentParser, Namespace
from pathlib import Path
from typing import Any

from ev_gym import InputError, Scenario
from ev_gym.toolkit import load_scenario

from ..entries import built_in_names
from ..kinds import DEFAULT_KIND, kind_of
from ..support.extras import require
from ..support.locks import claimed
from ..support.overrides import format_override, parse_override
from ..support.terminal import command_line, say
from ..training.config import RECIPES, TrainConfig, overridden, read_config
from ..training.run_folder import RunFolder
from .arguments import SCENARIO_HELP, add_data_files, at_least, data_files, implied_kind

_CHANGEABLE_ON_RESUME = {"steps", "torch_threads", "evaluate_every"}


def add_arguments(parser: ArgumentParser) -> None:
    recipes = ", ".join(RECIPES)
    parser.add_argument(
        "--config",
        metavar="FILE",
        help=f"a YAML file or {recipes}; default: ppo, or ppo-reserve in the market",
    )
    parser.add_argument("--steps", metavar="K", type=at_least(1), help="in all, also on resuming")
    parser.add_argument("--seed", metavar="S", type=at_least(0))
    parser.add_argument("--scenario", metavar="S", help=SCENARIO_HELP)
    add_data_files(parser)
    parser.add_argument(
        "--set", metavar="NAME=VALUE", action="append", default=[], help="as in options.n_evs=500"
    )
    parser.add_argument("--out", metavar="DIR", type=Path, help="default: runs/<the config's name>")
    parser.add_argument("--resume", action="store_true", help="go on from the newest checkpoint")


def run(args: Namespace) -> int:
    require("train", "Training")
    folder = RunFolder(args.out or Path("runs") / Path(_recipe(args)).stem)
    with claimed(folder.path):
        config = _config(args, folder)
        validation, training = config.scenarios()
        _report_differences(config, validation, training)

        from ..training.trainer import train

        try:
            best = train(config, validation, training, folder)
        except KeyboardInterrupt:
            again = command_line(["ev-gym", "train", "--resume", "--out", _as_argument(folder)])
            say(f"To go on: {again}", stderr=True)
            raise
    kind = kind_of(validation)
    objective, baseline = kind.objective(validation), config.corrects or kind.baseline
    heading, unit = objective.heading, objective.unit
    say(
        f"The best policy, from step {best.steps:,}, has a {heading} of {best.score:,.0f} "
        f"{unit} on the validation seeds, where `{baseline}` has {best.baseline:,.0f} {unit}."
    )
    flags = _scenario_flags(config, validation)
    entries = ["--controller", baseline, "--controller", _as_argument(folder)]
    say(f"Rank it: {command_line(['ev-gym', 'leaderboard', *flags, *entries])}")
    return 0


def _recipe(args: Namespace) -> str:
    if args.config:
        return args.config
    kind = implied_kind(args)
    if args.scenario and kind is DEFAULT_KIND:
        kind = kind_of(load_scenario(args.scenario))
    return kind.default_recipe


def _starting_point(args: Namespace) -> dict[str, Any]:
    """The recipe's settings. With data files, a built-in mixture of scenarios is left out."""
    settings = read_config(_recipe(args))
    is_mixture = _recipe(args) in RECIPES and isinstance(settings.get("scenario"), dict)
    if not (is_mixture and data_files(args)) or args.scenario:
        return settings
    mixture = load_scenario(settings["scenario"])
    name, other = kind_of(mixture).default_scenario, "reserve-home" if mixture.product else "home"
    say(
        f"With your own files or product, the recipe's mixture gives way to the vehicles of "
        f"`{name}`. For others, add --scenario, as in --scenario {other}.",
        stderr=True,
    )
    return settings | {"scenario": name}


def _config(args: Namespace, folder: RunFolder) -> TrainConfig:
    flags = {key: vars(args)[key] for key in ("steps", "seed", "scenario")}
    overrides = [
        *((key, value) for key, value in flags.items() if value is not None),
        *((f"options.{key}", path) for key, path in data_files(args).items()),
        *map(parse_override, args.set),
    ]
    if not args.resume:
        config = overridden(_starting_point(args), overrides)
        folder.check_unused()
        return config
    stored = folder.read_config()
    config = overridden(_starting_point(args) if args.config else stored, overrides)
    before, now = (each.model_dump(mode="json") for each in (overridden(stored, []), config))
    if changed := {key for key in now if now[key] != before[key]} - _CHANGEABLE_ON_RESUME:
        raise InputError(
            f"{', '.join(sorted(changed))} would differ from the run in {folder.path}. "
            "Resume with only --out and --steps, or start a new run elsewhere."
        )
    return config


def _report_differences(config: TrainConfig, validation: Scenario, training: Scenario) -> None:
    """Say where the settings for training only override those that the user has given."""

    def report(name: str, trained: Any, validated: Any, setting: str) -> None:
        if trained != validated:
            say(
                f"Training has {format_override(name, trained)}, and validation "
                f"{format_override(name, validated)}. To change the first, --set {setting}=VALUE.",
                stderr=True,
            )

    for name, value in config.training_options.items():
        parts = value if name in ("vary", "product") and isinstance(value, dict) else {}
        for path in [f"{name}.{part}" for part in parts] or [name]:
            shown = path.removeprefix("vary.")
            if not (shown == "n_evs" and training.sessions and training.sessions.replay):
                trained, validated = (_setting_of(each, shown) for each in (training, validation))
                report(shown, trained, validated, f"training_options.{path}")
    if config.training_period_s:
        period_s = config.action.model_dump()["period_s"]
        report("action.period_s", config.training_period_s, period_s, "training_period_s")


def _setting_of(scenario: Scenario, path: str) -> Any:
    """A setting's value, or the distribution that each episode draws it from."""
    settings, (name, _, part) = scenario.model_dump(mode="json"), path.partition(".")
    value: Any = (settings | (settings["vary"] or {})).get(name)
    return value[part] if part else value


def _scenario_flags(config: TrainConfig, validation: Scenario) -> list[str]:
    """The leaderboard's flags for the scenario that the run is validated on."""
    source, settings = (config.model_dump(mode="json")[key] for key in ("scenario", "options"))
    if not isinstance(source, str):
        if source.get("vary") and settings.get("vary"):  # these add up
            settings["vary"] = source["vary"] | settings["vary"]
        if validation.product and "product" in settings:  # it may give only some fields
            settings["product"] = validation.product.model_dump(mode="json", exclude_unset=True)
        source, settings = source.pop("base", None) or "paper", source | settings
    overrides = [format_override(name, value) for name, value in settings.items()]
    return ["--scenario", source, *(word for each in overrides for word in ("--set", each))]


def _as_argument(folder: RunFolder) -> str:
    """The folder's path, spelt so that it looks neither like a flag nor like a built-in name."""
    path = str(folder.path)
    return f".{os.sep}{path}" if path in built_in_names() or path.startswith("-") else path
