"""Warnings for settings that another setting leaves without effect."""

import warnings
from collections.abc import Iterator, Mapping
from typing import Any

from .settings import Scenario
from .vehicles import VehicleType

_PRICES = ("wear_per_kwh", "shortfall_per_kwh", "switch_cost", "error_per_kwh")
_DEFAULTS = Scenario()


class UnusedSettingWarning(UserWarning):
    pass


def warn_of_unused(
    scenario: Scenario, keywords: Mapping[str, Any], written: Mapping[str, Any]
) -> None:
    """`written` is the user's file or dict. What comes from a built-in base is not warned of."""
    # A file may list every default, so only its other values count as asked for.
    listed = written.keys() & Scenario.model_fields.keys()
    given = {*keywords, *(name for name in listed if getattr(scenario, name) != _default(name))}
    for message in (
        *_of_vehicles(scenario, given),
        *_of_chargers(scenario, given),
        *_of_request(scenario, given),
        *_of_prices(scenario),
    ):
        warnings.warn(message, UnusedSettingWarning, stacklevel=1)


def _of_vehicles(scenario: Scenario, given: set[str]) -> Iterator[str]:
    if scenario.sessions or scenario.habits:
        for name in ("plug_in_h", "plug_out_h", "initial_soc"):
            if name in given:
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
    if "v2g_share" in given and not _varies(scenario, "discharge_kw", "vehicle_types"):
        ratings = [rating for _, rating in scenario.distributions("discharge_kw")]
        if scenario.v2g_share and all(rating and rating.high == 0 for rating in ratings):
            yield "v2g_share has no effect, since every discharge_kw is 0. Give a rating."


def _of_chargers(scenario: Scenario, given: set[str]) -> Iterator[str]:
    if _varies(scenario, "min_charge_kw", "vehicle_types", "model"):
        return
    if "curtailment_loss_kw" in given and scenario.curtailment_loss_kw and not scenario.curtailable:
        yield "curtailment_loss_kw has no effect without min_charge_kw. Set that, as to auto."
    if scenario.curtailable and "model" not in scenario.model_fields_set:
        yield "Only the lockout model can broadcast a curtailment. Set model to lockout."


def _of_request(scenario: Scenario, given: set[str]) -> Iterator[str]:
    if scenario.product or scenario.signal or _varies(scenario, "reference", "signal", "script"):
        return
    if scenario.script is not None or scenario.reference == "steps":
        remedy = "Remove `script`" if scenario.script is not None else "Set reference to regulation"
        for name in sorted(given & {"regulation_of", "regulation_share"}):
            yield f"{name} has no effect without a regulation signal. {remedy}."


def _of_prices(scenario: Scenario) -> Iterator[str]:
    changed = [name for name in _PRICES if getattr(scenario, name) != _default(name)]
    has_limit = scenario.feeder_limit_kw is not None or scenario.vary
    if scenario.overload_per_kwh != _default("overload_per_kwh") and not has_limit:
        yield "overload_per_kwh has no effect without feeder_limit_kw. Set that too."
    if scenario.product:
        for name in sorted({*changed} & {"switch_cost", "error_per_kwh"}):
            yield f"{name} applies to tracking only. With a product, the profit leaves it out."
    elif changed and scenario.objective == "error" and not _varies(scenario, "objective"):
        yield (
            f"With `objective: error`, the reward and the ranking ignore {' and '.join(changed)}. "
            "Set objective to cost."
        )


def _varies(scenario: Scenario, *names: str) -> bool:
    """Whether an episode may draw other values of these settings."""
    return not {"base", *names}.isdisjoint(scenario.vary or ())


def _default(name: str) -> Any:
    return getattr(_DEFAULTS, name)
