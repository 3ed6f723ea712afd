"""Many fleets in one compiled call, for `gym.make_vec`."""

from typing import Any

import numpy as np
from gymnasium.vector import AutoresetMode

from .bases.arguments import scenario_from
from .bases.lockstep import Infos, LockstepEnv, Step
from .control.action_maps import RawInput
from .control.policy import CompiledPolicy
from .engine.memory import INFO_KEYS, OUTCOME
from .engine.record import record_of
from .engine.rollout import Batch
from .engine.simulation import Simulation
from .episode import Episode
from .scenario import ScenarioSource, longest_shapes
from .spaces.action import NOT_FINITE, as_action
from .support.errors import InputError

_WHOLE_NUMBERS = [key for key in INFO_KEYS if OUTCOME[key] == np.int64]


class EVAggregateVectorEnv(LockstepEnv):
    """`num_envs` copies of EVAggregate-v0, equal to single ones seed for seed.

    All episodes are equally long, so they end together. `threads` is the most to use; by default
    every core, where the fleets are large enough to gain from it.
    """

    def __init__(
        self,
        num_envs: int = 1,
        scenario: ScenarioSource = "paper",
        *,
        autoreset_mode: AutoresetMode | str = AutoresetMode.NEXT_STEP,
        threads: int | None = None,
        render_mode: None = None,
        **options: Any,
    ) -> None:
        loaded = scenario_from(scenario, options, market=False)
        self._shapes = shapes = longest_shapes(loaded)
        spaces = shapes.observation_space(), shapes.action_space()
        super().__init__(num_envs, loaded, spaces, autoreset_mode, threads, render_mode)
        self._as_given = CompiledPolicy.stack([RawInput().policy(loaded, shapes)] * num_envs)

    def step(self, actions: np.ndarray) -> Step:
        def advance() -> tuple[np.ndarray, np.ndarray, Infos]:
            shape, curtails = self.action_space.shape, self._shapes.curtailment
            self._as_given.parameters[:] = as_action(actions, shape, curtails)
            if not np.isfinite(self._as_given.parameters).all():
                raise InputError(NOT_FINITE)
            return self._advance(self._as_given, 1)

        return self._with_autoreset(advance)

    def episodes(self) -> list[Episode]:
        """A record of each episode so far."""
        return [Episode(**record_of(simulation)) for simulation in self._batch.simulations]

    def _begin(self, simulations: list[Simulation]) -> tuple[np.ndarray, Infos]:
        self._stepper = Batch(simulations, self._threads)
        outcomes = np.array([simulation.memory.history[0] for simulation in simulations], OUTCOME)
        size = self._shapes.observation_size
        return np.array([each.memory.observation[:size] for each in simulations]), _infos(outcomes)

    def _advance(self, policy: CompiledPolicy, steps: int) -> tuple[np.ndarray, np.ndarray, Infos]:
        observations, outcomes = self._stepper.roll_out(
            policy, steps, self._shapes.observation_size
        )
        return observations, outcomes["reward"].copy(), _infos(outcomes)


def roll_out(env: EVAggregateVectorEnv, policy: CompiledPolicy, steps: int) -> Step:
    """As `steps` calls of `env.step` under `policy`, or to the end, with the rewards summed."""
    return env._with_autoreset(lambda: env._advance(policy, steps))


def _infos(outcomes: np.ndarray) -> Infos:
    """One copy of all is far quicker than one of each field, and each field has eight bytes."""
    columns = outcomes.view(np.float64).reshape(len(outcomes), -1).T.copy()
    infos = dict(zip(INFO_KEYS, columns, strict=False))
    for key in _WHOLE_NUMBERS:
        infos[key] = infos[key].view(np.int64)
    return infos
