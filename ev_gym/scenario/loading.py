"""From a name, a file or a dict to a scenario with its data read."""

import contextlib
import functools
import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from ..support.errors import InputError
from ..support.files import read_yaml
from .coverage import check_batteries, check_replay, fit_to_signal
from .distribution import Distribution
from .files import log_of, prices_of, read_files, signal_of
from .market_checks import check_prices, check_signal_suits_product
from .settings import Scenario
from .size import check_size
from .unused import warn_of_unused
from .vehicles import VehicleType

_BUILTIN = Path(__file__).parent / "builtin"
ScenarioSource = str | os.PathLike[str] | Mapping[str, Any] | Scenario


@functools.cache
def _builtin(name: str) -> dict[str, Any]:
    return read_yaml(_BUILTIN / f"{name}.yaml")


@functools.cache
def builtin_names() -> list[str]:
    return sorted(path.stem for path in _BUILTIN.glob("*.yaml"))


def load_scenario(source: ScenarioSource = "paper", /, **options: Any) -> Scenario:
    """Resolve `source`, let `options` override it, and read the files that it names."""
    label = f"Scenario {source}" if isinstance(source, str | os.PathLike) else "Scenario"
    written = _written_in(source)
    settings = written if isinstance(source, Scenario) else _over_its_base(written)
    settings = settings | _implied_v2g(settings, options)
    varied, more = settings.get("vary") or {}, options.get("vary", {})
    if isinstance(varied, Mapping) and isinstance(more, Mapping) and (varied or more):
        vary = {**varied, **more}  # an option fixes what would vary
        options["vary"] = {name: choices for name, choices in vary.items() if name not in options}
    if isinstance(changes := options.get("product"), Mapping) and "base" not in changes:
        product = settings.get("product")
        options["product"] = {
            **(product if isinstance(product, Mapping) else {"base": product}),
            **changes,
        }
    scenario = Scenario.parse(settings | options, label)
    read_files(scenario, source if isinstance(source, Scenario) else None)
    if signal := signal_of(scenario):
        check_signal_suits_product(scenario, signal)
        scenario = fit_to_signal(scenario, signal)
    if log := log_of(scenario):
        check_replay(scenario, log)
        check_batteries(scenario, log)
    check_prices(scenario, *prices_of(scenario))
    check_size(scenario, log)
    is_users = not isinstance(source, Scenario) and source not in builtin_names()
    warn_of_unused(scenario, options, written if is_users else {})
    return scenario


def _written_in(source: ScenarioSource) -> dict[str, Any]:
    """The settings of `source` itself, without those of its `base`."""
    if isinstance(source, Scenario):
        return source.model_dump(exclude_unset=True)
    if isinstance(source, Mapping):
        return dict(source)
    if source in builtin_names():
        return dict(_builtin(source))
    if isinstance(source, str | os.PathLike) and Path(source).expanduser().is_file():
        path = Path(source).expanduser()
        return anchor_paths(read_yaml(path), path.parent)
    raise InputError(
        f"There is no scenario {str(source)!r}. Give a YAML file's path, a dict, "
        f"or one of: {', '.join(builtin_names())}."
    )


def _over_its_base(written: Mapping[str, Any]) -> dict[str, Any]:
    settings = dict(written)
    base = settings.pop("base", None)
    if base is not None and base not in builtin_names():
        raise InputError(f"base is {base!r}, but should be one of: {', '.join(builtin_names())}.")
    inherited = _over_its_base(_builtin(base)) if base else {}
    return inherited | _implied_v2g(inherited, settings) | settings


def _implied_v2g(base: Mapping[str, Any], changes: Mapping[str, Any]) -> dict[str, Any]:
    """Discharge ratings that are given over a base without V2G would otherwise do nothing."""
    return {"v2g_share": 1} if base.get("v2g_share") == 0 and _gives_ratings(changes) else {}


def _gives_ratings(settings: Any) -> bool:
    """Whether a `discharge_kw` above 0 is in these unchecked settings, their types or `vary`."""
    if isinstance(settings, list | tuple):
        return any(map(_gives_ratings, settings))
    if not isinstance(settings, Mapping | VehicleType):
        return False
    settings = dict(settings)
    ratings = settings.get("discharge_kw")
    for rating in ratings if isinstance(ratings, list | tuple) else [ratings]:
        with contextlib.suppress(ValueError):  # it is None, or will be refused with its name
            if Distribution.model_validate(rating).high > 0:
                return True
    return _gives_ratings([settings.get("vehicle_types"), settings.get("vary")])


def anchor_paths(settings: Mapping[str, Any], folder: Path) -> dict[str, Any]:
    """Make the data files of `settings` absolute, taking relative ones from `folder`."""
    anchored = dict(settings)
    for key in ("sessions", "signal", "reserve_prices", "energy_prices"):
        value = settings.get(key)
        file = {"path": value} if isinstance(value, str) else value
        if isinstance(file, Mapping) and isinstance(file.get("path"), str):
            anchored[key] = {
                **file,
                "path": str(folder.resolve() / Path(file["path"]).expanduser()),
            }
    if isinstance(varied := settings.get("vary"), Mapping):
        anchored["vary"] = {
            name: [_anchored_choice(name, each, folder) for each in choices]
            if isinstance(choices, list)
            else choices
            for name, choices in varied.items()
        }
    return anchored


def _anchored_choice(name: str, choice: Any, folder: Path) -> Any:
    if name == "base" and isinstance(choice, Mapping):
        return anchor_paths(choice, folder)
    return anchor_paths({name: choice}, folder)[name]
