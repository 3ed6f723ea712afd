"""EVReserve-v0, with one fleet and with many."""

import warnings
from typing import TYPE_CHECKING, Any

import numpy as np
from gymnasium.error import ResetNeeded
from gymnasium.vector import AutoresetMode

from .bases import lockstep
from .bases.arguments import scenario_from
from .bases.single import FleetEnv, Step
from .engine.simulation import NOT_RUNNING, Simulation
from .engine.trading import Account, Trading
from .episode import Episode
from .market.notes import caveats
from .market.settlement import Settlement
from .scenario import Scenario, ScenarioSource
from .spaces.action import finite_action
from .spaces.reserve import action_space, observation_space
from .state_space import StateSpaceModel, model_of

if TYPE_CHECKING:
    from .drawing.viewer import Viewer


class EVReserveEnv(FleetEnv):
    """An aggregator decides, block by block, how much reserve to sell from a fleet.

    A step is one block of the scenario's `product`. Through it, the controller `predictive` makes
    the fleet follow baseline + bid x signal. The baseline is the schedule plus a shift.

    Observation: 3N + 38 float32 entries, named by `ev_gym.ReserveObservation`: x, the schedule, the
    hold limits, the energy taken ahead of the schedule, the clock, and 12 hours of prices. The hold
    limits are the highest and lowest mean power that the fleet could sustain for `endurance_min`.

    Action: two numbers in [-1, 1]. The second, cubed, moves the baseline from a centre to the lower
    or upper hold limit. The centre is their middle, or the schedule for a one-way product. The
    first offers from none to all of the room, rounded down to `step_kw`. The room is the largest
    bid that the hold limits support from that baseline.

    Reward: the block's profit, in cents for each of a day's sessions. A block delivers its bid or
    its least room, whichever is less, and nothing if its PJM-style score is under `min_score`.

        income = hours x (reserve price x delivered - |reserve price| x penalty x (bid - delivered))
        energy = energy price x kWh to the grid + the episode's mean price x kWh stored
        profit = income + energy - wear_per_kwh x kWh discharged - shortfall_per_kwh x shortfall
                 - overload_per_kwh x kWh drawn beyond `feeder_limit_kw`

    Info: `profit`, and its signed parts `income`, `energy`, `wear` and `shortfall`, in the prices'
    currency; `bid_kw`, `delivered_kw` and `score`. With a feeder limit, also the part `overload`.

    Start: a fleet, a signal and prices drawn from the seed, at the last block's edge up to noon.
    End: termination after `duration_h`.

    Args:
        scenario: A built-in name, a YAML file's path, a dict or a `Scenario`. It needs a `product`.
        render_mode: "human" for a window, "rgb_array" for pictures, or None.
        threads: The most threads to use. By default that is every core, where the fleet is large
            enough to gain.
        **options: Any fields of `Scenario`, which override those of `scenario`.
    """

    metadata = {**FleetEnv.metadata, "render_fps": 2}

    def __init__(
        self,
        scenario: ScenarioSource = "reserve",
        render_mode: str | None = None,
        *,
        threads: int | None = None,
        **options: Any,
    ) -> None:
        super().__init__(_market_scenario(scenario, options), render_mode, threads)
        self.observation_space = observation_space(self.scenario.n_bins)
        self.action_space = action_space(self.scenario.n_bins)

    def step(self, action: np.ndarray) -> Step:
        """Bid as the two numbers of `action` say, and simulate and settle one block.

        Return the observation, the reward, `terminated`, `truncated` and `info`.
        """
        return trade(self, *self._account.offer_of(finite_action(action, (2,))))

    def episode(self) -> Episode:
        """A record of the episode so far, with its `blocks`."""
        return Episode(**self._account.record())

    def model(self) -> StateSpaceModel:
        """A copy of the aggregator's model as of now, as in `EVAggregateEnv`."""
        return model_of(self._simulation)

    def _begin(self, simulation: Simulation) -> tuple[np.ndarray, dict[str, Any]]:
        if simulation.scenario is not self._scenario:  # the options or the seed changed it
            _warn(simulation.scenario)
        self._stepper = Trading([Account.at_random_prices(simulation, self.np_random)], None)
        return self._account.observe(), self._info(Settlement())

    def _info(self, result: Settlement) -> dict[str, Any]:
        return _reported(result._asdict(), self._scenario, [self._account])

    def _show(self, viewer: "Viewer") -> np.ndarray | None:
        return viewer.show_market(self._account)

    @property
    def _account(self) -> Account:
        if self._stepper is None:
            raise ResetNeeded(NOT_RUNNING)
        return self._stepper.accounts[0]


