"""A grid that answers the fleet."""

import math
import warnings
from collections.abc import Mapping
from typing import Any, Self

import gymnasium
import numpy as np
from gymnasium.error import ResetNeeded
from gymnasium.utils import RecordConstructorArgs
from pydantic import Field, model_validator

from ..engine.simulation import NOT_RUNNING
from ..env import EVAggregateEnv
from ..reference.grid import Grid, GridState
from ..reference.regulation import droop
from ..scenario.products import Product
from ..support.errors import InputError
from ..support.validation import Number, Settings

_PUT_IT_INSIDE = "Put GridFrequency inside that wrapper, directly around the environment."
_WIDEST_DEVIATION = 0.05  # of the nominal frequency; generators disconnect about there


class _Arguments(Settings):
    capacity_kw: Number = Field(ge=0)
    grid: Grid
    product: Product

    @model_validator(mode="after")
    def _check_product(self) -> Self:
        if self.product.full_hz is None:
            raise ValueError(
                f"the product {self.product.base} follows a signal, and not the frequency. "
                "Choose another, such as fcr-d-up"
            )
        return self

    @property
    def longest_step_s(self) -> float:
        """With longer steps, the request changes more slowly than the frequency does."""
        band_hz = (self.product.full_hz or math.inf) - self.product.deadband_hz
        return self.grid.time_constant_s(self.capacity_kw / 1000 / band_hz)


class GridFrequency(gymnasium.Wrapper[Any, Any, Any, Any], RecordConstructorArgs):
    """The fleet's power above its schedule moves a grid's frequency, which sets the next request.

    The grid's time starts with the episode. `info` also has `frequency_hz` at the end of the step,
    and `load_shed`, which is True once the grid has had to disconnect customers.

    Args:
        env: A single `EVAggregate-v0` or `EVDispatch-v0`.
        capacity_kw: The reserve that the fleet holds, in kW. The request is this times the share
            that `product` calls at the present frequency.
        grid: A name, or a mapping with `base` and the fields of `Grid` that differ from it.
        product: A name, or such a mapping for `Product`.
    """

    def __init__(
        self,
        env: gymnasium.Env[Any, Any],
        capacity_kw: float,
        grid: str | Mapping[str, Any] = "gb-2019",
        product: str | Mapping[str, Any] = "fcr-d-up",
    ) -> None:
        if not isinstance(fleet := getattr(env, "unwrapped", None), EVAggregateEnv):
            raise InputError("GridFrequency wraps a single EVAggregate-v0 or EVDispatch-v0.")
        RecordConstructorArgs.__init__(self, capacity_kw=capacity_kw, grid=grid, product=product)
        gymnasium.Wrapper.__init__(self, env)
        arguments = {"capacity_kw": capacity_kw, "grid": grid, "product": product}
        self._arguments = _Arguments.parse(arguments, "GridFrequency")
        self._fleet, self._observed = fleet, _source_of_observation(env)
        self._state: GridState | None = None
        self._step_s = 0.0
        self._adopt_step()

    def reset(
        self, *, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[np.ndarray, dict[str, Any]]:
        """Begin an episode at the nominal frequency, with `seed` and `options` as for `env`."""
        info = self.env.reset(seed=seed, options=options)[1]
        self._adopt_step()
        self._state, self._steps = GridState(), 0
        self._schedule_kw = self._fleet._simulation.memory.timeline["schedule_kw"][:-1].copy()
        info = info | {"reference_kw": self._schedule_kw.item(0)}
        return self._request(self._state), info | self._info(self._state)

    def step(self, action: Any) -> Any:
        """Step the fleet with `action`, then the grid, and set the next reference."""
        if self._state is None:
            raise ResetNeeded(NOT_RUNNING)
        observation, reward, terminated, truncated, info = self.env.step(action)
        if self._fleet._simulation.steps != self._steps + 1:
            raise InputError(
                "The grid must follow every step of the fleet, but a wrapper inside it holds an "
                f"action for several, or resets. {_PUT_IT_INSIDE}"
            )
        fleet_mw = (info["power_kw"] - self._schedule_kw.item(self._steps)) / 1000
        before = self._state
        self._state = self._arguments.grid.advance(before, fleet_mw, self._step_s)
        self._warn_of_collapse(before, self._state)
        self._steps += 1
        if self._steps < len(self._schedule_kw):
            observation = self._request(self._state)
        return observation, reward, terminated, truncated, info | self._info(self._state)

    def _request(self, state: GridState) -> np.ndarray:
        """Set the reference of the coming step, and return the observation with it."""
        called = droop(np.array(state.deviation_hz), self._arguments.product)
        request_kw = self._arguments.capacity_kw * called
        return self._observed.set_reference(self._schedule_kw[self._steps] + request_kw)

    def _info(self, state: GridState) -> dict[str, Any]:
        frequency_hz = self._arguments.grid.nominal_hz + state.deviation_hz
        return {"frequency_hz": frequency_hz, "load_shed": state.load_shed}

    def _warn_of_collapse(self, before: GridState, after: GridState) -> None:
        widest_hz = _WIDEST_DEVIATION * self._arguments.grid.nominal_hz
        if abs(before.deviation_hz) <= widest_hz < abs(after.deviation_hz):
            warnings.warn(
                f"The frequency is more than {widest_hz:g} Hz off. A real grid would lose its "
                "generators here, so the model no longer holds. Use smaller losses, or a fleet "
                "that stays nearer its schedule.",
                stacklevel=3,
            )

    def _adopt_step(self) -> None:
        step_s, longest_s = self._fleet.scenario.step_s, self._arguments.longest_step_s
        if step_s != self._step_s and step_s > longest_s:
            remedy = "Set step_s to 1." if longest_s >= 1 else "No step_s is short enough for it."
            warnings.warn(
                f"step_s is {step_s:g}, but this grid's frequency moves within {longest_s:.2g} s. "
                f"The fleet will answer late, and may set it swinging. {remedy}",
                stacklevel=3,
            )
        self._step_s = step_s


def _source_of_observation(env: Any) -> Any:
    """The outermost layer with a `set_reference`, whose observation must reach us unchanged."""
    while not hasattr(type(env), "set_reference"):
        same_space = env.observation_space == env.env.observation_space
        if isinstance(env, gymnasium.ObservationWrapper) or not same_space:
            raise InputError(f"{type(env).__name__} changes the observation. {_PUT_IT_INSIDE}")
        env = env.env
    return env
