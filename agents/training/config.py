"""The settings of a training run."""

import contextlib
from collections.abc import Iterable, Mapping
from importlib import resources
from pathlib import Path
from typing import Any, Literal, Self

from pydantic import Field, field_validator, model_validator

from ev_gym import InputError, Scenario
from ev_gym.toolkit import (
    AnyActionMap,
    Count,
    Number,
    RawInput,
    Settings,
    anchor_paths,
    builtin_names,
    load_scenario,
    longest_shapes,
    read_yaml,
)

from ..kinds import DEFAULT_KIND, Kind, kind_implied_by, kind_of
from ..policies.features import Features
from ..support.overrides import with_override

RECIPES = ("ppo", "ppo-dispatch", "ppo-general", "ppo-reserve", "ppo-raw", "sac")


class TrainConfig(Settings):
    """docs/training.md explains each setting."""

    version: Literal[1] = 1
    algorithm: Literal["ppo", "sac"] = "ppo"
    seed: Count = Field(0, ge=0, lt=2**31)
    steps: Count = Field(1_000_000, ge=1)
    n_envs: Count = Field(16, ge=1, le=4096)
    group_size: Count = Field(1, ge=1)
    torch_threads: Count = Field(1, ge=1, le=256)

    scenario: str | dict[str, Any] = "paper"
    options: dict[str, Any] = {}
    training_options: dict[str, Any] = {}

    action: AnyActionMap = RawInput()
    corrects: Literal["planner"] | None = None
    training_period_s: Number | None = Field(None, gt=0)
    features: Features = "plain"
    reward: Literal["plain", "log", "gain", "relative"] = "plain"
    short_fine_per_mw_h: Number = Field(0, ge=0)

    network: tuple[Count, ...] = (64, 64)
    learning_rate: Number = Field(3e-4, gt=0)
    final_learning_rate: Number | None = Field(None, ge=0)
    hyperparameters: dict[str, Any] = {}

    evaluate_every: Count = Field(100_000, ge=1)
    evaluation_episodes: Count = Field(16, ge=1, le=10_000)

    def scenarios(self) -> tuple[Scenario, Scenario]:
        """The scenario to validate on, and the one to train on."""
        validation = load_scenario(self.scenario, **self.options)
        kind = kind_of(validation)
        try:
            training = load_scenario(validation, **self.training_options)
        except InputError as error:
            if (implied := kind_implied_by(self.training_options)) not in (kind, DEFAULT_KIND):
                raise _different_tasks(implied, kind) from None
            raise InputError(f"With training_options {self.training_options}: {error}") from None
        if kind_of(training) is not kind:
            raise _different_tasks(kind_of(training), kind)
        if kind.has_action_wrappers and longest_shapes(training) != longest_shapes(validation):
            raise InputError(
                "The training_options change the length of the observation or the action, which "
                "shape the network. Move model and min_charge_kw to options."
            )
        if not kind.has_action_wrappers and (self.action, self.features) != (RawInput(), "plain"):
            raise InputError(
                f"This recipe's action and features are for {DEFAULT_KIND.description}, not for "
                f"{kind.description}. Use --config {kind.default_recipe}, or leave both out."
            )
        if self.corrects and self.corrects not in kind.built_in:
            raise InputError(
                f"This recipe corrects {self.corrects}, which is no controller for "
                f"{kind.description}. Use --config {kind.default_recipe}, or leave corrects out."
            )
        if self.short_fine_per_mw_h and not validation.product:
            raise InputError("short_fine_per_mw_h is for the reserve market. Leave it out.")
        return validation, training

    @model_validator(mode="before")
    @classmethod
    def _refuse_settings_of_the_scenario(cls, values: Any) -> Any:
        """The usual hint at a similar name would mislead, as with n_envs for n_evs."""
        for name in values if isinstance(values, Mapping) else ():
            if name in Scenario.model_fields and name not in cls.model_fields:
                raise ValueError(f"{name} is a setting of the scenario. Write options.{name}")
        return values

    @field_validator("options", "training_options", "hyperparameters")
    @classmethod
    def _read_exponents(cls, values: Any) -> Any:
        """Convert numbers such as 3e-4, which YAML reads as text."""
        if isinstance(values, dict):
            return {key: cls._read_exponents(value) for key, value in values.items()}
        with contextlib.suppress(ValueError):
            return float(values) if isinstance(values, str) and "e" in values.lower() else values
        return values

    @field_validator("steps", "evaluate_every", mode="before")
    @classmethod
    def _read_large_counts(cls, value: Any) -> Any:
        return cls._read_exponents(value)

    @model_validator(mode="after")
    def _check_together(self) -> Self:
        is_held = hasattr(self.action, "period_s")
        if (self.reward in ("gain", "relative") or self.training_period_s) and not is_held:
            raise ValueError(
                "this reward, and training_period_s, need action.kind: lean or steering"
            )
        if self.features != "plain" and self.action.feature_map(1):
            raise ValueError(f"the action {self.action.kind} has features of its own. Use plain")
        if "n_bins" in self.training_options:
            raise ValueError("n_bins shapes the network, so move it to options")
        if min(self.network, default=1) < 1:
            raise ValueError("network: give each layer at least 1 unit")
        return self


def _different_tasks(training: Kind, validation: Kind) -> InputError:
    return InputError(
        f"The training_options are for {training.description}, but the scenario is for "
        f"{validation.description}. Change the scenario, or use --config "
        f"{validation.default_recipe}."
    )


def read_config(name: str | Path) -> dict[str, Any]:
    """A recipe's or a file's settings, with the paths inside taken from the file's folder."""
    if name in RECIPES:
        name = str(resources.files("ev_agents.configs") / f"{name}.yaml")
    elif not Path(name).is_file():
        raise InputError(f"There is no config {name}. Give a YAML file or: {', '.join(RECIPES)}.")
    return _anchored(read_yaml(Path(name)), Path(name).parent)


def overridden(settings: Mapping[str, Any], overrides: Iterable[tuple[str, Any]]) -> TrainConfig:
    """Apply (dotted name, value) pairs, whose paths start from the working folder, and validate."""
    for name, value in overrides:
        settings = with_override(settings, name, value)
    return TrainConfig.parse(_anchored(settings, Path()), "Training config")


def _anchored(settings: Mapping[str, Any], folder: Path) -> dict[str, Any]:
    anchored = dict(settings)
    for key in ("scenario", "options", "training_options"):
        if isinstance(value := settings.get(key), Mapping):
            anchored[key] = anchor_paths(value, folder)
    if isinstance(scenario := settings.get("scenario"), str) and scenario not in builtin_names():
        anchored["scenario"] = str(folder.resolve() / Path(scenario).expanduser())
    return anchored
