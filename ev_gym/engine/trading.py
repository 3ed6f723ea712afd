"""Episodes in the reserve market. A block is one roll-out of the same plant."""

from itertools import pairwise
from typing import Any

import numpy as np

from ..control.policy import CompiledPolicy
from ..control.predictive import predictive_policy
from ..market.blocks import blocks_of, rounded_bid_kw
from ..market.prices import EpisodePrices, draw_prices
from ..market.room import centre_kw, least_power_kw, room_kw
from ..market.settlement import Delivery, Settlement, settle
from ..plant.access import weighted_soc
from ..spaces import reserve as at
from ..spaces.observation import Observation
from .record import record_of
from .rollout import Batch
from .simulation import Simulation

BLOCK_COLUMNS = (
    *("start_h", "hours", "shift_kw", "room_kw", "reserve_price", "energy_price"),
    *Settlement._fields,
    "reward",
)


class Account:
    """One fleet in the market: its observation before a block, its offer, and the settlement."""

    def __init__(self, simulation: Simulation, prices: EpisodePrices) -> None:
        self.simulation, scenario, fleet = simulation, simulation.scenario, simulation.fleet
        assert scenario.product and simulation.signal is not None
        self.product, self._signal = scenario.product, simulation.signal
        self.blocks, self.prices = blocks_of(scenario, self.product), prices
        self._spans = [slice(*pair) for pair in pairwise(self.blocks.edges.tolist())]
        self.rows: list[tuple[float, ...]] = []  # BLOCK_COLUMNS
        self.schedule_kw = simulation.memory.timeline["schedule_kw"].copy()
        self._least_kw = least_power_kw(scenario)
        self._price_entries = self._prices_from(self.blocks.edges) / at.PRICE_UNIT
        span = scenario.soc_max - scenario.soc_min
        self._grid_kwh = span * fleet.capacity_kwh / fleet.charge_efficiency  # to fill each
        plant = simulation.memory.plant
        brought_kwh = self._grid_kwh * plant.sessions["soc"] / plant.scalars["full"]
        self._brought_kwh = np.bincount(fleet.plug_in.clip(0), brought_kwh, scenario.n_steps + 1)
        self._connected_kwh = self._brought_kwh[0]
        self._ahead_kwh = self._bid_kw = self._shift_kw = 0.0
        days = scenario.n_steps * scenario.step_h / 24
        replayed = scenario.sessions and scenario.sessions.replay
        self.sessions_a_day = (
            max(np.sum(fleet.plug_in >= 0) / days, 1) if replayed else scenario.n_evs
        )

    @classmethod
    def at_random_prices(cls, simulation: Simulation, rng: np.random.Generator) -> "Account":
        scenario, price_rng = simulation.scenario, np.random.default_rng(rng.integers(2**63))
        assert scenario.product
        return cls(simulation, draw_prices(scenario, scenario.product, price_rng))

    @property
    def span(self) -> slice:
        """The steps of the coming block."""
        return self._spans[len(self.rows)]

    def powers_kw(self) -> tuple[float, float, float, float]:
        """The schedule, both hold limits, and the baseline of the zero action."""
        step, scenario = self.simulation.steps, self.simulation.scenario
        schedule_kw = self.schedule_kw.item(step)
        upper_kw, lower_kw = map(float, self._hold_limits_kw(step // scenario.steps_per_report))
        centre = float(centre_kw(schedule_kw, upper_kw, lower_kw, scenario))
        return schedule_kw, upper_kw, lower_kw, centre

    def observe(self) -> np.ndarray:
        simulation, block = self.simulation, len(self.rows)
        scenario, step = simulation.scenario, self.blocks.edges[block]
        tracking = Observation(simulation.memory.observation)
        observation = np.concatenate([tracking.x, np.zeros(at.N_EXTRAS)])
        observation[at.SCHEDULE : at.CONNECTED] = (*self.powers_kw(), self._ahead_kwh)
        observation[at.SCHEDULE : at.CONNECTED] /= at.POWER_UNIT * simulation.rated_kw
        observation[at.CONNECTED : at.TIME_LEFT] = (
            tracking.connected,
            tracking.time_sin,
            tracking.time_cos,
        )
        observation[at.TIME_LEFT] = (scenario.n_steps - step) * scenario.step_h / 24
        observation[at.OPEN] = block < len(self.blocks.whole) and self.blocks.whole[block]
        observation[at.MEAN_PRICE :] = self._price_entries[block]
        return np.minimum(np.maximum(observation, -at.LIMIT), at.LIMIT).astype(np.float32)

    def offer_of(self, action: np.ndarray) -> tuple[float, float]:
        """The bid and the baseline's shift, in kW."""
        schedule_kw, upper_kw, lower_kw, centre = self.powers_kw()
        baseline_kw = at.baseline_of(float(action[1]), centre, upper_kw, lower_kw)
        most_kw = room_kw(baseline_kw, upper_kw, lower_kw, self.simulation.scenario)
        return float(most_kw) * (float(action[0]) + 1) / 2, baseline_kw - schedule_kw

    def commit(self, bid_kw: float, shift_kw: float | np.ndarray) -> None:
        """Set the coming block's reference. The shift is one number, or one for each step."""
        span, whole = self.span, self.blocks.whole[len(self.rows)]
        self._bid_kw = whole * rounded_bid_kw(bid_kw, self.product)
        self._shift_kw = float(shift_kw.mean() if isinstance(shift_kw, np.ndarray) else shift_kw)
        baseline_kw = self.schedule_kw[span] + shift_kw
        self._request_kw = baseline_kw, self._bid_kw * self._signal[span]
        # The fleet is never steered past the feeder limit, but it is scored on the whole request.
        reference_kw = np.maximum(baseline_kw + self._request_kw[1], self._least_kw[span])
        self.simulation.set_reference(reference_kw, baseline_kw)
        self.simulation.capacity_kw[span] = self._bid_kw  # type: ignore[index]

    def settle(self) -> tuple[Settlement, float]:
        """Close the block that was just rolled out. The reward is in cents a session."""
        scenario, memory, span = self.simulation.scenario, self.simulation.memory, self.span
        rows, period = memory.history[span.start : span.stop + 1], scenario.steps_per_report
        (baseline_kw, called_kw), first = self._request_kw, -(-span.start // period)
        reported_kw = baseline_kw[first * period - span.start :: period]
        limits_kw = self._hold_limits_kw(slice(first, first + len(reported_kw)))
        rooms_kw, power_kw = room_kw(reported_kw, *limits_kw, scenario), rows["power_kw"][1:]
        connected_kwh, departed_kwh = weighted_soc(memory.plant, self._grid_kwh, span.start)
        brought_kwh = self._brought_kwh[span.start + 1 : span.stop + 1].sum()
        delivery = Delivery(
            time_h=rows["time_h"][:-1],
            power_kw=power_kw,
            baseline_kw=baseline_kw,
            called_kw=called_kw,
            room_kw=rooms_kw.min() if len(rooms_kw) else 0.0,
            stored_kwh=connected_kwh + departed_kwh - self._connected_kwh - brought_kwh,
            discharged_kwh=rows["discharged_kwh"][-1] - rows["discharged_kwh"][0],
            shortfall_kwh=rows["shortfall_kwh"][-1] - rows["shortfall_kwh"][0],
            overload_kwh=np.maximum(self._least_kw[span] - power_kw, 0).sum() * scenario.step_h,
        )
        prices = self.prices.during(span)
        result = settle(scenario, self._bid_kw, delivery, prices)
        reward = float(100 * result.profit / self.sessions_a_day)
        self._connected_kwh = connected_kwh
        self._ahead_kwh += (self.schedule_kw[span] - delivery.power_kw).sum() * scenario.step_h
        hours = len(baseline_kw) * scenario.step_h
        means = (
            each.sum() / len(each) for each in (prices.reserve_per_mw_h, prices.energy_per_mwh)
        )
        self.rows.append(
            (delivery.time_h[0], hours, self._shift_kw, delivery.room_kw, *means, *result, reward)
        )
        return result, reward

    def record(self) -> dict[str, Any]:
        """The fields of an `Episode`."""
        record, steps = record_of(self.simulation), self.simulation.steps
        series, reports = record["series"], np.arange(steps) // record["scenario"].steps_per_report
        series["baseline_kw"] = series["schedule_kw"]
        series["schedule_kw"] = self.schedule_kw[:steps].copy()
        series["hold_upper_kw"], series["hold_lower_kw"] = self._hold_limits_kw(reports)
        del series["reward"]  # that of tracking, which would mislead here
        columns = np.array(self.rows).reshape(-1, len(BLOCK_COLUMNS)).T
        return record | {"blocks": dict(zip(BLOCK_COLUMNS, columns, strict=True))}

    def _prices_from(self, steps: np.ndarray) -> np.ndarray:
        """A row for each of these steps: the episode's mean, then each coming hour's prices."""
        scenario = self.simulation.scenario
        edges = steps[:, None] + np.arange(at.HOURS_AHEAD + 1) / scenario.step_h
        edges = np.minimum(edges, scenario.n_steps).round().astype(int)  # none past the end
        means = [
            np.diff(np.r_[0, np.cumsum(each)][edges]) / np.maximum(np.diff(edges), 1)
            for each in (self.prices.energy_per_mwh, self.prices.reserve_per_mw_h)
        ]
        return np.column_stack([np.full(len(steps), self.prices.stored_per_mwh[0]), *means])

    def _hold_limits_kw(self, reports: Any) -> tuple[Any, Any]:
        """The upper and the lower. The feeder limit cuts the lower, but never past the upper."""
        upper_kw, lower_kw = self.simulation.memory.hold_limits_kw[reports].T
        least_kw = self._least_kw[:: self.simulation.scenario.steps_per_report][reports]
        return upper_kw, np.maximum(lower_kw, np.minimum(least_kw, upper_kw))


class Trading:
    """Fleets that go through the same blocks together, each steered by `predictive`."""

    def __init__(self, accounts: list[Account], threads: int | None) -> None:
        self.accounts = accounts
        self.batch = Batch([account.simulation for account in accounts], threads)
        scenarios = (account.simulation.scenario for account in accounts)
        self._controller = CompiledPolicy.stack([*map(predictive_policy, scenarios)])

    def trade(self, offers_kw: list[tuple[float, Any]]) -> list[tuple[Settlement, float]]:
        """Play the coming block, with a bid and a shift for each fleet."""
        for account, offer_kw in zip(self.accounts, offers_kw, strict=True):
            account.commit(*offer_kw)
        span = self.accounts[0].span
        try:
            self.batch.roll_out(self._controller, span.stop - span.start, 0)
            return [account.settle() for account in self.accounts]
        except BaseException as error:  # some accounts may be settled, and others not
            self.batch.abandon(error)
