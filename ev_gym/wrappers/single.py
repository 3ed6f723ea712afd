"""Action wrappers for one environment. They read its observation, so put them innermost."""

from typing import Any

import gymnasium
import numpy as np
from gymnasium.utils import RecordConstructorArgs

from ..action import finite_action
from .decoder import Decoder, check_unchanged, hold
from .dispatch import Lean
from .probabilities import Probabilities


class _Decoded(gymnasium.Wrapper[np.ndarray, np.ndarray, np.ndarray, np.ndarray]):
    def __init__(self, env: gymnasium.Env[Any, Any], decoder: Decoder) -> None:
        gymnasium.Wrapper.__init__(self, env)
        scenario = env.get_wrapper_attr("scenario")
        check_unchanged(env.observation_space, scenario)
        self.action_space = decoder.space(scenario.n_bins)
        self._decoder, self._held_steps = decoder, decoder.held_steps(scenario)
        self._observation: np.ndarray | None = None

    def reset(
        self, *, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[np.ndarray, dict[str, Any]]:
        observation, info = self.env.reset(seed=seed, options=options)
        self._observation = observation.copy()
        return observation, info

    def step(self, action: np.ndarray) -> Any:
        actions = finite_action(action, self.action_space.shape)[None]
        result = hold(
            lambda seen: self.env.step(self._decoder.to_u(actions, seen[None])[0]),
            self._observation,
            self._held_steps,
        )
        self._observation = result[0].copy()
        return result


class SwitchingProbabilities(_Decoded, RecordConstructorArgs):
    """The action is the 4N + 2 probabilities to broadcast, in u's order. 0 or less is never.

    With `sharpness` above 0 they are on an exponential scale, which gives small ones more room.
    """

    def __init__(self, env: gymnasium.Env[Any, Any], **settings: Any) -> None:
        RecordConstructorArgs.__init__(self, **settings)
        _Decoded.__init__(self, env, Probabilities.parse(settings, "SwitchingProbabilities"))


class DispatchLean(_Decoded, RecordConstructorArgs):
    """The action is how far each SOC level leans towards discharging, for the next `period_s`.

    It has `knots` entries from low SOC to high, in units of `reach`. At every step in between, one
    common offset is solved to close the metered gap. The reward is the sum over those steps.
    """

    def __init__(self, env: gymnasium.Env[Any, Any], **settings: Any) -> None:
        RecordConstructorArgs.__init__(self, **settings)
        _Decoded.__init__(self, env, Lean.parse(settings, "DispatchLean"))
