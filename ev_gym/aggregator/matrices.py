"""The paper's A, B and C."""

import numpy as np

from ..fleet import Fleet
from ..fleet.curve import mean_share
from ..scenario import Scenario
from ..spaces import states
from ..spaces.states import CHARGING, DISCHARGING, IDLE
from ..support.compiling import compiled
from .update import N_RATINGS, TRANSITION, Model

_MOST_SAMPLED = 50_000  # vehicles, for the mean of a taper


def build_model(scenario: Scenario, fleet: Fleet) -> Model:
    """A model that has heard of nobody yet."""
    matrix = transition_matrix(scenario, fleet)
    transitions = np.zeros(np.count_nonzero(matrix), TRANSITION)
    transitions["to"], transitions["source"] = matrix.nonzero()
    transitions["share"] = matrix[matrix != 0]
    return Model(
        transitions=transitions,
        state_of=states.state_table(scenario.n_bins, scenario.model).ravel(),
        x=np.zeros(len(matrix)),
        reported_kw=np.zeros(N_RATINGS),
        ratings_kw=np.zeros(N_RATINGS),
        counts=np.zeros(len(matrix)),
        odds=np.zeros((len(matrix), 2)),
    )


def transition_matrix(scenario: Scenario, fleet: Fleet) -> np.ndarray:
    """A. SOC is uniform within a bin, and moves by the fleet's distribution of change a step."""
    n_bins, step_h = scenario.n_bins, scenario.step_h
    bin_width = (scenario.soc_max - scenario.soc_min) / n_bins
    state_of = states.state_table(n_bins, scenario.model)
    matrix = np.eye(states.n_states(n_bins))

    def move(mode: int, direction: int, levels: np.ndarray, change: np.ndarray) -> None:
        sources, odds = state_of[levels, mode], np.zeros(n_bins + 1)
        _count_edges_crossed(change / bin_width, odds)
        matrix[:, sources] = 0
        for edges in np.flatnonzero(odds):
            reached = (levels + direction * edges).clip(0, n_bins + 1)
            modes = np.where((reached == 0) | (reached > n_bins), IDLE, mode)
            matrix[state_of[reached, modes], sources] += odds[edges]

    if len(fleet.plug_in):
        rise, levels = fleet.soc_rise(step_h), np.arange(1, n_bins + 1)
        move(CHARGING, 1, levels, rise)
        move(DISCHARGING, -1, levels, fleet.soc_fall(step_h))
        sample = slice(None, None, len(rise) // _MOST_SAMPLED + 1)
        for index, shares in tapered_bins(scenario, fleet.taper_soc[sample]).items():
            move(CHARGING, 1, levels[index : index + 1], rise[sample] * shares)
    return matrix


def tapered_bins(scenario: Scenario, taper_soc: np.ndarray) -> dict[int, np.ndarray]:
    """For each bin in which some taper, each vehicle's mean power there over its rating."""
    edges = np.linspace(scenario.soc_min, scenario.soc_max, scenario.n_bins + 1)
    reached = np.flatnonzero(edges[1:] > taper_soc.min(initial=1)) if scenario.tapers else ()
    return {int(index): mean_share(taper_soc, *edges[index : index + 2]) for index in reached}


@compiled
def _count_edges_crossed(bins_moved: np.ndarray, odds: np.ndarray) -> None:
    """Add up the odds that a vehicle crosses 0, 1, ... N bin edges in a step."""
    for i in range(len(bins_moved)):
        whole = int(min(bins_moved[i], len(odds) - 2))
        one_more = min(bins_moved[i] - whole, 1.0)
        odds[whole] += (1 - one_more) / len(bins_moved)
        odds[whole + 1] += one_more / len(bins_moved)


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
