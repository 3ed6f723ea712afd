"""Simulating a fleet through whole weeks, under the same offers on every day of a type.

A week is one episode, and begins a day early. That day is not counted. So the counted days start
with vehicles that are already under control, and what one day owes its drivers is paid on the next.
"""

import datetime
import functools
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
from joblib import Parallel, delayed
from numpy.typing import ArrayLike

from ev_gym import Scenario
from ev_gym.toolkit import (
    Account,
    Simulation,
    Trading,
    available_cores,
    market,
    product_signal,
)

from .results import PARTS, Results
from .weeks import Week, day_types

_FIRST_SEED = 2**40  # apart from the leaderboard's, validation's and training's
_ROUGH_STEP_S = 60
_EPOCH = datetime.date(1970, 1, 1)


class Strategy(NamedTuple):
    """What an aggregator chooses besides its bids. The first two are settings of the scenario."""

    schedule: str
    departure_margin_h: float
    # How far the baseline lies from the schedule, as a share of the way to the lower hold limit.
    # That charges earlier. Below 0 it is a share of the way to the upper one, which charges later.
    baseline: float

    @property
    def settings(self) -> dict[str, Any]:
        return {"schedule": self.schedule, "departure_margin_h": self.departure_margin_h}


class Plan(NamedTuple):
    """The arrays have a row for each type of day, and a column a block."""

    strategy: Strategy
    bid_kw: np.ndarray
    shift_kw: np.ndarray
    fixed_baseline: bool = False  # if so, `shift_kw` is from 0 and not from the schedule


# Given the account, the type of the day and the block's number in it, return a bid and a shift.
Bidder = Callable[[Account, int, int], tuple[float, Any]]


