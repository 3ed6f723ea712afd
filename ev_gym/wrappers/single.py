"""Action wrappers for one environment. They read its observation, so put them innermost."""

from typing import Any, cast

import gymnasium
import numpy as np
from gymnasium.error import ResetNeeded
from gymnasium.utils import RecordConstructorArgs

from ..control.correction import Correction
from ..control.decoders import Decoder
from ..control.dispatch import Lean
from ..control.probabilities import Probabilities
from ..engine.simulation import NOT_RUNNING
from ..env import EVAggregateEnv, roll_out
from ..spaces.action import finite_action
from .holding import check_unchanged, is_bare, shown, step_through
from .space import DecodedBox


class Decoded(gymnasium.Wrapper[np.ndarray, np.ndarray, np.ndarray, np.ndarray]):
    def __init__(self, env: gymnasium.Env[Any, Any], decoder: Decoder) -> None:
        gymnasium.Wrapper.__init__(self, env)
        scenario = env.get_wrapper_attr("scenario")
        check_unchanged(env.observation_space, scenario)
        self.action_space, self._decoder = DecodedBox.of(decoder, scenario.n_bins), decoder
        self._observer = decoder.observer(scenario.n_bins)
        if self._observer:
            self.observation_space = self._observer.space
        self._observation: np.ndarray | None = None

    def reset(
        self, *, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[np.ndarray, dict[str, Any]]:
        observation, info = self.env.reset(seed=seed, options=options)
        scenario = self.env.get_wrapper_attr("scenario")
        self._policy = self._decoder.policy(scenario)
        self._held = self._decoder.held_steps(scenario)
        return self._shown(observation), info

    def step(self, action: np.ndarray) -> Any:
        action = finite_action(action, self.action_space.shape)
        if self._observation is None:
            raise ResetNeeded(NOT_RUNNING)
        self._policy.parameters[0] = action
        if self._held > 1 and is_bare(self.env, EVAggregateEnv):
            result = roll_out(cast(EVAggregateEnv, self.env), self._policy, self._held)
        else:
            result = step_through(self.env, self._policy, self._observation, self._held)
        observation, reward, *rest = result
        return self._shown(observation), reward / self._decoder.reward_unit, *rest

    def _shown(self, observation: np.ndarray) -> np.ndarray:
        self._observation = observation.copy()
        return shown(self._observer, self._policy, observation[None])[0]


class SwitchingProbabilities(Decoded, RecordConstructorArgs):
    """The action is the 4N + 2 probabilities to broadcast, in u's order. 0 or less is never.

    With `sharpness` above 0 they are on an exponential scale, which gives small ones more room.
    With `knots`, each of u's four blocks has that many entries, from low SOC to high.
    """

    def __init__(self, env: gymnasium.Env[Any, Any], **settings: Any) -> None:
        RecordConstructorArgs.__init__(self, **settings)
        Decoded.__init__(self, env, Probabilities.parse(settings, "SwitchingProbabilities"))


class DispatchLean(Decoded, RecordConstructorArgs):
    """The action is how far each SOC level leans towards discharging, for the next `period_s`.

    It has `knots` entries from low SOC to high, in units of `reach`. At every step in between, one
    common offset is solved to close the metered gap. The reward is the sum over those steps.
    """

    def __init__(self, env: gymnasium.Env[Any, Any], **settings: Any) -> None:
        RecordConstructorArgs.__init__(self, **settings)
        Decoded.__init__(self, env, Lean.parse(settings, "DispatchLean"))


class DispatchCorrection(Decoded, RecordConstructorArgs):
    """The action corrects the change in power that the paper's rule asks for. Zero is that rule.

    The unit is `reach` (0.015) of the connected rated power, and the action up to 1 of those. The
    correction is the action plus 0.7 of the last correction.

    Observation: five series, each over the last `memory_steps` (2) steps from the newest: the
    reference less the meter; the reference less the model's power; the reference's change; the
    change asked for; and twice the model's power less the meter less that change. Then twice the
    shares charging, idle, discharging, full and forced; the request in fives of the unit; the last
    correction; `connected`; and `report_age`.

    Reward: that of the environment, over 10 times `reach`.
    """

    def __init__(self, env: gymnasium.Env[Any, Any], **settings: Any) -> None:
        RecordConstructorArgs.__init__(self, **settings)
        Decoded.__init__(self, env, Correction.parse(settings, "DispatchCorrection"))
