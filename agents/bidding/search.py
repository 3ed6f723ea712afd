"""Searching the aggregator's choices, for the most gain and for the largest bids.

The search is rough, so that it is quick. It screens on a few weeks and takes long steps, and it
neither tries nor scores the bids: it adds their pay to the profit of the baseline without any.
"""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

from ev_gym.toolkit import market

from .fitting import reliable_room_kw
from .simulator import Plan, Simulator, Strategy
from .weeks import Week, spread

# Without control all charge at once, so from that schedule there is no earlier baseline.
BASELINES = {"flat": (0.0, 0.06, 0.12, 0.25, -0.15), "uncontrolled": (0.0, -0.3)}
MARGINS_H = (0.0, 1.0, 2.0, 3.0, 4.0)
FEW_WEEKS = 4
_LEADERS = 3
MOST_RELIABILITY = 0.9  # so few weeks cannot tell a higher one from this


class Candidate(NamedTuple):
    """A baseline, and what the search expects of it."""

    baseline: Plan
    days: int  # that the estimates rest on
    mean_bid_kw: float
    gain_per_day: float
    rooms_kw: tuple[float, float]  # the reliable room and the mean one, which break ties


class Search(NamedTuple):
    most_profitable: list[Plan]  # the few best of those with a bid, in order
    largest: Plan
    candidates: list[Candidate]


def search(
    simulator: Simulator, weeks: Sequence[Week], reliability: float, fixed: Mapping[str, Any]
) -> Search:
    """Try each schedule and baseline, and then move the margin for as long as that helps.

    `fixed` holds the fields of `Strategy` that the user has chosen.
    """
    few, reliability = spread(weeks, FEW_WEEKS), min(reliability, MOST_RELIABILITY)
    screened, confirmed = dict[Strategy, Candidate](), dict[Strategy, Candidate]()

    def screen(strategy: Strategy) -> Candidate:
        if strategy not in screened:
            baseline = simulator.rough.baseline(strategy, few)
            screened[strategy] = _estimate(simulator.rough, baseline, few, reliability)
        return screened[strategy]

    def confirm(strategy: Strategy) -> Candidate:
        """A few weeks may lack the quiet days that limit a bid, so the best are tried on all."""
        baseline = screen(strategy).baseline
        confirmed[strategy] = _estimate(simulator.rough, baseline, weeks, reliability)
        return confirmed[strategy]

    first = dict.fromkeys(
        Strategy(schedule, simulator.scenario.departure_margin_h, baseline)._replace(**fixed)
        for schedule, baselines in BASELINES.items()
        if fixed.get("schedule", schedule) == schedule
        for baseline in baselines
    )

    def explore(merit: Callable[[Candidate], Any]) -> None:
        leaders = sorted(first, key=lambda each: merit(screen(each)), reverse=True)[:_LEADERS]
        best = max(leaders, key=lambda each: merit(confirm(each)))
        if "departure_margin_h" not in fixed:
            confirm(_climb(best, lambda each: merit(screen(each))))

    explore(_size)
    explore(_profitability)
    ranked = sorted(confirmed.values(), key=_profitability, reverse=True)[:_LEADERS]
    return Search(
        most_profitable=[each.baseline for each in ranked if each.mean_bid_kw],
        largest=max(confirmed.values(), key=_size).baseline,
        candidates=list((screened | confirmed).values()),
    )


def _climb(start: Strategy, merit: Callable[[Strategy], Any]) -> Strategy:
    """Raise the margin for as long as that helps, lower it likewise, and take the better end."""
    above = [each for each in MARGINS_H if each > start.departure_margin_h]
    below = [each for each in reversed(MARGINS_H) if each < start.departure_margin_h]
    ends = [start, start]
    for side, margins_h in enumerate((above, below)):
        for margin_h in margins_h:
            if merit(moved := start._replace(departure_margin_h=margin_h)) <= merit(ends[side]):
                break
            ends[side] = moved
    return max(ends, key=merit)


def _size(candidate: Candidate) -> tuple[float, ...]:
    return candidate.mean_bid_kw, *candidate.rooms_kw


def _profitability(candidate: Candidate) -> tuple[float, ...]:
    """Of those without a bid, the one that comes nearest to having one is best."""
    return (1, candidate.gain_per_day) if candidate.mean_bid_kw else (0, *candidate.rooms_kw)


def _estimate(
    simulator: Simulator, baseline: Plan, weeks: Sequence[Week], reliability: float
) -> Candidate:
    probe = simulator.run(baseline, weeks, probe=True)
    reliable_kw = reliable_room_kw(probe, reliability)
    bids_kw = market.rounded_bid_kw(reliable_kw, simulator.product)
    prices = simulator.reserve_price[probe.day_types]
    pay = (bids_kw * prices).sum(axis=1).mean() * simulator.product.block_h / 1000
    gain = probe.gain_over(simulator.uncontrolled(weeks)).mean + pay
    rooms_kw = reliable_kw.mean(), probe.blocks["room_kw"].mean()
    return Candidate(baseline, len(probe.day_types), float(bids_kw.mean()), float(gain), rooms_kw)
