"""The power that could answer each kind of switch now.

The lockout model gives it. The others do not know who is locked out, so under those the controller
estimates it from the last report and its own moves.
"""

from typing import Any, NamedTuple

import numpy as np

from ...spaces.states import (
    CHARGING,
    DISCHARGING,
    IDLE,
    START_CHARGING,
    START_DISCHARGING,
    STOP_CHARGING,
    STOP_DISCHARGING,
)
from ...spaces.views import unpack_observation
from ...support.arithmetic import total
from ...support.compiling import inner
from ..available import chargeable_once_stopped
from .state import sum_moves

_ALWAYS_FREE = 0.02  # the least share that is taken to answer, since the estimate is rough


class Available(NamedTuple):
    stop_charging: float
    stop_discharging: float
    start_charging: float
    start_discharging: float
    charging_once_stopped: float  # what those that can stop discharging could then draw


@inner
def available_power(state: Any, observation: np.ndarray) -> Available:
    x, named = unpack_observation(observation)
    if not state.lockout:
        return _estimated(state, x, named)
    return Available(
        np.float64(named.stoppable_charging),
        np.float64(named.stoppable_discharging),
        np.float64(named.startable_charging),
        np.float64(named.startable_discharging),
        chargeable_once_stopped(x, named),
    )


@inner
def _estimated(state: Any, x: np.ndarray, named: Any) -> Available:
    charging, idle, discharging = total(x[CHARGING]), total(x[IDLE]), total(x[DISCHARGING])
    if named.report_age == 0:
        state.charging = named.charge_rating * charging
        state.discharging = named.discharge_rating * discharging
        forced = state.discharging - state.charging - named.power
        state.chargeable, state.dischargeable = -named.lower - forced, named.upper + forced

    locked = state.by_kind
    sum_moves(state, state.locked, state.locked_ages, locked)
    for kind in range(4):
        locked[kind] *= state.gains[kind]
    chargers = max(state.charging - locked[START_CHARGING], _ALWAYS_FREE * state.charging)
    dischargers = max(
        state.discharging - locked[START_DISCHARGING], _ALWAYS_FREE * state.discharging
    )
    chargeable, dischargeable = state.chargeable, state.dischargeable
    busy_charging = locked[STOP_CHARGING] + state.charging
    busy_discharging = locked[STOP_DISCHARGING] + state.discharging
    if not state.present_powers:  # the reported ratings are of the active, not of the idle
        if state.locked_ages:  # x is off by those that did not obey
            idle += charging + discharging
        else:
            busy_charging = busy_discharging = 0.0
        chargeable = state.charge_rating * named.connected * (idle + named.empty)
        dischargeable = state.discharge_rating * named.connected * (idle + named.full)
    charge_per_discharge = 0.5 if state.present_powers else 1.0  # many that discharge taper
    free_to_charge = chargeable - busy_charging - busy_discharging * charge_per_discharge
    busy_discharging += busy_charging * state.discharge_rating / state.charge_rating
    return Available(
        chargers,
        dischargers,
        max(free_to_charge, _ALWAYS_FREE * chargeable),
        max(dischargeable - busy_discharging, _ALWAYS_FREE * dischargeable),
        dischargers * charge_per_discharge,
    )
