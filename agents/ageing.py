"""How a battery ages, by Schmalstieg et al. 2014 (doi:10.1016/j.jpowsour.2014.02.012).

A cell has lost alpha t^0.75 + beta Q^0.5 of its capacity after t days, in which Q ampere-hours
have gone in and out.
"""

import numpy as np

_CELL_AH = 2.15
_SOCS, _VOLTAGES = (0, 0.2, 0.5, 0.8, 1), (3.331, 3.581, 3.697, 3.965, 4.162)
_TEMPERATURE_K = 298.15
_DRIVEN_KWH_A_DAY = 10


def capacity_lost(
    time_h: np.ndarray, soc: np.ndarray, capacity_kwh: float, age_days: float
) -> float:
    """The share that a battery, driven daily for `age_days`, loses along this path of its SOC."""
    hours = time_h[-1] - time_h[0]
    voltage = np.trapezoid(np.interp(soc, _SOCS, _VOLTAGES), time_h) / hours
    alpha = (7.543 * voltage - 23.75) * 1e6 * np.exp(-6976 / _TEMPERATURE_K)
    beta = 7.348e-3 * (voltage - 3.667) ** 2 + 7.6e-4 + 4.081e-3 * np.ptp(soc)
    # What was driven has gone through the cell twice: in, and out.
    before_ah = 2 * age_days * _DRIVEN_KWH_A_DAY / capacity_kwh * _CELL_AH
    after_ah = before_ah + abs(np.diff(soc)).sum() * _CELL_AH
    by_time = alpha * ((age_days + hours / 24) ** 0.75 - age_days**0.75)
    return float(by_time + beta * (after_ah**0.5 - before_ah**0.5))
