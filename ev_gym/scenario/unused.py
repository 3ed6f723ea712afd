"""Warnings for settings that another setting leaves without effect."""

import warnings
from collections.abc import Iterator, Mapping
from typing import Any

from .settings import Scenario
from .vehicles import VehicleType

_PRICES = ("wear_per_kwh", "shortfall_per_kwh", "switch_cost", "error_per_kwh")


class UnusedSettingWarning(UserWarning):
    pass


def warn_of_unused(scenario: Scenario, options: Mapping[str, Any]) -> None:
    """`options` are the settings that were just given over a base."""
    for message in (*_of_vehicles(scenario, options), *_of_prices(scenario)):
        warnings.warn(message, UnusedSettingWarning, stacklevel=1)


def _of_vehicles(scenario: Scenario, options: Mapping[str, Any]) -> Iterator[str]:
    if scenario.sessions or scenario.habits:
        for name in ("plug_in_h", "plug_out_h", "initial_soc"):
            if name in options:
                yield f"{name} has no effect beside `sessions` or `habits`. Set those to None."
    types = scenario.vehicle_types or ()
    for name in sorted(scenario.model_fields_set & VehicleType.model_fields.keys()):
        if types and all(getattr(each, name) for each in types):
            yield (
                f"{name} has no effect, since each of the vehicle_types has its own. "
                "Set it there, or set vehicle_types to None."
                + " For a fleet that cannot discharge, set v2g_share to 0."
                * (name == "discharge_kw")
            )
    if scenario.vary:
        return
    if options.get("curtailment_loss_kw") and not scenario.curtailable:
        yield "curtailment_loss_kw has no effect without min_charge_kw. Set that, as to auto."
    if scenario.curtailable and "model" not in scenario.model_fields_set:
        yield "Only the lockout model can broadcast a curtailment. Set model to lockout."


def _of_prices(scenario: Scenario) -> Iterator[str]:
    changed = [name for name in _PRICES if getattr(scenario, name) != _default(name)]
    may_differ = {"base", "objective"} & {*(scenario.vary or ())}
    has_limit = scenario.feeder_limit_kw is not None or scenario.vary
    if scenario.overload_per_kwh != _default("overload_per_kwh") and not has_limit:
        yield "overload_per_kwh has no effect without feeder_limit_kw. Set that too."
    if scenario.product:
        for name in sorted({*changed} & {"switch_cost", "error_per_kwh"}):
            yield f"{name} applies to tracking only. With a product, the profit leaves it out."
    elif changed and scenario.objective == "error" and not may_differ:
        yield (
            f"With `objective: error`, the reward and the ranking ignore {' and '.join(changed)}. "
            "Set objective to cost."
        )


def _default(name: str) -> float:
    return Scenario.model_fields[name].default
