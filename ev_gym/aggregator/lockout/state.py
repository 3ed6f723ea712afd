"""What the lockout model holds.

Vehicles are summed in cells, by group, by whether they are locked out, by SOC level and by
mode. A cell carries their powers beside their count. A group is the vehicles that agree in being
able to discharge and in having a pause left. The SOC levels are empty, the N bins, and full.
"""

import math
from typing import NamedTuple, Self

import numpy as np

from ...fleet import Fleet
from ...scenario import Scenario
from ...spaces.states import CANNOT_DISCHARGE, NO_PAUSE_LEFT
from ..matrices import edge_crossings, tapered_bins

N_GROUPS = 4
FREE, LOCKED = range(2)
# What a cell sums. CHARGE is what its vehicles would draw without curtailment. For the full it is
# what they will draw once they have discharged into the top bin.
N_QUANTITIES = 4
COUNT, CHARGE, CURTAILABLE, DISCHARGE = range(N_QUANTITIES)
UP, DOWN = range(2)  # in SOC

SCALARS = np.dtype(
    [
        # From the settings
        ("heard", np.float64),  # the probability that a vehicle hears a broadcast
        ("meter_variance", np.float64),  # in kW squared
        ("present_powers", np.bool_),  # or else the bounds count ratings, as the paper's C does
        ("anyone_discharges", np.bool_),
        # As of now
        ("step", np.int64),
        ("curtailment", np.float64),
        ("last_pause_share", np.float64),  # of the stoppable vehicles, those with one pause left
        ("cells_kw", np.float64),  # the power that the cells give
        ("offset_kw", np.float64),  # the filter's correction of that
        ("pending_kw", np.float64),
        ("innovation_variance", np.float64),
    ],
    align=True,
)


class Lockout(NamedTuple):
    scalars: np.ndarray  # one SCALARS
    groups: np.ndarray  # those that this fleet can have
    cells: np.ndarray  # (groups, FREE or LOCKED, levels, modes, quantities)
    # How SOC moves
    # The share of each quantity that arrives 1, 2, ... bins on, (UP or DOWN, levels, edges, 4)
    crossings: np.ndarray
    tapers: np.ndarray  # the mean CHARGE and CURTAILABLE power over the rating, (levels, 2)
    # By the steps since a switch
    still_locked: np.ndarray  # the share that ignores a broadcast
    not_arrived: np.ndarray  # the share of its change in power that the meter lacks
    switched: np.ndarray  # the count that entered a mode then, (groups, modes, ages)
    changes_kw: np.ndarray  # the change in power that was commanded then
    # Scratch space
    tally: np.ndarray  # a report, shaped like the cells; LOCKED holds all that switched recently
    shares: np.ndarray  # that go from each mode to each, (3, 3)

    @classmethod
    def of(cls, scenario: Scenario, fleet: Fleet, rated_kw: float) -> Self:
        scalars, can_discharge = np.zeros(1, SCALARS), fleet.discharge_kw > 0
        scalars["heard"] = 1 - scenario.broadcast_loss
        scalars["meter_variance"] = (scenario.meter_noise * rated_kw) ** 2
        scalars["present_powers"] = scenario.follows_curves
        scalars["anyone_discharges"] = can_discharge.any()
        limits_pauses = scenario.max_pauses is not None
        abilities = [0] * bool(can_discharge.any()) + [CANNOT_DISCHARGE] * (not can_discharge.all())
        groups = abilities + [each + NO_PAUSE_LEFT for each in abilities] * limits_pauses
        still_locked, not_arrived = _responses(scenario)
        shape, tapers = (
            (N_GROUPS, 2, scenario.n_bins + 2, 4, N_QUANTITIES),
            _tapers(scenario, fleet),
        )
        return cls(
            scalars=scalars,
            groups=np.array(groups, np.int64),
            cells=np.zeros(shape),
            crossings=_crossings(scenario, fleet, tapers),
            tapers=tapers,
            still_locked=still_locked,
            not_arrived=not_arrived,
            switched=np.zeros((N_GROUPS, 4, len(still_locked))),
            changes_kw=np.zeros(len(not_arrived)),
            tally=np.zeros(shape),
            shares=np.zeros((3, 3)),
        )

    @classmethod
    def unused(cls) -> Self:
        """The same types without content, so that all models share one compiled step."""
        arrays = (np.zeros((0,) * dimensions) for dimensions in (5, 4, 2, 1, 1, 3, 1, 5, 2))
        return cls(np.zeros(1, SCALARS), np.zeros(0, np.int64), *arrays)


def _responses(scenario: Scenario) -> tuple[np.ndarray, np.ndarray]:
    """Each ends at the first age with a share of 0, or with the episode."""
    delays, weights = scenario.delay_quantiles()
    locks = np.maximum(delays, max(math.ceil(scenario.min_dwell_s / scenario.step_s - 1e-9), 1))
    ages = np.arange(min(math.ceil(locks.max()), scenario.n_steps + 1) + 1)
    still_locked, not_arrived = np.zeros((2, len(ages)))
    for part in np.array_split(np.arange(len(delays)), len(delays) * len(ages) // 10**6 + 1):
        still_locked[:-1] += (ages[:-1, None] < locks[part]) @ weights[part]
        not_arrived += (delays[part] - ages[:, None]).clip(0, 1) @ weights[part]
    return still_locked, not_arrived[: math.ceil(delays.max()) + 1].copy()


def _crossings(scenario: Scenario, fleet: Fleet, tapers: np.ndarray) -> np.ndarray:
    n_bins, can_discharge = scenario.n_bins, fleet.discharge_kw > 0
    crossings = np.zeros((2, n_bins + 2, n_bins + 1))
    crossings[UP, 1:-1] = edge_crossings(scenario, fleet)
    falls = fleet.soc_fall(scenario.step_h)[can_discharge]
    crossings[DOWN, 1:-1] = edge_crossings(scenario, fleet, falls)
    most_edges = np.flatnonzero(crossings.any(axis=(0, 1))).max(initial=0)
    levels, edges = np.arange(n_bins + 2)[:, None], np.arange(1, most_edges + 1)
    reached = np.array([levels + edges, levels - edges]).clip(0, n_bins + 1)
    factors = np.ones((*reached.shape, N_QUANTITIES))
    factors[..., [CHARGE, CURTAILABLE]] = tapers[reached] / tapers[levels]
    return np.ascontiguousarray(factors * crossings[..., edges, None])


def _tapers(scenario: Scenario, fleet: Fleet) -> np.ndarray:
    tapers, sample = np.ones((scenario.n_bins + 2, 2)), fleet.sample()
    if len(sample.plug_in):
        curtailable = sample.curtailable_share(scenario.curtailment_loss_kw)
        tapers[:, 1] = np.average(curtailable, weights=sample.charge_kw)
        for index, shares in tapered_bins(scenario, sample.taper_soc).items():
            both = shares, np.maximum(shares - (1 - curtailable), 0)
            tapers[1 + index] = np.average(both, axis=1, weights=sample.charge_kw)
    tapers[0], tapers[-1] = tapers[1], tapers[-2]
    return np.maximum(tapers, 1e-3)  # they divide one another
