"""What the controller takes from the scenario's settings, and what it remembers.

Power is a share of the rated power. The four kinds of move are the blocks of u.
"""

import math

import numpy as np

from ...scenario import Scenario

AGES = 128  # steps for which a move is remembered
_LONGEST_DELAY = 60  # steps that are planned for; beyond them it only moves more gently
_CAUTION = 0.05  # the cost of a move against that of an error, for each step of delay
# Tuned on validation seeds. The preference is the logarithm of how much rather the highest SOC
# gives than the lowest. A strong one would soon find its favourite bins all waiting.
_PREFERENCE, _PREFERENCE_IF_LATE = 6.0, 1.0
_RELIEF_PER_H = 1.0
_MOST_ODDS_IF_UNSURE = 0.8

_NUMBERS = (
    # From the settings
    *(
        "horizon",
        "delay_steps",
        "deaf_ages",
        "heard",
        "most_odds",
        "meter_variance",
        "present_powers",
    ),
    *("charge_rating", "discharge_rating", "preference", "relief"),
    # From what it has seen
    *("steps", "power", "surprise_variance", "change_variance", "largest_request"),
    *("charging", "discharging", "can_take", "can_give"),
)
MEMORY = np.dtype(
    [(name, np.float64) for name in _NUMBERS]
    + [
        (name, np.float64, shape)
        for name, shape in {
            "gains": AGES,  # of the gaps expected in the coming steps
            # By a move's age: the shares that arrive, that have yet to, and that are still deaf;
            # and its weight in the gaps
            "arriving": AGES,
            "unarrived": AGES,
            "pending": AGES,
            "deaf": AGES,
            "moves": (AGES, 4),  # a ring, in power as it was reckoned
            "yields": 4,  # what each kind of move brings, over what was reckoned
            "yield_sums": (4, 5),
            "past": 4,  # the request's last three changes, and the request
            "trend": 4,  # how its next change follows from those
            "trend_sums": (4, 5),
            "liking": (2, 202),  # of each SOC level from empty to full, to give and to take
            "by_kind": 4,  # scratch space, as is the next
            "by_level": 202,
        }.items()
    ]
)


def first_memory(scenario: Scenario) -> np.ndarray:
    memory = np.zeros(1, MEMORY)
    (own,), laws = memory, scenario.laws("response_delay_s")
    delays = np.concatenate([law.quantiles(64) for _, law in laws]) / scenario.step_s
    weights, ages = np.repeat([share / 64 for share, _ in laws], 64), np.arange(1, AGES + 1)
    arrived = np.clip(ages[:, None] - np.minimum(delays, _LONGEST_DELAY), 0, 1) @ weights
    own["delay_steps"] = delay_steps = math.ceil(min(delays.max(), _LONGEST_DELAY))
    own["unarrived"], gains = 1 - arrived, _gains(arrived, delay_steps)
    gains *= _LONGEST_DELAY / max(2 * delays.max() - _LONGEST_DELAY, _LONGEST_DELAY)
    own["horizon"] = horizon = len(gains)
    own["gains"][:horizon], own["arriving"] = gains, np.diff(arrived, prepend=0)
    own["pending"][: horizon - 1] = [
        gains @ (arrived[age + 1 : age + 1 + horizon] - arrived[age]) for age in range(horizon - 1)
    ]
    deaf_steps = np.maximum(delays, scenario.min_dwell_s / scenario.step_s)
    own["deaf"] = (ages[:, None] < deaf_steps - 1e-9) @ weights
    own["deaf_ages"] = late = np.count_nonzero(own["deaf"])

    # Odds of 1 would empty a state of x that still holds vehicles, and put them out of reach.
    own["most_odds"] = _MOST_ODDS_IF_UNSURE if late or scenario.broadcast_loss else 1
    own["heard"], own["meter_variance"] = 1 - scenario.broadcast_loss, scenario.meter_noise**2
    own["present_powers"], own["yields"] = scenario.follows_curves, 1
    own["charge_rating"], own["discharge_rating"] = _mean_ratings(scenario)
    own["preference"] = _PREFERENCE_IF_LATE if late else _PREFERENCE
    liking = np.exp(own["preference"] * (np.arange(scenario.n_bins + 2) / scenario.n_bins - 0.5))
    own["liking"][:, : len(liking)] = liking, 1 / liking
    own["relief"] = _RELIEF_PER_H * min(scenario.step_h, 0.25)
    return memory.view(np.float64)


def _gains(arrived: np.ndarray, delay_steps: int) -> np.ndarray:
    """The first of the moves that would close the coming gaps best, as a weight for each gap."""
    steps = np.arange(delay_steps + 4 if delay_steps else 1)
    effects = np.tril(arrived[abs(steps[:, None] - steps)])
    caution = _CAUTION * delay_steps * (1 - arrived[0]) * np.eye(len(steps))
    return np.linalg.solve(effects.T @ effects + caution, effects.T)[0]


def _mean_ratings(scenario: Scenario) -> np.ndarray:
    """For charging and discharging, over the mean of the larger."""
    laws = zip(scenario.laws("charge_kw"), scenario.laws("discharge_kw"), strict=True)
    kw = np.array(
        [
            [share * law.quantiles(8).mean() for law in (charge, discharge or charge)]
            for (share, charge), (_, discharge) in laws
        ]
    )
    return kw.sum(axis=0) / kw.max(axis=1).sum()