class Simulator:
    """`advance` is called for each week simulated. `edit` may change a week's scenario first."""

    def __init__(
        self,
        scenario: Scenario,
        advance: Callable[[], None] = lambda: None,
        edit: Callable[[Scenario], Scenario] = lambda scenario: scenario,
    ) -> None:
        product = scenario.product
        assert product
        self.scenario, self.advance, self._edit = scenario, advance, edit
        self.product, self.n_blocks = product, round(24 / product.block_h)
        past_edge_h = (scenario.start_h + 1e-9 - product.first_block_h) % product.block_h - 1e-9
        self.start_h = round(scenario.start_h - past_edge_h, 9) % 24  # a day begins with a block
        self._steps_past_edge = round(past_edge_h / scenario.step_h)
        self._steps_a_day = round(24 / scenario.step_h)
        self._steps_a_block = self._steps_a_day // self.n_blocks
        weekends = (False, True) if scenario.sessions else (None,)
        self._prices = self._from_edge([market.mean_prices(scenario, each) for each in weekends])
        # The mean of each block, in the shape of a plan's arrays
        self.reserve_price = self._block_means(self._prices[:, 0]).reshape(-1, self.n_blocks)
        self._cache: dict[Any, Results] = {}

    @functools.cached_property
    def rough(self) -> "Simulator":
        """A quicker one. Its step is the longest up to a minute that divides the report period."""
        step_s, steps = self.scenario.step_s, self.scenario.steps_per_report
        most = max(int(_ROUGH_STEP_S // step_s), 1)
        factor = max(each for each in range(1, most + 1) if steps % each == 0)
        if factor == 1:
            return self
        return Simulator(self.scenario.model_copy(update={"step_s": factor * step_s}), self.advance)

    def run(self, plan: Plan, weeks: Sequence[Week], probe: ArrayLike = False) -> Results:
        """On a type of day without a bid all charge at once, unless it is to `probe` the baseline.

        `probe` holds for all types of day, or has an entry for each.
        """
        controlled = np.logical_or(plan.bid_kw.any(axis=1), probe)
        if not controlled.any():
            return self.uncontrolled(weeks)

        def bidder(account: Account, day_type: int, block: int) -> tuple[float, Any]:
            if not controlled[day_type]:
                return 0, -account.simulation.rated_kw
            from_kw = account.schedule_kw[account.span] if plan.fixed_baseline else 0
            return plan.bid_kw[day_type, block], plan.shift_kw[day_type, block] - from_kw

        key = plan.strategy, plan.bid_kw.tobytes(), plan.shift_kw.tobytes(), plan.fixed_baseline
        return self._each(
            (*key, *controlled), weeks, lambda week: self._trade(week, plan.strategy, bidder)
        )

    def baseline(self, strategy: Strategy, weeks: Sequence[Week]) -> Plan:
        """A plan without bids. Its shifts are the means of those that the strategy takes."""

        def bidder(account: Account, *_: int) -> tuple[float, float]:
            schedule_kw, upper_kw, lower_kw = account.powers_kw()[:3]
            from_kw = min(max(schedule_kw, lower_kw), upper_kw)
            limit_kw = lower_kw if strategy.baseline > 0 else upper_kw
            return 0, from_kw + abs(strategy.baseline) * (limit_kw - from_kw) - schedule_kw

        zeros = np.zeros(self.reserve_price.shape)
        shift_kw: np.ndarray = zeros
        if strategy.baseline:
            results = self._each(strategy, weeks, lambda week: self._trade(week, strategy, bidder))
            shift_kw = results.means("shift_kw", len(zeros)).round(1)
        return Plan(strategy, zeros, shift_kw)

    def uncontrolled(self, weeks: Sequence[Week]) -> Results:
        return self._each("uncontrolled", weeks, self._uncontrolled)

    def _each(self, key: Any, weeks: Sequence[Week], work: Callable[[Week], Results]) -> Results:
        def simulate(week: Week) -> None:
            self._cache[key, week] = work(week)
            self.advance()

        # Compiled code lets go of the interpreter, so threads serve.
        new = [week for week in weeks if (key, week) not in self._cache]
        Parallel(available_cores(), prefer="threads")(map(delayed(simulate), new))
        return Results.joined([self._cache[key, week] for week in weeks])

    def _trade(self, week: Week, strategy: Strategy, bidder: Bidder) -> Results:
        account, types = self._open(week, strategy.settings)
        trading = Trading([account], threads=1)
        for day_type in types:
            for block in range(self.n_blocks):
                trading.trade([bidder(account, day_type, block)])
        record = account.record()
        series, vehicles, simulation = record["series"], record["vehicles"], account.simulation
        blocks = record["blocks"] | {
            "baseline_kw": self._block_means(series["baseline_kw"]),
            "power_kw": self._block_means(series["power_kw"]),
        }
        blocks["least_bid_kw"] = self._least_bids_kw(series, simulation.signal)
        for name in ("switches", "discharged_kwh"):
            totals = series[name].reshape(len(blocks["profit"]), -1)[:, -1]
            blocks[name] = np.diff(totals, prepend=0)
        fleet = simulation.fleet
        usual_soc = fleet.charged_soc(simulation.scenario, fleet.plug_out - fleet.plug_in)
        lacking_soc = (np.minimum(usual_soc, fleet.demanded_soc) - vehicles["soc"]).clip(0)
        return self._counted(simulation, types, blocks, lacking_soc * fleet.capacity_kwh)

    def _least_bids_kw(self, series: dict[str, np.ndarray], signal: Any) -> np.ndarray:
        """The bid with which each block would just reach `min_score`, if its error stayed the same.

        The score is 1 less the mean over half hours of error / (bid x (1 + mean signal) / 2).
        """
        error_kw = abs(series["power_kw"] - series["baseline_kw"] - series["capacity_kw"] * signal)
        block = np.arange(len(signal)) // self._steps_a_block
        half_hour = (2 * series["time_h"] + 1e-9).astype(int)
        firsts = np.flatnonzero(np.diff(block + half_hour, prepend=-1))
        ratios_kw = np.add.reduceat(error_kw, firsts) / np.add.reduceat(
            (1 + abs(signal)) / 2, firsts
        )
        means_kw = np.bincount(block[firsts], ratios_kw) / np.bincount(block[firsts])
        return means_kw / max(1 - self.scenario.min_score, 1e-9)

    def _uncontrolled(self, week: Week) -> Results:
        """This takes no simulation: the power is a schedule, and all of it is stored."""
        account, types = self._open(week, {"schedule": "uncontrolled"})
        simulation, power_kw, prices = account.simulation, account.schedule_kw[:-1], account.prices
        scenario, block_h = simulation.scenario, self.product.block_h
        per_kwh = (prices.energy_per_mwh - prices.stored_per_mwh) / 1000
        overload_kw = (market.least_power_kw(scenario)[:-1] - power_kw).clip(0)
        mean_kw = self._block_means(power_kw)
        arrival_blocks = simulation.fleet.plug_in.clip(0) // self._steps_a_block
        zeros = dict.fromkeys((*PARTS, "bid_kw", "delivered_kw", "switches"), 0 * mean_kw)
        blocks = zeros | {
            "energy": block_h * self._block_means(per_kwh * power_kw),
            "overload": -scenario.overload_per_kwh * block_h * self._block_means(overload_kw),
            "discharged_kwh": 0 * mean_kw,
            "power_kw": mean_kw,
            "sessions": np.bincount(arrival_blocks, minlength=len(mean_kw)),
        }
        blocks["profit"] = blocks["energy"] + blocks["overload"]
        return self._counted(simulation, types, blocks, np.zeros(len(simulation.fleet.plug_in)))

    def _open(self, week: Week, settings: dict[str, Any]) -> tuple[Account, np.ndarray]:
        """The week's account, and the type of each of its days."""
        day, dates = self.scenario, range(week.dates.start - 1, week.dates.stop)
        changes: dict[str, Any] = {
            "start_h": self.start_h,
            "duration_h": 24 * len(dates),
            "signal": None,
        }
        if day.sessions:
            changes["sessions"] = day.sessions.replaying(_EPOCH + datetime.timedelta(dates.start))
        scenario = self._edit(day.model_copy(update=changes | settings))
        simulation = Simulation(scenario, np.random.default_rng(_FIRST_SEED + dates.start), 1)
        if day.signal:  # a file need only cover one day, so each day draws from it anew
            rng = np.random.default_rng([_FIRST_SEED + dates.start, 1])
            signals = [product_signal(day, self.product, rng) for _ in dates]
            simulation.signal = self._from_edge(signals).ravel()
        types = day_types(day, dates)
        return Account(simulation, market.EpisodePrices(*np.hstack(self._prices[types]))), types

    def _from_edge(self, days: Any) -> np.ndarray:
        """Turn series that begin at `scenario.start_h` into whole days from a block's edge."""
        steps = (np.arange(self._steps_a_day) - self._steps_past_edge) % self._steps_a_day
        return np.take(days, steps, axis=-1, mode="clip")

    def _block_means(self, values: np.ndarray) -> np.ndarray:
        return values.reshape(-1, self._steps_a_block).mean(axis=1)

    def _counted(
        self, simulation: Simulation, types: np.ndarray, blocks: Any, lacking_kwh: np.ndarray
    ) -> Results:
        """Leave out the first day, and the sessions that end outside the others."""
        plug_out = simulation.fleet.plug_out
        ended = (self._steps_a_day < plug_out) & (plug_out <= simulation.scenario.n_steps)
        by_day = {name: values.reshape(-1, self.n_blocks)[1:] for name, values in blocks.items()}
        return Results(types[1:], by_day, lacking_kwh[ended].astype(np.float32))
