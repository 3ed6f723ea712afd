"""The settings that a scenario leaves to each episode's seed."""

import itertools
import warnings
from typing import Any

import numpy as np

from ..data.records import date_of
from ..spaces.shapes import Shapes
from ..support.errors import InputError
from ..support.validation import suggestion
from .coverage import replayable_days
from .distribution import Distribution
from .files import log_of
from .loading import load_scenario
from .settings import Scenario
from .unused import UnusedSettingWarning

# Fleets that step together share these.
_FIXED = ("n_bins", "step_s", "duration_h", "product")
_SHAPING = ("base", "model", "min_charge_kw", "vehicle_types")  # these can lengthen the spaces
_LOADING = ("base", "sessions", "signal", "reserve_prices", "energy_prices")


def check_vary(scenario: Scenario) -> None:
    """Try each choice, so that none fails only in some later episode."""
    fixed = _FIXED + ("start_h",) * bool(scenario.product)
    free = [name for name in ("base", *Scenario.model_fields) if name not in (*fixed, "vary")]
    for name, choices in (scenario.vary or {}).items():
        if name not in free or not choices:
            problem = "needs a choice" if name in free else "cannot vary"
            remedy = "" if name in (*free, *fixed, "vary") else suggestion(name, free)
            raise InputError(f"vary: {name!r} {problem}. {remedy or 'Remove it.'}")
        for value in _extremes(choices):
            with warnings.catch_warnings():  # another choice may give this one its effect
                warnings.simplefilter("ignore", UnusedSettingWarning)
                drawn = _with(scenario, {name: value})
            if name == "base":
                _refuse_if_overridden(scenario, value)
            if any(getattr(drawn, key) != getattr(scenario, key) for key in fixed):
                raise InputError(
                    f"vary: {name}={value!r} changes the task, its bins or its steps. Remove it."
                )


def longest_shapes(scenario: Scenario) -> Shapes:
    """Those that hold every episode that `vary` can draw."""
    varied = {name: each for name, each in (scenario.vary or {}).items() if name in _SHAPING}
    if not varied:
        return scenario.shapes
    # With the same bins, the order of these tuples is that of their lengths.
    return max(
        _with(scenario, dict(zip(varied, values, strict=True))).shapes
        for values in itertools.product(*map(_extremes, varied.values()))
    )


def loaded_choices(scenario: Scenario) -> list[Scenario]:
    """A scenario for each choice of `vary` that only names what it stands for: a file or a base."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", UnusedSettingWarning)
        return [
            _with(scenario, {name: value})
            for name, choices in (scenario.vary or {}).items()
            if name in _LOADING
            for value in _extremes(choices)
        ]


def _extremes(choices: Any) -> Any:
    return choices.quantiles(1000)[[0, -1]] if isinstance(choices, Distribution) else choices


def _refuse_if_overridden(scenario: Scenario, base: Any) -> None:
    """Habits that the scenario sets itself would override those of every base that is drawn."""
    if scenario.habits and load_scenario(base).habits != scenario.habits:
        raise InputError(
            "vary: the scenario's own `habits` would win over the base that is drawn. "
            "Start from the scenario `paper`."
        )


def _with(scenario: Scenario, values: dict[str, Any]) -> Scenario:
    for count in ("n_evs", "max_pauses", "record_vehicles"):
        if isinstance(values.get(count), float):
            values[count] = round(values[count])
    if "base" in values:  # what the scenario sets itself stays on top
        given = scenario.model_dump(exclude_unset=True, exclude={"vary"})
        base = values.pop("base")
        return load_scenario((base if isinstance(base, dict) else {"base": base}) | given | values)
    if scenario.v2g_share == 0:  # loading has already settled whether varied ratings imply V2G
        values = {"v2g_share": 0} | values
    return load_scenario(scenario, vary=None, **values)


def draw_scenario(scenario: Scenario, rng: np.random.Generator) -> Scenario:
    """One episode's settings. Where nothing is left open, `rng` is not used."""
    if scenario.vary:
        values = {
            name: choices.draw(rng, 1).item()
            if isinstance(choices, Distribution)
            else choices[rng.integers(len(choices))]
            for name, choices in scenario.vary.items()
        }
        scenario = _with(scenario, values)
    file, log = scenario.sessions, log_of(scenario)
    if file and log and file.replay == "random":
        date = date_of(24.0 * rng.choice(replayable_days(scenario, log)))
        return scenario.model_copy(update={"sessions": file.replaying(date)})
    return scenario
