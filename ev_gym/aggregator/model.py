"""What every model of the fleet has in common: its inputs and its outputs."""

from typing import NamedTuple, Self

import numpy as np

from ..scenario import Scenario
from ..spaces import states
from ..spaces.observation import LOCKOUT_READINGS
from ..support.arithmetic import ratio
from ..support.compiling import compiled

SMALLEST_GROUP = 30  # fewer vehicles give too rough a mean rating
# In kW, but for the curtailment. First what was predicted for the step just taken, and then the
# entries of the observation for the coming one.
OUTPUTS = np.dtype(
    [
        (name, np.float64)
        for name in (
            *("predicted_power", "predicted_upper", "predicted_lower"),
            *("power", "upper", "lower", "charge_rating", "discharge_rating"),
            *LOCKOUT_READINGS,
        )
    ]
)


class Model(NamedTuple):
    state_of: np.ndarray  # the index in x, by a vehicle's code
    broadcast: np.ndarray  # the last one; see `to_broadcast`
    mode_probabilities: np.ndarray  # the same, of ending up charging and discharging, (states, 2)
    counts: np.ndarray  # of vehicles, (states)
    x: np.ndarray
    outputs: np.ndarray  # one OUTPUTS

    @classmethod
    def of(cls, scenario: Scenario) -> Self:
        n_states = states.n_states(scenario.n_bins)
        return cls(
            state_of=states.state_table(scenario.n_bins, scenario.model).ravel(),
            broadcast=np.zeros(scenario.shapes.longest.action_size),
            mode_probabilities=np.zeros((n_states, 2)),
            counts=np.zeros(n_states),
            x=np.zeros(n_states),
            outputs=np.zeros(1, OUTPUTS),
        )


@compiled
def to_shares(counts: np.ndarray, x: np.ndarray) -> None:
    """Set x from counts. One that is negative, since a vehicle left unforeseen, counts as 0."""
    total = 0.0
    for i in range(len(x)):
        total += max(counts[i], 0.0)
    per_vehicle = ratio(1.0, total)
    for i in range(len(x)):
        x[i] = max(counts[i], 0.0) * per_vehicle
