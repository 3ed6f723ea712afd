"""The lockout model as the paper's C, for `env.model()`."""

import numpy as np

from ...spaces.states import AT_EMPTY, AT_FORCED, AT_FULL, CHARGING, FORCED, bins_by_mode
from ..matrices import output_matrix_of
from ..model import Model
from .state import CHARGE, Lockout


def as_output_matrix(lockout: Lockout, model: Model) -> np.ndarray:
    """The paper's C from the present mean powers, such that C x is the power and its bounds."""
    x, out, bins = model.x, model.outputs[0], bins_by_mode(model.x)

    def per_share(total_kw: float, share: float, otherwise_kw: float) -> float:
        return total_kw / share if share * model.counts.sum() >= 0.5 else otherwise_kw

    charge_kw, discharge_kw = out["charge_rating"], out["discharge_rating"]
    curtailed_kw = per_share(out["curtailment"] * out["curtailable"], bins[CHARGING].sum(), 0)
    forced_kw = lockout.cells[:, :, :-1, FORCED, CHARGE].sum()  # the full draw nothing
    matrix = output_matrix_of(
        bins.shape[1],
        max(charge_kw - curtailed_kw, 0),
        discharge_kw,
        per_share(forced_kw, x[AT_FORCED], charge_kw),
        per_share(out["upper"] + forced_kw, bins.sum() + x[AT_FULL], discharge_kw),
        per_share(-out["lower"] - forced_kw, bins.sum() + x[AT_EMPTY], charge_kw),
    )
    # x sums to 1, so what is added to a whole row is a constant. It holds the meter's correction.
    return matrix + ([out["power"], out["upper"], out["lower"]] - matrix @ x)[:, None]
