"""A trained network in a file without pickle, and its evaluation without torch."""

import io
import itertools
import json
import zipfile
from dataclasses import dataclass
from pathlib import Path
from typing import Literal, Self

import numpy as np
from gymnasium.spaces import Box
from pydantic import field_validator, model_validator

from ev_gym import InputError
from ev_gym.toolkit import AnyActionMap, Settings, Shapes, replacing

from ..bidders.planner import correctable_planner
from ..kinds import DEFAULT_KIND, KINDS, Kind, kind_called, kind_of
from ..task import Policy, Task
from .features import COMPILED, Features, features_of
from .forward import Network, in_front

FORMAT_VERSION = 3  # 1 had no `task`, and 2 none of `lockout`, `curtailment` and `corrects`
POLICY_FILE = "policy.npz"  # its name in a run folder


class Header(Settings):
    version: int = FORMAT_VERSION
    task: str = DEFAULT_KIND.name
    n_bins: int
    lockout: bool = False  # whether it was trained with the lockout model's observation
    curtailment: bool = False  # and with a curtailment in u
    action: AnyActionMap
    corrects: Literal["planner"] | None = None  # the bidder whose choice the action only corrects
    features: Features
    clip: float  # of the normalised features
    activation: Literal["tanh", "relu"]
    squash: bool  # whether tanh, rather than clipping, keeps actions in range
    trained_steps: int

    @field_validator("task")
    @classmethod
    def _check_task(cls, name: str) -> str:
        if name not in (names := [kind.name for kind in KINDS]):
            raise ValueError(f"it should be one of {', '.join(names)}")
        return name

    @model_validator(mode="after")
    def _check_corrects(self) -> Self:
        if self.corrects and self.corrects not in self.kind.built_in:
            raise ValueError(f"a policy for {self.task} cannot correct {self.corrects}")
        return self

    @property
    def kind(self) -> Kind:
        return kind_called(self.task)

    @property
    def shapes(self) -> Shapes:
        return Shapes(self.n_bins, self.lockout, self.curtailment)

    @property
    def spaces(self) -> tuple[Box, Box]:
        """The network's observation, before any features are added, and its action."""
        return self.kind.spaces(self.shapes, self.action)


@dataclass(frozen=True, eq=False)
class NetworkPolicy:
    """A controller: features, normaliser, dense layers, and then the action map."""

    header: Header
    mean: np.ndarray
    std: np.ndarray
    layers: list[tuple[np.ndarray, np.ndarray]]  # weights (inputs, outputs) and biases

    def actions(self, observations: np.ndarray) -> np.ndarray:
        """What the network answers to each row, before it is mapped to u."""
        header = self.header
        values = (features_of(header.features, observations) - self.mean) / self.std
        values = np.minimum(np.maximum(values, -header.clip), header.clip).astype(np.float32)
        for weights, biases in self.layers[:-1]:
            values = values @ weights + biases
            values = np.tanh(values) if header.activation == "tanh" else np.maximum(values, 0)
        values = values @ self.layers[-1][0] + self.layers[-1][1]
        return np.tanh(values) if header.squash else np.minimum(np.maximum(values, -1), 1)

    def __call__(self, task: Task) -> Policy:
        header, scenario, kind = self.header, task.scenario, kind_of(task.scenario)
        if kind.name != header.task:
            raise InputError(
                f"The policy is for another task: {header.kind.description}. The scenario is for "
                f"{kind.description}."
            )
        # What the scenario adds to the spaces that it was trained on stays hidden from it.
        shapes = Shapes.of_spaces(task.observation_space, task.action_space, scenario.n_bins)
        shapes = shapes.common(header.shapes)
        needed = kind.spaces(shapes, header.action)
        if [space.shape for space in header.spaces] != [space.shape for space in needed]:
            raise InputError(f"{_difference(header.shapes, shapes)}, or train another policy.")
        if header.corrects:
            planner = correctable_planner(task)
            return lambda observation: planner(observation, self.actions(observation[None])[0])
        if not kind.has_action_wrappers:  # there is no compiled policy to put the network before
            return lambda observation: self.actions(observation[None])[0]
        relu, feature_map = header.activation == "relu", header.action.feature_map(scenario.n_bins)
        features = feature_map.function if feature_map else COMPILED[header.features]
        network = Network(self.mean, self.std, header.clip, self.layers, relu, header.squash)
        action_map = header.action.policy(scenario, shapes)
        return in_front(network, features, action_map, header.action.held_steps(scenario))

    def save(self, path: Path) -> None:
        arrays = {"header": self.header.model_dump_json(), "mean": self.mean, "std": self.std}
        for index, (weights, biases) in enumerate(self.layers):
            arrays |= {f"weights_{index}": weights, f"biases_{index}": biases}
        with replacing(path) as file:
            np.savez(file, **arrays)  # type: ignore[arg-type]

    @classmethod
    def from_bytes(cls, content: bytes, source: str) -> Self:
        try:
            arrays = dict(np.load(io.BytesIO(content), allow_pickle=False))
            settings = json.loads(str(arrays.pop("header")))
            if settings["version"] > FORMAT_VERSION:
                raise InputError(f"{source} has the format of a later ev-gym. Upgrade ev-gym.")
            header = Header.parse(settings, source)
            mean = arrays.pop("mean")
            std = arrays.pop("std")
            layers = [
                (arrays[f"weights_{i}"], arrays[f"biases_{i}"]) for i in range(len(arrays) // 2)
            ]
            policy = cls(header, mean, std, layers)
            # Compiled code checks no index, and NumPy would broadcast what does not fit.
            widths = [mean.size, *(biases.size for _, biases in layers)]
            shapes = [mean.shape, std.shape, *(part.shape for layer in layers for part in layer)]
            wanted = [shape for a, b in itertools.pairwise(widths) for shape in ((a, b), (b,))]
            if shapes != [(widths[0],)] * 2 + wanted or min(widths) < 1:
                raise ValueError
            observations, actions = header.spaces
            trial = features_of(header.features, np.zeros((1, *observations.shape), np.float32))
            fits = (trial.size, actions.shape) == (widths[0], (widths[-1],))
            is_finite = all(np.isfinite(part).all() for part in (mean, std, *arrays.values()))
            if not (fits and is_finite) or (
                header.features != "plain" and observations != header.shapes.observation_space()
            ):
                raise ValueError
        except InputError:
            raise
        except (ValueError, KeyError, IndexError, TypeError, EOFError, zipfile.BadZipFile):
            raise InputError(
                f"{source} is damaged, or is no ev-gym policy. Give a run folder's policy.npz."
            ) from None
        return policy


def _difference(trained: Shapes, given: Shapes) -> str:
    if trained.n_bins != given.n_bins:
        return (
            f"The policy's spaces are those of n_bins={trained.n_bins}, but the scenario "
            f"has n_bins={given.n_bins}. Set that to match"
        )
    if trained.lockout != given.lockout:
        return "The policy reads the lockout model's observation. Set model=lockout"
    return "The policy sets a curtailment, and these chargers take none. Set min_charge_kw=auto"