def trade(env: EVReserveEnv, bid_kw: float, shift_kw: float) -> Step:
    """As `env.step`, with the offer in kW."""
    account, batch = env._account, env._stepper.batch
    if not batch.steps_left:
        raise ResetNeeded(NOT_RUNNING)
    ((result, reward),) = env._stepper.trade([(bid_kw, shift_kw)])
    if env.render_mode == "human":
        env.render()
    return account.observe(), reward, not batch.steps_left, False, env._info(result)


class EVReserveVectorEnv(lockstep.LockstepEnv):
    """`num_envs` copies of EVReserve-v0, equal to single ones seed for seed. They end together."""

    _terminates = True

    def __init__(
        self,
        num_envs: int = 1,
        scenario: ScenarioSource = "reserve",
        *,
        autoreset_mode: AutoresetMode | str = AutoresetMode.NEXT_STEP,
        threads: int | None = None,
        render_mode: None = None,
        **options: Any,
    ) -> None:
        loaded = _market_scenario(scenario, options)
        spaces = observation_space(loaded.n_bins), action_space(loaded.n_bins)
        super().__init__(num_envs, loaded, spaces, autoreset_mode, threads, render_mode)

    def step(self, actions: np.ndarray) -> lockstep.Step:
        def advance() -> tuple[np.ndarray, np.ndarray, lockstep.Infos]:
            rows = zip(self._accounts, finite_action(actions, self.action_space.shape), strict=True)
            settled = self._stepper.trade([account.offer_of(action) for account, action in rows])
            results, rewards = zip(*settled, strict=True)
            return self._observations(), np.array(rewards), self._infos(results)

        return self._with_autoreset(advance)

    def episodes(self) -> list[Episode]:
        """A record of each episode so far."""
        return [Episode(**account.record()) for account in self._accounts]

    def _begin(self, simulations: list[Simulation]) -> tuple[np.ndarray, lockstep.Infos]:
        for scenario in (each.scenario for each in simulations):
            if scenario is not self._scenario:
                _warn(scenario)
        accounts = [*map(Account.at_random_prices, simulations, self._rngs)]
        self._stepper = Trading(accounts, self._threads)
        return self._observations(), self._infos([Settlement()] * self.num_envs)

    def _infos(self, results: Any) -> lockstep.Infos:
        infos = dict(zip(Settlement._fields, np.array(results).T, strict=True))
        return _reported(infos, self._scenario, self._accounts)

    def _observations(self) -> np.ndarray:
        return np.array([account.observe() for account in self._accounts])

    @property
    def _accounts(self) -> list[Account]:
        if self._stepper is None:
            raise ResetNeeded(NOT_RUNNING)
        return self._stepper.accounts


def _market_scenario(source: ScenarioSource, keywords: dict[str, Any]) -> Scenario:
    scenario = scenario_from(source, keywords, market=True)
    _warn(scenario)
    return scenario


def _warn(scenario: Scenario) -> None:
    for note in caveats(scenario):
        warnings.warn(note, stacklevel=1)


def _reported(info: dict[str, Any], usual: Scenario, accounts: list[Account]) -> dict[str, Any]:
    """Drop `overload` where there is no feeder limit. If that varies, all episodes keep the key."""
    limits = (account.simulation.scenario.feeder_limit_kw for account in accounts)
    if "feeder_limit_kw" not in (usual.vary or ()) and all(limit is None for limit in limits):
        del info["overload"]
    return info
