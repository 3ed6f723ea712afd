"""The room: the largest bid that a fleet's hold limits support from a given baseline."""

from typing import Any

import numpy as np

from ..scenario import Scenario


def room_kw(baseline_kw: Any, upper_kw: Any, lower_kw: Any, scenario: Scenario) -> Any:
    """The distance from the baseline to the hold limit in each direction sold, less the margins."""
    product = scenario.product
    assert product
    # What the fleet cannot draw, it cannot offer to stop drawing; and likewise the other way.
    up_kw = np.maximum(upper_kw - np.maximum(baseline_kw, lower_kw), 0)
    down_kw = np.maximum(np.minimum(baseline_kw, upper_kw) - lower_kw, 0)
    if product.direction == "both":
        sold_kw = opposite_kw = np.minimum(up_kw, down_kw)
    else:
        sold_kw, opposite_kw = (up_kw, down_kw) if product.direction == "up" else (down_kw, up_kw)
    if not scenario.limited_reservoir:
        return sold_kw
    sold_kw = sold_kw / (1 + product.power_margin)
    if product.opposite_margin:
        return np.minimum(sold_kw, opposite_kw / product.opposite_margin)
    return sold_kw


def centre_kw(schedule_kw: Any, upper_kw: Any, lower_kw: Any, scenario: Scenario) -> Any:
    """The baseline that an action of 0 chooses. A one-way product need not leave the schedule."""
    assert scenario.product
    if scenario.product.direction == "both":
        return (upper_kw + lower_kw) / 2
    return np.minimum(np.maximum(schedule_kw, lower_kw), upper_kw)


def least_power_kw(scenario: Scenario) -> np.ndarray:
    """The feeder limit as a power towards the grid, at each step and at the end. -inf is none."""
    limit_kw = np.inf if scenario.feeder_limit_kw is None else scenario.feeder_limit_kw
    time_h = scenario.start_h + scenario.step_h * np.arange(scenario.n_steps + 1)
    return -np.broadcast_to(limit_kw, 24)[(time_h + 1e-9).astype(int) % 24].astype(float)
