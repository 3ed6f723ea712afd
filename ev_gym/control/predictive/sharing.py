"""From a change in power to u.

The model knows nothing of who is waiting, so the controller keeps its own books of the power that
could answer each kind of move. It works out odds from those, and turns them into u by x.
"""

from typing import Any

import numpy as np

from ...aggregator.update import ratio
from ...spaces import observation as at
from ...spaces.states import (
    AT_EMPTY,
    AT_FULL,
    CHARGE_EMPTY,
    CHARGING,
    DISCHARGE_FULL,
    DISCHARGING,
    IDLE,
    START_CHARGING,
    START_DISCHARGING,
    STOP_CHARGING,
    STOP_DISCHARGING,
)
from ...support.compiling import inner
from .memory import AGES

SIGNS = (1.0, 1.0, -1.0, -1.0)  # of the change in power, by the kind of move
Pools = tuple[float, float, float, float]


@inner
def sum_moves(own: Any, weights: np.ndarray, ages: float, sums: np.ndarray) -> None:
    """For each kind, the sum of the last moves times `weights`."""
    for kind in range(4):
        sums[kind] = 0
    for age in range(int(ages)):
        moves = own.moves[(int(own.steps) - 1 - age) % AGES]
        for kind in range(4):
            sums[kind] += weights[age] * moves[kind]


@inner
def move(
    own: Any, pools: Pools, change: float, relief: float, seen: np.ndarray, u: np.ndarray
) -> None:
    """First stop those that work against the change, then start others.

    The share `relief` of those at work stops in any case, so that the work goes round.
    """
    chargers, dischargers, can_take, can_give = pools
    worth, most = own.heard + 1e-12, own.most_odds
    per_stop_charging = worth * own.yields[STOP_CHARGING] * chargers + 1e-12
    per_stop_discharging = worth * own.yields[STOP_DISCHARGING] * dischargers + 1e-12
    stop_charging = min(max(change / per_stop_charging, relief), most)
    stop_discharging = min(max(-change / per_stop_discharging, relief), most)
    left = change - stop_charging * per_stop_charging + stop_discharging * per_stop_discharging

    # Those that stop may start again in the same step.
    stopped, released = stop_charging * chargers, stop_discharging * dischargers
    can_take += stopped + released * (0.5 if own.present_powers else 1.0)
    can_give += released + stopped * own.discharge_rating / own.charge_rating
    discharge = min(ratio(max(left, 0.0), worth * own.yields[START_DISCHARGING] * can_give), most)
    charge = min(ratio(max(-left, 0.0), worth * own.yields[START_CHARGING] * can_take), most)

    moves = own.moves[int(own.steps) % AGES]
    moves[STOP_CHARGING], moves[STOP_DISCHARGING] = own.heard * stopped, own.heard * released
    moves[START_CHARGING] = own.heard * charge * can_take
    moves[START_DISCHARGING] = own.heard * discharge * can_give
    own.charging += own.yields[START_CHARGING] * moves[START_CHARGING] - moves[STOP_CHARGING]
    own.discharging += own.yields[START_DISCHARGING] * moves[START_DISCHARGING]
    own.discharging -= moves[STOP_DISCHARGING]

    x = seen[: -at.N_EXTRAS]
    for kind, odds in (
        (STOP_CHARGING, stop_charging),
        (STOP_DISCHARGING, stop_discharging),
        (START_CHARGING, charge),
        (START_DISCHARGING, discharge),
    ):
        _ask(own, kind, odds, x, u)
    own.steps += 1


@inner
def listening(own: Any, seen: np.ndarray) -> Pools:
    """Among those that would hear: the power charging and discharging, and what the idle could."""
    x, n = seen[: -at.N_EXTRAS], (len(seen) - at.N_EXTRAS - 3) // 3
    charging = idle = discharging = 0.0
    for k in range(n):
        charging += x[CHARGING * n + k]
        idle += x[IDLE * n + k]
        discharging += x[DISCHARGING * n + k]
    if seen[at.REPORT_AGE] == 0:
        own.charging = seen[at.CHARGE_RATING] * charging
        own.discharging = seen[at.DISCHARGE_RATING] * discharging
        forced = own.discharging - own.charging - seen[at.POWER]
        own.can_take, own.can_give = -seen[at.LOWER] - forced, seen[at.UPPER] + forced

    deaf = own.by_kind
    sum_moves(own, own.deaf, own.deaf_ages, deaf)
    for kind in range(4):
        deaf[kind] *= own.yields[kind]
    # Some are always left, since these books are rough.
    chargers = max(own.charging - deaf[START_CHARGING], 0.02 * own.charging)
    dischargers = max(own.discharging - deaf[START_DISCHARGING], 0.02 * own.discharging)
    take, give = own.can_take, own.can_give
    busy_charging = deaf[STOP_CHARGING] + own.charging
    busy_discharging = deaf[STOP_DISCHARGING] + own.discharging
    if not own.present_powers:  # the reported ratings are of those at work, not of the idle
        if own.deaf_ages:  # x is off by those that did not hear
            idle += charging + discharging
        else:
            busy_charging = busy_discharging = 0.0
        take = own.charge_rating * seen[at.CONNECTED] * (idle + x[AT_EMPTY])
        give = own.discharge_rating * seen[at.CONNECTED] * (idle + x[AT_FULL])
    can_take = take - busy_charging - busy_discharging * (0.5 if own.present_powers else 1.0)
    can_give = give - busy_discharging - busy_charging * own.discharge_rating / own.charge_rating
    return chargers, dischargers, max(can_take, 0.02 * take), max(can_give, 0.02 * give)


@inner
def _ask(own: Any, kind: int, odds: float, x: np.ndarray, u: np.ndarray) -> None:
    """Write a block of u with these mean odds. Each SOC level's own go with its liking."""
    n, upwards, held = (len(x) - 3) // 3, SIGNS[kind] > 0, own.by_level
    starts = kind in (START_CHARGING, START_DISCHARGING)
    held[0], held[n + 1] = x[AT_EMPTY] * (starts and not upwards), x[AT_FULL] * (starts and upwards)
    for k in range(n):
        if starts:
            held[1 + k] = x[IDLE * n + k] + u[STOP_CHARGING * n + k] + u[STOP_DISCHARGING * n + k]
        else:
            held[1 + k] = x[(CHARGING if upwards else DISCHARGING) * n + k]

    # What a level cannot give falls to the others, until no more are at their most.
    liking, most, scale = own.liking[0 if upwards else 1], own.most_odds, 0.0
    for _ in range(n + 3):
        needed = weighted = 0.0
        for level in range(n + 2):
            at_most = scale * liking[level] >= most
            needed += held[level] * (odds - most * at_most)
            weighted += held[level] * liking[level] * (not at_most)
        if needed <= scale * weighted or weighted == 0:
            break
        scale = needed / weighted * (1 + 1e-12)

    for k in range(n):
        u[kind * n + k] = held[1 + k] * min(scale * liking[1 + k], most)
    if starts:
        level = n + 1 if upwards else 0
        u[DISCHARGE_FULL if upwards else CHARGE_EMPTY] = held[level] * min(
            scale * liking[level], most
        )
