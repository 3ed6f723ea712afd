"""EVDispatch-v0: tracking in the form that stock algorithms learn."""

from typing import Any

from .bases.arguments import scenario_from
from .env import EVAggregateEnv
from .scenario import Scenario, ScenarioSource, load_scenario
from .vector import EVAggregateVectorEnv
from .wrappers import DispatchCorrection, VectorDispatchCorrection

_QUICK = {"n_evs": 5000, "duration_h": 12}
_ANY_HOUR = {"start_h": {"low": 0, "high": 24}}


def make(scenario: ScenarioSource = "realistic", **options: Any) -> DispatchCorrection:
    """`EVAggregate-v0` inside `DispatchCorrection`, whose arguments it takes too.

    Unless the scenario or a keyword says otherwise, it has 5,000 vehicles, and episodes of 12 hours
    from a random time of day.
    """
    wrapping = _take(options, "reach", "memory_steps")
    arguments = _take(options, "render_mode", "threads")
    return DispatchCorrection(EVAggregateEnv(_quick(scenario, options), **arguments), **wrapping)


make.metadata = EVAggregateEnv.metadata  # type: ignore[attr-defined]  # gym.make reads it here


def make_vector(
    num_envs: int = 1, scenario: ScenarioSource = "realistic", **options: Any
) -> VectorDispatchCorrection:
    wrapping = _take(options, "reach", "memory_steps")
    arguments = _take(options, "render_mode", "threads", "autoreset_mode")
    fleets = EVAggregateVectorEnv(num_envs, _quick(scenario, options), **arguments)
    return VectorDispatchCorrection(fleets, **wrapping)


def _take(options: dict[str, Any], *names: str) -> dict[str, Any]:
    return {name: options.pop(name) for name in names if name in options}


def _quick(source: ScenarioSource, options: dict[str, Any]) -> Scenario:
    scenario = scenario_from(source, options, market=False)
    given = scenario.model_fields_set | {*(scenario.vary or ())}
    bases: Any = (scenario.vary or {}).get("base", ())
    for base in bases:
        given |= load_scenario(base).model_fields_set
    defaults: dict[str, Any] = {name: _QUICK[name] for name in _QUICK.keys() - given}
    # A file need not cover every hour.
    if "start_h" not in given and not (scenario.signal or scenario.replayed_date):
        defaults["vary"] = _ANY_HOUR | (scenario.vary or {})
    return load_scenario(scenario, **defaults)
