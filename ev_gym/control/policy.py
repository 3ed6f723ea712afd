"""A policy that both Python and the engine can call."""

import pkgutil
from collections.abc import Mapping, Sequence
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from ..spaces.observation import N_EXTRAS
from ..spaces.states import n_inputs, n_states
from ..support.compiling import Linked, compiled, linked
from ..support.errors import InputError
from ..support.intrinsics import call


class CompiledPolicy:
    """`decide(parameters, memory, observation, u)` is compiled, and writes every entry of u.

    `parameters` are float32 and its caller's to set, such as an action to hold. `memory` is
    float64 and its own. Both have a row for each fleet that the policy steers. `links` are other
    functions of that signature, whose addresses it finds at those places in its memory.
    """

    def __init__(
        self,
        decide: Any,
        n_bins: int,
        parameters: ArrayLike,
        memory: ArrayLike,
        links: Mapping[int, Any] | None = None,
    ) -> None:
        self.decide, self.n_bins, self.links = decide, n_bins, dict(links or {})
        self.parameters = np.array(parameters, np.float32, ndmin=2)
        self.memory = np.array(memory, np.float64, ndmin=2)
        for place, function in self.links.items():
            self.memory[:, place] = _linked(function).address
        self.inputs = np.zeros((len(self.memory), n_inputs(n_bins)), np.float32)  # the last u
        self.address, self._call = _linked(decide)
        self._shape = (n_states(n_bins) + N_EXTRAS,)
        self._first = self.parameters[0], self.memory[0], self.inputs[0]

    @classmethod
    def stack(cls, policies: Sequence[Self]) -> Self:
        """One policy for many fleets, from like ones for each."""
        parameters = np.concatenate([each.parameters for each in policies])
        memory, first = np.concatenate([each.memory for each in policies]), policies[0]
        return cls(first.decide, first.n_bins, parameters, memory, first.links)

    def __call__(self, observation: ArrayLike) -> np.ndarray:
        seen, (parameters, memory, u) = np.ascontiguousarray(observation, np.float32), self._first
        if seen.shape != self._shape:
            raise InputError(f"The observation has the shape {seen.shape}, not {self._shape}.")
        self._call(parameters, memory, seen, u)
        return u.copy()

    def for_each(self, observations: np.ndarray) -> np.ndarray:
        """The u of each fleet."""
        self.check_fit(*observations.shape)
        seen = np.array(observations, np.float32, order="C")
        _decide_each(self.address, self.parameters, self.memory, seen, self.inputs)
        return self.inputs.copy()

    def observe(self, function: Any, observations: np.ndarray, size: int) -> np.ndarray:
        """A row of `size` for each fleet, from another function with a share in this memory."""
        self.check_fit(*observations.shape)
        seen = np.array(observations, np.float32, order="C")
        rows = np.empty((len(observations), size), np.float32)
        _decide_each(_linked(function).address, self.parameters, self.memory, seen, rows)
        return rows

    def check_fit(self, fleets: int, observation_size: int) -> None:
        """Compiled code checks no index."""
        if (fleets, observation_size) != (len(self.memory), *self._shape):
            raise InputError(
                f"The policy was made for {len(self.memory)} fleets with n_bins={self.n_bins}. "
                "Make it anew for this scenario."
            )

    def __reduce__(self) -> tuple[Any, ...]:
        # By name, since Numba would pickle the function's code and compile it again.
        links = {place: _name_of(function) for place, function in self.links.items()}
        return _rebuilt, (_name_of(self.decide), self.n_bins, self.parameters, self.memory, links)


def _name_of(function: Any) -> str:
    return f"{function.py_func.__module__}:{function.py_func.__name__}"


def _rebuilt(name: str, n_bins: int, parameters: Any, memory: Any, links: Any) -> CompiledPolicy:
    functions = {place: pkgutil.resolve_name(link) for place, link in links.items()}
    return CompiledPolicy(pkgutil.resolve_name(name), n_bins, parameters, memory, functions)


def _linked(decide: Any) -> Linked:
    single, double = np.zeros(0, np.float32), np.zeros(0)
    return linked(decide, single, double, single, single)


@compiled
def _decide_each(
    decide: int, parameters: np.ndarray, memory: np.ndarray, seen: np.ndarray, inputs: np.ndarray
) -> None:
    for fleet in range(len(seen)):
        call(decide, (parameters[fleet], memory[fleet], seen[fleet], inputs[fleet]))
