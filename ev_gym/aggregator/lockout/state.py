"""What the lockout model holds.

Vehicles are summed in cells, by group, by whether they are locked out, and by their code, which
is their SOC level and mode. A cell carries their powers beside their count.
"""

import math
from typing import NamedTuple, Self

import numpy as np

from ...fleet import Fleet
from ...scenario import Scenario
from ...spaces.states import n_codes
from ..matrices import edge_crossings, tapered_bins

# A vehicle's group is the sum of those of these that hold for it.
CANNOT_DISCHARGE, NO_PAUSE_LEFT = 1, 2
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
        ("last_pause_share", np.float64),  # of the chargers that can still be stopped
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
    cells: np.ndarray  # (groups, FREE or LOCKED, codes, quantities)
    # How SOC moves
    crossings: np.ndarray  # the share that crosses 1, 2, ... bin edges, (UP or DOWN, levels, edges)
    tapers: np.ndarray  # the mean CHARGE and CURTAILABLE power over the rating, (levels, 2)
    # By the steps since a switch
    still_locked: np.ndarray  # the share that ignores a broadcast
    not_arrived: np.ndarray  # the share of its change in power that the meter lacks
    # Rings, indexed by the step
    switched: np.ndarray  # the count that switched then, (steps, groups, modes)
    changes_kw: np.ndarray  # the change in power that was commanded then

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
        return cls(
            scalars=scalars,
            groups=np.array(groups, np.int64),
            cells=np.zeros((N_GROUPS, 2, n_codes(scenario.n_bins), N_QUANTITIES)),
            crossings=_crossings(scenario, fleet),
            tapers=_tapers(scenario, fleet),
            still_locked=still_locked,
            not_arrived=not_arrived,
            switched=np.zeros((len(still_locked), N_GROUPS, 3)),
            changes_kw=np.zeros(len(not_arrived)),
        )

    @classmethod
    def unused(cls) -> Self:
        """The same types without content, so that all models share one compiled step."""
        arrays = (np.zeros((0,) * dimensions) for dimensions in (4, 3, 2, 1, 1, 3, 1))
        return cls(np.zeros(1, SCALARS), np.zeros(0, np.int64), *arrays)


def _responses(scenario: Scenario) -> tuple[np.ndarray, np.ndarray]:
    """Each ends at the first age with a share of 0, or with the episode."""
    delays, weights = scenario.delay_quantiles()
    locks = np.maximum(delays, max(math.ceil(scenario.min_dwell_s / scenario.step_s - 1e-9), 1))
    ages = np.arange(min(math.ceil(locks.max()), scenario.n_steps + 1) + 1)
    still_locked, not_arrived = np.zeros((2, len(ages)))
    for delay, lock, weight in zip(delays, locks, weights, strict=True):
        still_locked[:-1] += weight * (ages[:-1] < lock)
        not_arrived += weight * (delay - ages).clip(0, 1)
    return still_locked, not_arrived[: math.ceil(delays.max()) + 1].copy()


def _crossings(scenario: Scenario, fleet: Fleet) -> np.ndarray:
    n_bins, can_discharge = scenario.n_bins, fleet.discharge_kw > 0
    crossings = np.zeros((2, n_bins + 2, n_bins + 1))
    crossings[UP, 1:-1] = edge_crossings(scenario, fleet)
    falls = fleet.soc_fall(scenario.step_h)[can_discharge]
    crossings[DOWN, 1:-1] = edge_crossings(scenario, fleet, falls)
    most_edges = np.flatnonzero(crossings.any(axis=(0, 1))).max(initial=0)
    return crossings[..., 1 : most_edges + 1].copy()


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
