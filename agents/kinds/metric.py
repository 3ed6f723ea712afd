"""How a metric is ranked by, and how a table shows it."""

from collections.abc import Mapping
from typing import Any, NamedTuple

Scores = Mapping[str, Any]  # by the metric's name; None where a metric does not apply


class Metric(NamedTuple):
    """A column of results.csv, with all that it takes to rank by it."""

    name: str
    heading: str
    unit: str = ""
    higher_is_better: bool = False
    needs: str = ""  # what gives it a value, if not every episode has one

    def loss(self, value: float) -> float:
        """The value, with the sign that makes lower better."""
        return -value if self.higher_is_better else value


class Column(NamedTuple):
    """A column of the table of details."""

    metric: str
    heading: str
    meaning: str  # follows the heading in the legend
    number_format: str = ",.0f"
    factor: float = 1


DEPARTURE = "a vehicle that leaves during the episode"
# Every kind of task has these.
SWITCHES = Metric("switches_per_vehicle_day", "switch count", "per vehicle and day")
CYCLES = Metric("cycles_per_vehicle_day", "cycle count", "per vehicle and day")
SHORTFALL = Metric("shortfall_kwh_per_session", "shortfall", "kWh a session", needs=DEPARTURE)
CAPACITY_LOSS = Metric(
    "capacity_loss", "capacity loss", "share a session", needs="the setting record_vehicles"
)
