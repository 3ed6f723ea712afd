"""Selling reserve."""

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from gymnasium.spaces import Box

from ev_gym import Episode, EVReserveEnv, Scenario
from ev_gym.toolkit import AnyActionMap, Shapes, market

from .kind import Kind, Trace, trace_stride
from .metric import CAPACITY_LOSS, CYCLES, SHORTFALL, SWITCHES, Column, Metric, Scores

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Reserve(Kind):
    name, description = "reserve", "the reserve market (a scenario with a `product`)"
    settings = ("product", "reserve_prices", "energy_prices")
    default_scenario, default_recipe = "reserve", "ppo-reserve"
    environment_id, vec_env = "EVReserve-v0", "EVReserveVecEnv"
    controllers, baseline = "ev_agents.controllers:BIDDERS", "steady"
    qualifying_metrics = ("short_share",)
    columns = (
        Column("income", "income", "is from reserve, less penalties"),
        Column("energy", "energy", "is what buying and selling it gains against the mean price"),
        Column("wear", "wear", "is for discharging"),
        Column("shortfall", "shortfall", "is for what drivers lack"),
        Column("overload", "overload", "is for energy beyond the feeder limit"),
        Column("mean_bid_kw", "bid", "is the mean in kW"),
        Column("short_share", "short", "is the % of blocks short, weighed by bid", ".1f", 100),
    )
    picture_caption = "The bids about the baseline, within the hold limits"

    def claims(self, scenario: Scenario) -> bool:
        return scenario.product is not None

    def environment(self, scenario: Scenario, **arguments: Any) -> EVReserveEnv:
        return EVReserveEnv(scenario, **arguments)

    def spaces(self, shapes: Shapes, action: AnyActionMap | None = None) -> tuple[Box, Box]:
        return market.observation_space(shapes.n_bins), market.action_space(shapes.n_bins)

    def metrics(self, scenario: Scenario) -> Sequence[Metric]:
        profit = self.objective(scenario)
        # The parts of the profit are signed, so that a higher value is better for a cost too.
        parts = ["income", "energy", "wear", "shortfall"]
        may_draw_limit = {"feeder_limit_kw", "base"} & (scenario.vary or {}).keys()
        if scenario.feeder_limit_kw is not None or may_draw_limit:
            parts.append("overload")
        return (
            profit,
            *(profit._replace(name=part, heading=f"{part} term") for part in parts),
            Metric("mean_bid_kw", "mean bid", "kW", higher_is_better=True),
            Metric("short_share", "share of blocks short"),
            SHORTFALL,
            SWITCHES,
            CYCLES,
            CAPACITY_LOSS,
        )

    def objective(self, scenario: Scenario) -> Metric:
        return Metric("profit", "profit", market.currency_of(scenario), higher_is_better=True)

    def notes(self, scenario: Scenario, baseline: Sequence[Scores]) -> list[str]:
        notes = market.notes_on(scenario)
        if scenario.product and baseline and not any(each["mean_bid_kw"] for each in baseline):
            notes.append(
                f"{self.baseline} never reached the least bid of {scenario.product.step_kw:,g} kW. "
                "Raise n_evs, or --set product.step_kw=0."
            )
        return notes

    def summary(self, episodes: Sequence[Scores]) -> Scores:
        """The share of short blocks is taken over the blocks of all episodes together."""
        bids_kw = np.array([episode["mean_bid_kw"] for episode in episodes])
        short_kw = bids_kw @ [episode["short_share"] for episode in episodes]
        return {**super().summary(episodes), "short_share": float(short_kw / (bids_kw.sum() or 1))}

    def disqualification(self, summary: Scores) -> str | None:
        if summary["short_share"] <= market.MOST_SHORT:
            return None
        share = summary["short_share"]
        return f"{share:.1%} of its blocks are short, and at most {market.MOST_SHORT:.0%} may be."

    def trace(self, episode: Episode) -> Trace:
        series, stride = episode.series, trace_stride(episode.scenario)
        names = (
            "time_h",
            "hold_lower_kw",
            "hold_upper_kw",
            "baseline_kw",
            "capacity_kw",
            "power_kw",
        )
        assert episode.scenario.product
        curves = {name: series[name][::stride].round(3).tolist() for name in names}
        return curves | {"signal_range": [*map(float, episode.scenario.product.signal_range)]}

    def pictures(self, traces: Sequence[Trace]) -> Iterator["Figure"]:
        from ev_gym.drawing import draw_bids, new_figure

        names = ("hold_lower_kw", "hold_upper_kw", "power_kw")
        all_mw = np.array([[trace[name] for name in names] for trace in traces]) / 1000
        margin_mw = 0.04 * np.ptp(all_mw) or 0.001
        for trace in traces:
            figure, axes = new_figure(1, 1, (4.6, 3))
            # A trace that 0.2 stored says only whether the product was sold upwards alone.
            draw_bids(axes, trace, trace.get("signal_range") or (trace["one_way"][0] - 1, 1))
            axes.set_ylim(all_mw.min() - margin_mw, all_mw.max() + margin_mw)
            yield figure
