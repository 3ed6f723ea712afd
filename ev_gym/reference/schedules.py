"""The baseline that the fleet plans to draw."""

import numpy as np

from ..fleet import Fleet, sum_between
from ..scenario import Scenario


def uncontrolled_kw(scenario: Scenario, fleet: Fleet) -> np.ndarray:
    """Every vehicle charges at its rating until it is full or leaves."""
    begin = np.maximum(fleet.plug_in, 0)
    to_fill = (scenario.soc_max - fleet.starting_soc(scenario)) / fleet.soc_rise(scenario.step_h)
    steps = np.minimum(to_fill, fleet.plug_out - begin)
    whole = steps.astype(np.int32)
    end, n_steps = begin + whole, scenario.n_steps
    last_kw = np.bincount(np.minimum(end, n_steps), fleet.charge_kw * (steps - whole), n_steps + 1)
    return -sum_between(begin, end, n_steps, fleet.charge_kw).astype(float) - last_kw[:n_steps]


def flat_kw(scenario: Scenario, fleet: Fleet) -> np.ndarray:
    """Every vehicle charges evenly, to midway between what it needs and full."""
    soc = fleet.starting_soc(scenario)
    target = (scenario.soc_max + np.maximum(soc, fleet.demanded_soc)) / 2
    reach = fleet.soc_rise(scenario.step_h) * (fleet.plug_out - np.maximum(fleet.plug_in, 0))
    power_kw = fleet.charge_kw * np.minimum((target - soc) / reach, 1)
    return -fleet.connected_sum(scenario.n_steps, power_kw).astype(float)
