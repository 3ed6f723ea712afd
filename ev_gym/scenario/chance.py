"""The settings that a scenario leaves to each episode's seed."""

import numpy as np

from ..data.records import date_of
from .coverage import replayable_days
from .files import log_of
from .settings import Scenario


def draw_scenario(scenario: Scenario, rng: np.random.Generator) -> Scenario:
    """One episode's settings. Where nothing is left open, `rng` is not used."""
    file, log = scenario.sessions, log_of(scenario)
    if file and log and file.replay == "random":
        date = date_of(24.0 * rng.choice(replayable_days(scenario, log)))
        drawn = file.model_copy(update={"replay": date, "first_date": None, "last_date": None})
        return scenario.model_copy(update={"sessions": drawn})
    return scenario
