"""Controllers that follow a fixed rule. They are compiled, or they would cost more than a step."""

import numpy as np

from ev_gym import observation as at
from ev_gym import states
from ev_gym.kernel.jit import compiled, inner
from ev_gym.kernel.model import ratio
from ev_gym.wrappers.dispatch import dispatch

from ..task import Policy, Task


def uncontrolled(task: Task) -> Policy:
    """Switch nobody."""
    return lambda observation: np.zeros(task.action_space.shape, np.float32)


def random(task: Task) -> Policy:
    """A uniform draw from the action space."""
    return lambda observation: 2 * task.rng.random(task.action_space.shape, np.float32) - 1


def paper(task: Task) -> Policy:
    """Close the gap to the model's power, with the same probability for every eligible bin."""
    return _closing_gaps(task, by_soc=False)


def priority(task: Task) -> Policy:
    """As `paper`, but the highest SOC gives first and the lowest takes first."""
    return _closing_gaps(task, by_soc=True)


def feedback(task: Task) -> Policy:
    """Close the gap to the meter, with the same net share discharging in every bin."""
    no_lean = np.zeros((1, task.scenario.n_bins))
    return lambda observation: dispatch(no_lean, observation[None])[0]


def _closing_gaps(task: Task, by_soc: bool) -> Policy:
    nobody = np.zeros(task.action_space.shape, np.float32)

    def policy(observation: np.ndarray) -> np.ndarray:
        u = nobody.copy()
        _close_gap(observation, by_soc, u)
        return u

    return policy


@compiled
def _close_gap(seen: np.ndarray, by_soc: bool, u: np.ndarray) -> None:
    """First stop those that work against the gap; then start idle ones, the stopped included."""
    x = seen[: -at.N_EXTRAS]
    n, gap = (len(x) - 3) // 3, np.float64(seen[at.REFERENCE]) - seen[at.POWER]
    if gap > 0:
        against, stop, start = states.CHARGING, states.STOP_CHARGING, states.START_DISCHARGING
        stop_rating, start_rating = seen[at.CHARGE_RATING], seen[at.DISCHARGE_RATING]
        at_limit, from_limit, first_bin, order = states.AT_FULL, states.DISCHARGE_FULL, n - 1, -1
    else:
        against, stop, start = states.DISCHARGING, states.STOP_DISCHARGING, states.START_CHARGING
        stop_rating, start_rating = seen[at.DISCHARGE_RATING], seen[at.CHARGE_RATING]
        at_limit, from_limit, first_bin, order = states.AT_EMPTY, states.CHARGE_EMPTY, 0, 1

    # Who is eligible, in order of priority: the boundary state, then the bins.
    shares = np.zeros(n + 1)
    for i in range(n):
        shares[1 + i] = x[against * n + first_bin + order * i]
    left = _keep_enough(shares, abs(gap), stop_rating, by_soc)
    shares[0] = x[at_limit]
    for i in range(n):
        u[stop * n + first_bin + order * i] = shares[1 + i]
        shares[1 + i] += x[states.IDLE * n + first_bin + order * i]
    _keep_enough(shares, left, start_rating, by_soc)
    u[from_limit] = shares[0]
    for i in range(n):
        u[start * n + first_bin + order * i] = shares[1 + i]


@inner
def _keep_enough(shares: np.ndarray, gap: float, rating: float, in_order: bool) -> float:
    """Cut `shares` to those needed to close `gap`, and return the gap that is left."""
    eligible = 0.0
    for i in range(len(shares)):
        eligible += shares[i]
    needed = ratio(gap, rating)
    odds = min(ratio(needed, eligible), 1.0)
    for i in range(len(shares)):
        shares[i] = min(shares[i], needed) if in_order else odds * shares[i]
        needed -= shares[i]
    return max(gap - rating * eligible, 0.0)
