"""The whole study: how much a fleet can sell, whether that pays, and so what to do.

The bids are chosen on the fitted weeks. The held-out weeks test them, and so can only veto them.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

from ev_gym import Scenario

from ..support.estimate import Estimate
from ..support.terminal import progress_bar
from .fitting import Fit, fit, without_losing_days
from .remedies import Remedy, find_remedy
from .results import Results
from .search import FEW_WEEKS, Candidate, search
from .sensitivity import Case, sensitivity
from .simulator import Plan, Simulator
from .weeks import Week, spread, weeks_of

RELIABILITIES = (0.8, 0.9, 0.95, 0.99)


class Outcome(NamedTuple):
    """A plan's results on the fitted weeks, and on the held-out ones if there are any."""

    fitted: Results
    held_out: Results | None

    @property
    def judged(self) -> Results:
        return self.held_out or self.fitted


@dataclass(frozen=True)
class Study:
    scenario: Scenario
    start_h: float  # of a day's first block
    weeks: list[Week]
    reliability: float
    fixed: Mapping[str, Any]  # the choices that the user made
    candidates: list[Candidate]
    largest: Fit  # what the fleet can sell
    largest_results: Results  # on the judged days, as are the last two
    best: Fit  # the most profitable way to sell anything
    outcome: Outcome  # of `best`
    without_bids: Results  # of the same charging as `best`, on the fitted days
    uncontrolled: Outcome
    remedy: Remedy | None  # if nothing can be sold
    by_reliability: dict[float, Results]
    sensitivity: list[Case]

    @property
    def gains(self) -> tuple[Estimate, Estimate]:
        """Of `best` over uncontrolled charging, a day: on the fitted days and on the judged."""
        ours, usual = self.outcome, self.uncontrolled
        return ours.fitted.gain_over(usual.fitted), ours.judged.gain_over(usual.judged)

    @property
    def bids_add_profit(self) -> bool:
        """Whether the gain needs the bids, or would come from following the baseline alone."""
        return self.outcome.fitted.gain_over(self.without_bids).mean > 0

    @property
    def pays(self) -> bool:
        is_clear = all(gain.verdict(higher_is_better=True) == "better" for gain in self.gains)
        return bool(self.best.plan.bid_kw.any()) and is_clear and self.bids_add_profit

    @property
    def recommended(self) -> tuple[Plan, Outcome]:
        """What to do. Where selling does not clearly pay, that is to bid nothing."""
        plan = self.best.plan
        if self.pays:
            return plan, self.outcome
        return plan._replace(bid_kw=0 * plan.bid_kw), self.uncontrolled


def study(scenario: Scenario, reliability: float, n_weeks: int, fixed: Mapping[str, Any]) -> Study:
    weeks = weeks_of(scenario, n_weeks)
    # The searches stop where they find no gain, so the total is a guess until the end.
    few, held_out = min(len(weeks), FEW_WEEKS), sum(week.held_out for week in weeks)
    expected = 34 * few + 11 * len(weeks) + 12 * held_out
    with progress_bar() as bar:
        task = bar.add_task("Weeks simulated", total=expected)

        def advance() -> None:
            bar.update(task, advance=1, total=max(expected, bar.tasks[0].completed + 2))

        result = _study(scenario, weeks, reliability, fixed, advance)
        bar.update(task, total=bar.tasks[0].completed)
    return result


def _study(
    scenario: Scenario,
    weeks: list[Week],
    reliability: float,
    fixed: Mapping[str, Any],
    advance: Callable[[], None],
) -> Study:
    simulator = Simulator(scenario, advance)
    fitted, held_out = ([week for week in weeks if week.held_out == side] for side in (False, True))
    judged = held_out or fitted

    def outcome(run: Callable[[list[Week]], Results]) -> Outcome:
        return Outcome(run(fitted), run(held_out) if held_out else None)

    uncontrolled = outcome(simulator.uncontrolled)
    found = search(simulator, fitted, reliability, fixed)
    largest = fit(simulator, found.largest, fitted, reliability)
    # The trial may take away all the bids that the search expected of a baseline.
    fits = (fit(simulator, each, fitted, reliability) for each in found.most_profitable)
    best = next((each for each in fits if each.plan.bid_kw.any()), largest)
    largest = max(largest, best, key=lambda each: each.plan.bid_kw[each.probe.day_types].mean())
    baseline = best.plan._replace(bid_kw=0 * best.plan.bid_kw)

    def plan_for(aim: float) -> Plan:
        return without_losing_days(fit(simulator, baseline, fitted, aim), uncontrolled.fitted)

    best = best._replace(plan=plan_for(reliability))
    can_sell = largest.plan.bid_kw.any()
    return Study(
        scenario=scenario,
        start_h=simulator.start_h,
        weeks=weeks,
        reliability=reliability,
        fixed=fixed,
        candidates=found.candidates,
        largest=largest,
        largest_results=simulator.run(largest.plan, judged),
        best=best,
        outcome=outcome(lambda weeks: simulator.run(best.plan, weeks)),
        without_bids=simulator.run(baseline, fitted, probe=best.plan.bid_kw.any(axis=1)),
        uncontrolled=uncontrolled,
        remedy=None if can_sell else find_remedy(simulator, largest, fitted, reliability, fixed),
        by_reliability={
            aim: simulator.run(plan_for(aim), judged)
            for aim in sorted({*RELIABILITIES, reliability})
        },
        sensitivity=sensitivity(
            simulator, baseline, spread(fitted, FEW_WEEKS), judged, reliability
        ),
    )
