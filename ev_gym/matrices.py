"""The paper's A, B and C."""

import numpy as np

from . import states
from .fleet import Fleet
from .kernel.jit import compiled
from .scenario import Scenario
from .states import CHARGING, DISCHARGING, IDLE


def transition_matrix(scenario: Scenario, fleet: Fleet) -> np.ndarray:
    """A. SOC is uniform within a bin, and moves by the fleet's distribution of change a step."""
    n_bins, step_h = scenario.n_bins, scenario.step_h
    bin_width = (scenario.soc_max - scenario.soc_min) / n_bins
    state_of = states.state_table(n_bins, scenario.model)
    matrix = np.eye(states.n_states(n_bins))
    levels = np.arange(1, n_bins + 1)
    moves = ((CHARGING, 1, fleet.soc_rise(step_h)), (DISCHARGING, -1, fleet.soc_fall(step_h)))
    for mode, direction, change in moves if len(fleet.plug_in) else ():
        sources, odds = state_of[levels, mode], _edges_crossed(change / bin_width, n_bins)
        matrix[sources, sources] = 0
        for edges in np.flatnonzero(odds):
            reached = (levels + direction * edges).clip(0, n_bins + 1)
            modes = np.where((reached == 0) | (reached > n_bins), IDLE, mode)
            matrix[state_of[reached, modes], sources] += odds[edges]
    return matrix


@compiled
def _edges_crossed(bins_moved: np.ndarray, n_bins: int) -> np.ndarray:
    """The odds that a vehicle crosses 0, 1, ... N bin edges in a step."""
    odds = np.zeros(n_bins + 1)
    for moved in bins_moved:
        whole = int(min(moved, n_bins - 1))
        one_more = min(moved - whole, 1.0)
        odds[whole] += (1 - one_more) / len(bins_moved)
        odds[whole + 1] += one_more / len(bins_moved)
    return odds


def input_matrix(n_bins: int) -> np.ndarray:
    """B. Each entry of u takes vehicles from one state to another."""
    matrix = np.zeros((states.n_states(n_bins), states.n_inputs(n_bins)))
    bins = np.arange(n_bins)
    for block, source, target in (
        (states.STOP_CHARGING, CHARGING, IDLE),
        (states.START_DISCHARGING, IDLE, DISCHARGING),
        (states.STOP_DISCHARGING, DISCHARGING, IDLE),
        (states.START_CHARGING, IDLE, CHARGING),
    ):
        matrix[source * n_bins + bins, block * n_bins + bins] = -1
        matrix[target * n_bins + bins, block * n_bins + bins] = 1
    matrix[[states.AT_EMPTY, CHARGING * n_bins], states.CHARGE_EMPTY] = -1, 1
    matrix[[states.AT_FULL, (DISCHARGING + 1) * n_bins - 1], states.DISCHARGE_FULL] = -1, 1
    return matrix


def output_matrix(
    n_bins: int, charge_kw: float | np.ndarray, discharge_kw: float | np.ndarray
) -> np.ndarray:
    """C, with rows for the power and its upper and lower bounds. Ratings may differ by state."""
    widths = [n_bins, n_bins, n_bins, 1, 1, 1]  # CS, IS, DS, empty, full, FCS
    charging = [[1, 0, 0, 0, 0, 1], [0, 0, 0, 0, 0, 1], [1, 1, 1, 1, 0, 1]]
    discharging = [[0, 0, 1, 0, 0, 0], [1, 1, 1, 0, 1, 0], [0, 0, 0, 0, 0, 0]]
    return discharge_kw * np.repeat(discharging, widths, 1) - charge_kw * np.repeat(
        charging, widths, 1
    )
