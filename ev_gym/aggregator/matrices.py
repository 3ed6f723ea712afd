"""The paper's A, B and C."""

import numpy as np

from ..fleet import Fleet
from ..fleet.curve import mean_share
from ..scenario import Scenario
from ..spaces import states
from ..spaces.states import CHARGING, DISCHARGING, IDLE
from ..support.compiling import compiled


def transition_matrix(scenario: Scenario, fleet: Fleet) -> np.ndarray:
    """A. SOC is uniform within a bin, and moves by the fleet's distribution of change a step."""
    n_bins, matrix = scenario.n_bins, np.eye(states.n_states(scenario.n_bins))
    state_of, levels = states.state_table(n_bins, scenario.model), np.arange(1, n_bins + 1)
    for mode, direction, crossings in (
        (CHARGING, 1, edge_crossings(scenario, fleet)),
        (DISCHARGING, -1, edge_crossings(scenario, fleet, fleet.soc_fall(scenario.step_h))),
    ):
        sources = state_of[levels, mode]
        matrix[:, sources] = 0
        for edges in np.flatnonzero(crossings.any(axis=0)):
            reached = (levels + direction * edges).clip(0, n_bins + 1)
            modes = np.where((reached == 0) | (reached > n_bins), IDLE, mode)
            matrix[state_of[reached, modes], sources] += crossings[:, edges]
    return matrix


def edge_crossings(scenario: Scenario, fleet: Fleet, falls: np.ndarray | None = None) -> np.ndarray:
    """For each bin, the probability of crossing 0, 1, ... N bin edges in a step of charging.

    With `falls`, which are the SOCs that vehicles lose in a step, it is one of discharging.
    """
    n_bins = scenario.n_bins
    bin_width = (scenario.soc_max - scenario.soc_min) / n_bins

    def probabilities(soc_changes: np.ndarray) -> np.ndarray:
        found = np.zeros(n_bins + 1)
        _count_edges_crossed(soc_changes / bin_width, found)
        return found if len(soc_changes) else np.eye(1, n_bins + 1)[0]

    if falls is not None:
        return np.tile(probabilities(falls), (n_bins, 1))
    crossings, sample = (
        np.tile(probabilities(fleet.soc_rise(scenario.step_h)), (n_bins, 1)),
        fleet.sample(),
    )
    for index, shares in tapered_bins(scenario, sample.taper_soc).items():
        crossings[index] = probabilities(sample.soc_rise(scenario.step_h) * shares)
    return crossings


def tapered_bins(scenario: Scenario, taper_soc: np.ndarray) -> dict[int, np.ndarray]:
    """For each bin in which some taper, each vehicle's mean power there over its rating."""
    edges = np.linspace(scenario.soc_min, scenario.soc_max, scenario.n_bins + 1)
    reached = np.flatnonzero(edges[1:] > taper_soc.min(initial=1)) if scenario.tapers else ()
    return {int(index): mean_share(taper_soc, *edges[index : index + 2]) for index in reached}


@compiled
def _count_edges_crossed(bins_moved: np.ndarray, probabilities: np.ndarray) -> None:
    """Add up the probabilities that a vehicle crosses 0, 1, ... N bin edges in a step."""
    for i in range(len(bins_moved)):
        whole = int(min(bins_moved[i], len(probabilities) - 2))
        one_more = min(bins_moved[i] - whole, 1.0)
        probabilities[whole] += (1 - one_more) / len(bins_moved)
        probabilities[whole + 1] += one_more / len(bins_moved)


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
    charge_empty, discharge_full = matrix[:, 4 * n_bins :].T
    charge_empty[[states.AT_EMPTY, CHARGING * n_bins]] = -1, 1
    discharge_full[[states.AT_FULL, (DISCHARGING + 1) * n_bins - 1]] = -1, 1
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


def output_matrix_of(
    n_bins: int,
    charge_kw: float,
    discharge_kw: float,
    forced_kw: float,
    upper_kw: float,
    lower_kw: float,
) -> np.ndarray:
    """C, where the forced and each bound have a mean power of their own: `essm.RATINGS`."""
    matrix = output_matrix(n_bins, lower_kw, upper_kw)
    matrix[0] = output_matrix(n_bins, charge_kw, discharge_kw)[0]
    matrix[:, states.AT_FORCED] = -forced_kw
    return matrix
