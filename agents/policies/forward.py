"""A network in front of a compiled policy, whose action it sets. Together they are one again."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from ev_gym.toolkit import CompiledPolicy, call, compiled, inner

# The last entries of the memory. Before them stand the layers' widths, and before those the
# memory of the policy behind. Its parameters come first too, then two rows of scratch space.
_OWN = 10
(_FEATURES, _BEHIND, _ITS_PARAMETERS, _ITS_MEMORY, _WIDEST) = range(-_OWN, -5)
(_HELD_STEPS, _STEPS, _CLIP, _RELU, _SQUASH) = range(-5, 0)


class Network(NamedTuple):
    mean: np.ndarray
    std: np.ndarray
    clip: float  # of the normalised features
    layers: Sequence[tuple[np.ndarray, np.ndarray]]  # weights (inputs, outputs) and biases
    relu: bool  # or else tanh
    squash: bool  # whether tanh, rather than clipping, keeps actions in range


def in_front(
    network: Network, features: Any, behind: CompiledPolicy, held_steps: int
) -> CompiledPolicy:
    """`features` is compiled like a policy's `decide`, and is given the memory of `behind`."""
    widths = [len(network.mean), *(len(biases) for _, biases in network.layers)]
    weights = [part.ravel() for layer in network.layers for part in layer[::-1]]
    scratch, (given,), (kept,) = np.zeros(2 * max(widths)), behind.parameters, behind.memory
    own = [0, 0, len(given), len(kept), max(widths), held_steps, 0]
    memory = np.r_[kept, widths, own, network.clip, network.relu, network.squash]
    links = {len(memory) + _FEATURES: features, len(memory) + _BEHIND: behind.decide}
    parameters = np.concatenate([given, scratch, network.mean, network.std, *weights])
    return CompiledPolicy(_decide, behind.n_bins, parameters, memory, behind.links | links)


@compiled
def _decide(parameters: np.ndarray, memory: np.ndarray, seen: np.ndarray, u: np.ndarray) -> None:
    given, kept = parameters[: int(memory[_ITS_PARAMETERS])], memory[: int(memory[_ITS_MEMORY])]
    if memory[_STEPS] % memory[_HELD_STEPS] == 0:
        widths, widest = memory[len(kept) : -_OWN], int(memory[_WIDEST])
        values, rest = _take(parameters[len(given) :], widest)
        spare, rest = _take(rest, widest)
        mean, rest = _take(rest, int(widths[0]))
        std, rest = _take(rest, len(mean))
        call(int(memory[_FEATURES]), (given, kept, seen, values[: len(mean)]))
        for i in range(len(mean)):
            values[i] = min(max((values[i] - mean[i]) / std[i], -memory[_CLIP]), memory[_CLIP])
        for layer in range(1, len(widths)):
            biases, rest = _take(rest, int(widths[layer]))
            weights, rest = _take(rest, int(widths[layer - 1]) * len(biases))
            _dense(values, weights, biases, spare)
            values, spare = spare, values
            is_last = layer == len(widths) - 1
            if memory[_SQUASH] if is_last else not memory[_RELU]:
                _tanh(values[: len(biases)])
            else:
                _clip(values[: len(biases)], -1.0 * is_last, 1.0 if is_last else math.inf)
        for i in range(int(widths[-1])):
            given[i] = values[i]
    memory[_STEPS] += 1
    call(int(memory[_BEHIND]), (given, kept, seen, u))


@inner
def _take(values: np.ndarray, count: int) -> tuple[np.ndarray, np.ndarray]:
    return values[:count], values[count:]


@inner
def _dense(inputs: np.ndarray, weights: np.ndarray, biases: np.ndarray, out: np.ndarray) -> None:
    """Input by input, which vectorises without changing the order of any sum."""
    width = len(biases)
    for j in range(width):
        out[j] = biases[j]
    for i in range(len(weights) // width):
        value, row = inputs[i], weights[i * width : (i + 1) * width]
        for j in range(width):
            out[j] += value * row[j]


@inner
def _tanh(values: np.ndarray) -> None:
    for i in range(len(values)):
        values[i] = 1 - 2 / (math.exp(values[i] + values[i]) + 1)  # thrice as quick as math.tanh


@inner
def _clip(values: np.ndarray, low: float, high: float) -> None:
    for i in range(len(values)):
        values[i] = min(max(values[i], low), high)
