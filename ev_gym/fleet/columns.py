"""A fleet as columns, and what follows from them."""

from typing import NamedTuple

import numpy as np

from ..scenario import Scenario
from .curve import Curve

_MOST_SAMPLED = 50_000


class Fleet(NamedTuple):
    """A row a session. It is connected from step `plug_in` until just before step `plug_out`."""

    plug_in: np.ndarray
    plug_out: np.ndarray
    stated_plug_out: np.ndarray
    ready_by: np.ndarray  # the stated plug-out less the departure margin
    charge_kw: np.ndarray
    discharge_kw: np.ndarray
    charge_efficiency: np.ndarray
    discharge_efficiency: np.ndarray
    capacity_kwh: np.ndarray
    initial_soc: np.ndarray
    demanded_soc: np.ndarray
    taper_soc: np.ndarray
    response_delay_s: np.ndarray
    min_charge_kw: np.ndarray  # the rating, for a charger that cannot lower its current

    def soc_rise(self, step_h: float) -> np.ndarray:
        """The SOC gained in a step of charging at the rating."""
        return self.charge_kw * self.charge_efficiency * step_h / self.capacity_kwh

    def soc_fall(self, step_h: float) -> np.ndarray:
        """The SOC lost in a step of discharging."""
        return self.discharge_kw / self.discharge_efficiency * step_h / self.capacity_kwh

    def curtailable_share(self, loss_kw: float) -> np.ndarray:
        """The share of the battery's full rate that full curtailment takes away."""
        lowers = self.min_charge_kw < self.charge_kw
        span_kw = self.charge_kw - self.min_charge_kw
        return np.divide(span_kw, self.charge_kw - loss_kw, np.zeros(len(lowers)), where=lowers)

    def curve(self, step_h: float) -> Curve:
        return Curve.of(self.soc_rise(step_h), self.taper_soc)

    def charged_soc(self, scenario: Scenario, steps: np.ndarray) -> np.ndarray:
        """The SOC after charging without control for `steps` from plug-in."""
        if scenario.tapers:
            soc = self.curve(scenario.step_h).after(self.initial_soc, steps)
        else:
            soc = self.initial_soc + self.soc_rise(scenario.step_h) * steps
        return np.minimum(soc, scenario.soc_max)

    def starting_soc(self, scenario: Scenario) -> np.ndarray:
        """The SOC at plug-in, or at step 0 for one that has charged since before the episode."""
        if not scenario.tapers:
            return self.charged_soc(scenario, np.maximum(-self.plug_in, 0))
        soc, early = self.initial_soc.copy(), np.flatnonzero(self.plug_in < 0)  # curves are slow
        curve = Curve.of(self.soc_rise(scenario.step_h)[early], self.taper_soc[early])
        soc[early] = curve.after(soc[early], -self.plug_in[early])
        return np.minimum(soc, scenario.soc_max)

    def present_kw(self, scenario: Scenario, soc: np.ndarray) -> np.ndarray:
        """The mean power of a step of charging from `soc`."""
        curve = self.curve(scenario.step_h)
        return self.charge_kw * np.minimum(curve.gain(soc), scenario.soc_max - soc) / curve.rise

    def rows(self, which: np.ndarray | slice) -> "Fleet":
        return Fleet(*(column[which] for column in self))

    def sample(self) -> "Fleet":
        """Evenly spaced rows: few enough to be quick, and enough for a mean."""
        return self.rows(slice(None, None, len(self.plug_in) // _MOST_SAMPLED + 1))

    def connected_sum(self, n_steps: int, weights: np.ndarray | None = None) -> np.ndarray:
        """For each step, the sum of `weights` over the vehicles connected; by default, a count."""
        return sum_between(self.plug_in, self.plug_out, n_steps, weights)


def sum_between(
    begin: np.ndarray, end: np.ndarray, n_steps: int, weights: np.ndarray | None
) -> np.ndarray:
    """For each step, the sum of `weights` over the rows with begin <= step < end."""
    added, removed = (
        np.bincount(np.minimum(np.maximum(at, 0), n_steps), weights, n_steps + 1)
        for at in (begin, end)
    )
    return np.cumsum(added - removed)[:n_steps]
