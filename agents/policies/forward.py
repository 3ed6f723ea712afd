"""A network in front of an action map, whose action it sets, as one compiled policy."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from ev_gym.toolkit import CompiledPolicy, as_record, call, compiled, copy_into, inner, state_record

# The memory begins with this. Then come the layers' widths, and the memory of the action map.
# The parameters are the action, two rows of scratch space, the normaliser and the layers.
_HEADER = state_record(
    *("features_address", "action_map_address", "n_widths", "widest"),
    *("held_steps", "steps", "clip", "relu", "squash"),
)
_HEADER_SIZE = _HEADER.itemsize // 8


class Network(NamedTuple):
    mean: np.ndarray
    std: np.ndarray
    clip: float  # of the normalised features
    layers: Sequence[tuple[np.ndarray, np.ndarray]]  # weights (inputs, outputs) and biases
    relu: bool  # or else tanh
    squash: bool  # whether tanh, rather than clipping, keeps actions in range


def in_front(
    network: Network, features: Any, action_map: CompiledPolicy, held_steps: int
) -> CompiledPolicy:
    """`features` is compiled like a policy's `decide`, and is given the memory of `action_map`."""
    widths = [len(network.mean), *(len(biases) for _, biases in network.layers)]
    settings = len(widths), max(widths), held_steps, 0, network.clip, network.relu, network.squash
    header = np.array([(0, 0, *settings)], _HEADER)
    memory = np.r_[header.view(np.float64), widths, action_map.memory[0]]
    weights = [part.ravel() for layer in network.layers for part in layer[::-1]]
    action, scratch = action_map.parameters[0], np.zeros(2 * max(widths))
    parameters = np.concatenate([action, scratch, network.mean, network.std, *weights])
    links = features, action_map.decide
    return CompiledPolicy(_decide, action_map.shapes, parameters, memory, links)


@compiled
def _decide(
    parameters: np.ndarray, memory: np.ndarray, observation: np.ndarray, u: np.ndarray
) -> None:
    header = as_record(memory, _HEADER)
    widths, map_memory = _take(memory[_HEADER_SIZE:], int(header.n_widths))
    action, rest = _take(parameters, int(widths[-1]))
    if header.steps % header.held_steps == 0:
        values, rest = _take(rest, int(header.widest))
        spare, rest = _take(rest, int(header.widest))
        mean, rest = _take(rest, int(widths[0]))
        std, rest = _take(rest, len(mean))
        call(int(header.features_address), (action, map_memory, observation, values[: len(mean)]))
        for i in range(len(mean)):
            values[i] = min(max((values[i] - mean[i]) / std[i], -header.clip), header.clip)
        for layer in range(1, len(widths)):
            biases, rest = _take(rest, int(widths[layer]))
            weights, rest = _take(rest, int(widths[layer - 1]) * len(biases))
            _dense(values, weights, biases, spare)
            values, spare = spare, values
            is_last = layer == len(widths) - 1
            if header.squash if is_last else not header.relu:
                _tanh(values[: len(biases)])
            else:
                _clip(values[: len(biases)], -1.0 * is_last, 1.0 if is_last else math.inf)
        copy_into(action, values)
    header.steps += 1
    call(int(header.action_map_address), (action, map_memory, observation, u))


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
