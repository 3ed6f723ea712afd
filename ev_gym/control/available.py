"""How much power each kind of switch could move, by the lockout model and by the settings."""

from typing import Any

import numpy as np

from ..scenario import Scenario
from ..spaces.states import CHARGING, DISCHARGING
from ..support.arithmetic import clip, ratio, total
from ..support.compiling import inner

_TOP_BIN_SHARE = 0.25  # of its rating, that a vehicle leaving the discharging mode there will draw


def mean_ratings(scenario: Scenario) -> np.ndarray:
    """For charging and discharging, over the mean of the larger."""
    types = zip(*map(scenario.distributions, ("charge_kw", "discharge_kw")), strict=True)
    kw = np.array(
        [
            [share * rating.quantiles(8).mean() for rating in (charge, discharge or charge)]
            for (share, charge), (_, discharge) in types
        ]
    )
    kept = scenario.v2g_share
    larger = kept * kw.max(axis=1).sum() + (1 - kept) * kw[:, 0].sum()
    return kw.sum(axis=0) * (1, kept) / larger


@inner
def curtailed_share(x: np.ndarray, named: Any, curtailment: float) -> float:
    """What charging vehicles will draw at a new curtailment, over what they draw at the last."""
    uncurtailed = named.charge_rating * total(x[CHARGING])
    depth = clip(ratio(named.curtailable, uncurtailed), 0.0, 0.95)
    return (1 - curtailment * depth) / (1 - named.curtailment * depth)


@inner
def chargeable_once_stopped(x: np.ndarray, named: Any) -> float:
    """What the vehicles in the discharging mode could draw. Many may be there without V2G."""
    bins = x[DISCHARGING]
    return named.charge_rating * (total(bins) - (1 - _TOP_BIN_SHARE) * bins[-1])
