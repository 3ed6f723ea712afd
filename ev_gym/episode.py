"""The record of an episode."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from .scenario import Scenario
from .spaces.states import shares_by_mode

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, eq=False)
class Episode:
    """The record of an episode since its reset. It shares no memory with the environment.

    Attributes:
        scenario: The episode's settings.
        rated_kw: Its peak of connected rated power, in kW.
        series: Arrays with an entry for each step: the keys of tracking's `info`, `schedule_kw` and
            more. `time_h` is when the step began.
        distribution: The true x at each report, in the shape (reports, 3N + 3).
        vehicles: Arrays with an entry for each session, as `vehicles()` gave them at the end.
        switches: The number of changes of mode on command, over the whole fleet.
        discharged_cycles: The state of charge (SOC) given up by discharging, over the whole fleet.
        blocks: In the reserve market, arrays with an entry for each block. Otherwise None.
        soc_traces: With `record_vehicles`, it has `soc` in the shape (reports, sessions), which is
            NaN while not connected; each report's `time_h`; and each `session`, as a row of
            `vehicles`. Otherwise None.
    """

    scenario: Scenario
    rated_kw: float
    series: dict[str, np.ndarray]
    distribution: np.ndarray
    vehicles: dict[str, np.ndarray]
    switches: int
    discharged_cycles: float
    blocks: dict[str, np.ndarray] | None = None
    soc_traces: dict[str, np.ndarray] | None = None

    def __repr__(self) -> str:
        steps, sessions = len(self.series["time_h"]), len(self.vehicles.get("soc", ()))
        parts = [f"{steps} steps of {self.scenario.step_s:g} s from {self.scenario.start_h:g} h"]
        parts += [f"{sessions} sessions", f"rated_kw={self.rated_kw:.0f}"]
        parts.append(f"switches={self.switches}")
        if self.blocks is not None:
            parts.append(f"profit={self.blocks['profit'].sum():.2f}")
        elif steps:
            errors_kw = abs(self.series["power_kw"] - self.series["reference_kw"])
            parts.append(f"mae_kw={errors_kw.mean():.1f}")
        if self.soc_traces is not None:
            parts.append(f"{len(self.soc_traces['session'])} SOC traces")
        return f"Episode({', '.join(parts)})"

    def to_dict(self) -> dict[str, np.ndarray]:
        """A table for a DataFrame, with a row for each step.

        It has the `series`, and the true shares by mode at the last report.
        """
        report = np.arange(len(self.series["time_h"])) // self.scenario.steps_per_report
        shares = shares_by_mode(self.distribution)
        return self.series | {f"share_{mode}": share[report] for mode, share in shares.items()}

    def plot(self) -> "Figure":
        """The reference, the power and the flexibility band, above the true shares by mode.

        Where chargers can be curtailed, a panel between those shows the curtailment.
        In the reserve market: the bids within the hold limits, above the prices.
        """
        from .drawing.market import plot_market
        from .drawing.panels import plot_episode

        if self.blocks is not None and self.scenario.product:
            return plot_market(self.series, self.blocks, self.scenario.product.signal_range)
        return plot_episode(self.series, self.distribution, self.scenario)
