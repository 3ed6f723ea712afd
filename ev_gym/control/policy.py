"""A policy that both Python and the engine can call."""

import pkgutil
from collections.abc import Sequence
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from ..spaces.shapes import Shapes
from ..support.compiling import Linked, compiled, linked
from ..support.errors import InputError
from ..support.intrinsics import call


class CompiledPolicy:
    """`decide(parameters, memory, observation, u)` is compiled, and writes every entry of u.

    It always works on the longest observation and u. From Python, the policy takes and returns
    those of `shapes`. `parameters` are float32 and its caller's to set, such as an action to hold.
    `memory` is its own state: float64, or a record of those. Both have a row for each fleet that
    the policy steers. `links` are other functions of that signature, whose addresses it finds at
    the start of its memory.
    """

    def __init__(
        self,
        decide: Any,
        shapes: Shapes,
        parameters: ArrayLike,
        memory: np.ndarray,
        links: Sequence[Any] = (),
    ) -> None:
        self.decide, self.shapes, self.links = decide, shapes, tuple(links)
        self.parameters = np.array(parameters, np.float32, ndmin=2)
        self.memory = np.array(memory.view(np.float64), ndmin=2)
        for place, function in enumerate(links):
            self.memory[:, place] = _linked(function).address
        fleets, longest = len(self.memory), shapes.longest
        self.inputs = np.zeros((fleets, longest.action_size), np.float32)  # the last u
        self._observations = np.zeros((fleets, longest.observation_size), np.float32)
        self._accepted = {(shapes.observation_size,), (longest.observation_size,)}
        self.address, self._call = _linked(decide)
        self._first = self.parameters[0], self.memory[0], self._observations[0], self.inputs[0]
        self._first_input = self.inputs[0, : shapes.action_size]

    @classmethod
    def stack(cls, policies: Sequence[Self]) -> Self:
        """One policy for many fleets, from like ones for each."""
        parameters = np.concatenate([each.parameters for each in policies])
        memory, first = np.concatenate([each.memory for each in policies]), policies[0]
        shapes = max(each.shapes for each in policies)
        return cls(first.decide, shapes, parameters, memory, first.links)

    def __call__(self, observation: ArrayLike) -> np.ndarray:
        observation = np.asarray(observation)
        if observation.shape not in self._accepted:
            raise self._misfit(observation.shape)
        self._first[2][: len(observation)] = observation
        self._call(*self._first)
        return self._first_input.copy()

    def for_each(self, observations: np.ndarray) -> np.ndarray:
        """The u of each fleet."""
        self._call_for_each(self.address, observations, self.inputs)
        return self.inputs[:, : self.shapes.action_size].copy()

    def features(self, function: Any, observations: np.ndarray, size: int) -> np.ndarray:
        """A row of `size` for each fleet, from another function with a share in this memory."""
        rows = np.empty((len(observations), size), np.float32)
        self._call_for_each(_linked(function).address, observations, rows)
        return rows

    def check_fit(self, fleets: int, n_bins: int) -> None:
        """Compiled code checks no index."""
        if (fleets, n_bins) != (len(self.memory), self.shapes.n_bins):
            raise InputError(
                f"The policy was made for {len(self.memory)} fleets with "
                f"n_bins={self.shapes.n_bins}. Make it anew for this scenario."
            )

    def __reduce__(self) -> tuple[Any, ...]:
        # By name, since Numba would pickle the function's code and compile it again.
        names = [*map(_name_of, (self.decide, *self.links))]
        return _rebuilt, (names, self.shapes, self.parameters, self.memory)

    def _call_for_each(self, address: int, observations: np.ndarray, out: np.ndarray) -> None:
        self.check_fit(len(observations), self.shapes.n_bins)
        if observations.shape[1:] not in self._accepted:
            raise self._misfit(observations.shape[1:])
        self._observations[:, : observations.shape[1]] = observations
        _decide_each(address, self.parameters, self.memory, self._observations, out)

    def _misfit(self, shape: tuple[int, ...]) -> InputError:
        return InputError(
            f"The observation has the shape {shape}, not {(self.shapes.observation_size,)}. "
            "Make the policy anew for this scenario."
        )


def _name_of(function: Any) -> str:
    return f"{function.py_func.__module__}:{function.py_func.__name__}"


def _rebuilt(names: list[str], shapes: Shapes, parameters: Any, memory: Any) -> CompiledPolicy:
    decide, *links = map(pkgutil.resolve_name, names)
    return CompiledPolicy(decide, shapes, parameters, memory, links)


def _linked(decide: Any) -> Linked:
    single, double = np.zeros(0, np.float32), np.zeros(0)
    return linked(decide, single, double, single, single)


@compiled
def _decide_each(
    decide: int,
    parameters: np.ndarray,
    memory: np.ndarray,
    observations: np.ndarray,
    inputs: np.ndarray,
) -> None:
    for fleet in range(len(observations)):
        call(decide, (parameters[fleet], memory[fleet], observations[fleet], inputs[fleet]))


def state_record(*numbers: str, **arrays: Any) -> np.dtype:
    """The type of a policy's named state: these numbers, and arrays of these shapes or records."""
    fields: list[Any] = [(name, np.float64) for name in numbers]
    for name, shape in arrays.items():
        fields.append((name, shape) if isinstance(shape, np.dtype) else (name, np.float64, shape))
    return np.dtype(fields)
