"""The setting `feeder_limit_kw`: the most that the fleet should draw from its grid connection."""

from typing import Annotated, Any

import numpy as np
from pydantic import ValidationError, WrapValidator

from ..support.validation import Number


def _one_or_hourly(value: Any, validate: Any) -> Any:
    """Pydantic would explain why the value fits neither side of the union."""
    try:
        limit_kw = validate(value)
        if limit_kw is None or (np.shape(limit_kw) in ((), (24,)) and np.min(limit_kw) >= 0):
            return limit_kw
    except ValidationError:
        pass
    raise ValueError("give one number of 0 kW or more, or a list of 24 that begins at midnight")


FeederLimitKw = Annotated[Number | tuple[Number, ...] | None, WrapValidator(_one_or_hourly)]
