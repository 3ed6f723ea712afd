"""What the environments make of their keywords, and of the options given to `reset`."""

import dataclasses
import difflib
from collections.abc import Mapping
from typing import Any

import numpy as np
from gymnasium.envs.registration import EnvSpec
from pydantic import BaseModel
from pydantic_core import to_jsonable_python

from ..scenario import Scenario, ScenarioSource, check_vary, load_scenario, longest_shapes
from ..support.errors import InputError, KeywordError
from ..support.validation import suggestion

_FIXED = ("render_mode", "threads", "num_envs", "autoreset_mode")
_NEAR = 0.8  # as difflib measures likeness


def scenario_from(source: ScenarioSource, keywords: Mapping[str, Any], market: bool) -> Scenario:
    """`market` tells the reserve market from tracking."""
    for name in keywords:
        if name not in Scenario.model_fields:
            remedy = suggestion(name, Scenario.model_fields)
            raise KeywordError(f"ev-gym got an unexpected keyword argument {name!r}. {remedy}")
    return _checked_for_task(load_scenario(source, **keywords), market)


def scenario_for_episode(usual: Scenario, options: Mapping[str, Any] | None) -> Scenario:
    """Apply the settings among `options`. Those of other libraries pass."""
    known, settings = ("scenario", *Scenario.model_fields), {}
    for name, value in (options or {}).items():
        if name in known:
            settings[name] = value
        elif name == "base":
            raise InputError("reset() takes no `base`. Give the option `scenario` instead.")
        elif name in _FIXED:
            raise InputError(f"reset() cannot change {name}. Give it to gym.make instead.")
        elif close := difflib.get_close_matches(str(name).lower(), known + _FIXED, 1, _NEAR):
            raise InputError(f"reset() has no option {name!r}. Did you mean {close[0]!r}?")
    if not settings:
        return usual
    scenario = load_scenario(settings.pop("scenario", usual), **settings)
    if scenario.n_bins != usual.n_bins:
        raise InputError("reset() cannot change n_bins, which shapes the spaces. Use gym.make.")
    _checked_for_task(scenario, usual.product is not None)
    if not usual.product and longest_shapes(scenario) > longest_shapes(usual):
        raise InputError(
            "These options need a longer observation or action than this environment has. "
            "Give model='lockout', and any min_charge_kw, to gym.make instead."
        )
    return scenario


def _checked_for_task(scenario: Scenario, market: bool) -> Scenario:
    if market and not scenario.product:
        raise InputError(
            "EVReserve-v0 needs a `product` to sell. Add one, such as product='fcr-n'."
        )
    if scenario.product and not market:
        raise InputError("A scenario with a `product` is for EVReserve-v0. Or set product=None.")
    check_vary(scenario)
    return scenario


def check_count(name: str, count: Any) -> int:
    if not isinstance(count, int | np.integer) or count < 1:
        raise InputError(f"{name} is {count!r}. Give a whole number, 1 or more.")
    return int(count)


def check_threads(threads: Any) -> int | None:
    return None if threads is None else check_count("threads", threads)


class WithPlainSpec:
    """Keeps `spec.to_json()` working, whatever paths, dates or scenarios were given as keywords."""

    def __setattr__(self, name: str, value: Any) -> None:
        if name == "spec" and isinstance(value, EnvSpec):
            value = dataclasses.replace(value, kwargs=_plain(value.kwargs))
        super().__setattr__(name, value)


def _plain(value: Any) -> Any:
    if isinstance(value, BaseModel):
        return value.model_dump(mode="json", exclude_unset=True)
    if isinstance(value, Mapping):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple | np.ndarray):
        return [*map(_plain, value)]
    return value.item() if isinstance(value, np.generic) else to_jsonable_python(value)
