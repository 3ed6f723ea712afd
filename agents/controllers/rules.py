"""Controllers that follow a fixed rule."""

import itertools

import numpy as np

from ev_gym.toolkit import Lean, RawInput, Shapes, closing_gaps, predictive_policy

from ..task import Policy, Task


def uncontrolled(task: Task) -> Policy:
    """Switch nobody."""
    return RawInput().policy(task.scenario, task.scenario.shapes)


def random(task: Task) -> Policy:
    """A uniform draw for each switching entry of u."""
    shape = 256, Shapes(task.scenario.n_bins).action_size  # many at once are quicker, and the same
    draws = (u for _ in itertools.count() for u in 2 * task.rng.random(shape, np.float32) - 1)
    return lambda observation: next(draws)


def paper(task: Task) -> Policy:
    """Close the gap to the model's power: curtail, and then switch all eligible bins alike."""
    return closing_gaps(task.scenario, by_soc=False)


def priority(task: Task) -> Policy:
    """As `paper`, but the highest SOC gives first, the lowest takes first, and nobody curtails."""
    return closing_gaps(task.scenario, by_soc=True)


def feedback(task: Task) -> Policy:
    """Close the gap to the meter, with the same net share discharging in every bin."""
    return Lean().policy(task.scenario, Shapes(task.scenario.n_bins))


def predictive(task: Task) -> Policy:
    """Forecast the request, allow for late answers, and learn what each move brings."""
    return predictive_policy(task.scenario)
