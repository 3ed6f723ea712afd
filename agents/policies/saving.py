"""From a stable-baselines3 model to a policy file."""

import os
import pickle
import warnings
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import gymnasium
import numpy as np

from ev_gym import InputError
from ev_gym.toolkit import AnyActionMap, RawInput, Shapes

from ..kinds import KINDS, Kind
from .features import Features
from .network import Header, NetworkPolicy
from .sb3 import (
    ADAPTER,
    LOST_NORMALISER,
    OWN_WRAPPER,
    action_map_of,
    check_normaliser,
    parse_action_map,
    shapes_trained_on,
    was_normalised,
    was_transformed,
)

_NO_PLAIN_NETWORK = (
    "A policy file holds dense layers with tanh or ReLU and no memory, and this model has more. "
    f"Enter its zip; or, if it has a normaliser or wrappers of your own, {ADAPTER}."
)


def save_policy(
    model: Any,
    path: str | os.PathLike[str],
    action: Mapping[str, Any] | None = None,
    normaliser: Any = None,
) -> None:
    """Write a trained model as a policy file, which runs without torch.

    Args:
        model: A stable-baselines3 model with an MlpPolicy. Its action wrapper is saved too.
        path: The file to write, such as "mine.npz".
        action: The wrapper's settings, such as `{"kind": "lean", "knots": 5}`. It is needed only
            for a model saved with ev-gym 0.1.
        normaliser: A `VecNormalize` or its file, for a model that was loaded without it.
    """
    if not hasattr(model, "get_vec_normalize_env"):
        raise InputError(f"{model!r:.60} is no stable-baselines3 model. Load it, or use {ADAPTER}.")
    action_map, env = _action_map(model, action), model.get_env()
    kind, shapes = _task_of(model, action_map)
    transforms = (gymnasium.ObservationWrapper, gymnasium.ActionWrapper)
    is_wrapped = was_transformed(model) or (env and any(env.env_is_wrapped(transforms)))
    if is_wrapped:
        raise InputError(OWN_WRAPPER)
    if model.action_space != kind.spaces(shapes, action_map)[1]:
        raise InputError(
            f"The model's action space is not that of the action {action_map.kind!r}. Pass the "
            f"settings of its wrapper as `action`; or, for a wrapper of your own, use {ADAPTER}."
        )
    normaliser = _normaliser(model, normaliser)
    network = network_of(model, normaliser, kind, shapes, action_map, "plain")
    _check_alike(network, model, normaliser)
    network.save(Path(path))


def network_of(
    model: Any,
    normaliser: Any,
    kind: Kind,
    shapes: Shapes,
    action_map: AnyActionMap,
    features: Features,
    corrects: str | None = None,
) -> NetworkPolicy:
    activation = getattr(model.policy, "activation_fn", type(None)).__name__.lower()
    layers = [
        (module.weight.detach().cpu().numpy().T.copy(), module.bias.detach().cpu().numpy().copy())
        for module in _modules(model.policy)
        if type(module).__name__ == "Linear" and module.bias is not None
    ]
    if activation not in ("tanh", "relu") or not layers:
        raise InputError(_NO_PLAIN_NETWORK)
    size = model.observation_space.shape[0]
    mean, std, clip = np.zeros(size), np.ones(size), 1e9
    if normaliser is not None and normaliser.norm_obs:
        mean, std = normaliser.obs_rms.mean, np.sqrt(normaliser.obs_rms.var + normaliser.epsilon)
        clip = normaliser.clip_obs
    settings: dict[str, Any] = {
        "task": kind.name,
        **shapes._asdict(),
        "action": action_map,
        "corrects": corrects,
        "features": features,
        "clip": clip,
    }
    settings |= {"activation": activation, "squash": model.policy.squash_output}
    header = Header.parse(settings | {"trained_steps": model.num_timesteps}, "The policy")
    return NetworkPolicy(header, mean.copy(), std, layers)


def _task_of(model: Any, action_map: AnyActionMap) -> tuple[Kind, Shapes]:
    """The kind of task, and the shapes, that give the model's observation."""
    for n_bins in (10, *range(1, 201)):
        shapes = shapes_trained_on(model, Shapes(n_bins).longest)
        for kind in KINDS:
            if kind.spaces(shapes, action_map)[0] == model.observation_space:
                return kind, shapes
    raise InputError(OWN_WRAPPER)


def _modules(policy: Any) -> list[Any]:
    """Those between the observation and the action; none where there is no such chain."""
    actor = getattr(policy, "actor", None)
    try:
        if actor is None:
            has_memory = hasattr(policy, "lstm_actor")
            return [] if has_memory else [*policy.mlp_extractor.policy_net, policy.action_net]
        if hasattr(actor, "latent_pi"):
            return [] if actor.use_sde else [*actor.latent_pi, actor.mu]
        return [*actor.mu]
    except (AttributeError, TypeError):
        return []


def _action_map(model: Any, action: Mapping[str, Any] | None) -> AnyActionMap:
    env = model.get_env()
    recorded, current = action_map_of(model.action_space), env and action_map_of(env.action_space)
    if recorded and current and recorded != current:
        raise InputError(
            f"The model was made in the wrapper {recorded.model_dump()}, but its environment has "
            f"{current.model_dump()}. Train it on in the wrapper that it was made in."
        )
    found = recorded or current or (RawInput() if env else None)
    if found is None:
        return parse_action_map(action) if action else RawInput()
    # What `action` leaves out contradicts nothing.
    settings, stated = found.model_dump(), dict(action or {})
    if stated.get("kind", found.kind) != found.kind or parse_action_map(settings | stated) != found:
        raise InputError(
            f"`action` is {stated}, but the model's wrapper has {settings}. Leave `action` out."
        )
    return found


def _normaliser(model: Any, given: Any) -> Any:
    if isinstance(given, str | os.PathLike):
        given = _read(Path(given).expanduser())
    if given is not None and not hasattr(given, "norm_obs"):
        raise InputError(f"normaliser is {given!r:.60}. Give a VecNormalize, or its file.")
    normaliser = given or model.get_vec_normalize_env()
    check_normaliser(model, normaliser)
    if normaliser is None and model.num_timesteps and was_normalised(model) is None:
        warnings.warn(
            "Loaded with an environment, this model no longer shows whether it was trained "
            "under VecNormalize. If it was, pass `normaliser`.",
            stacklevel=3,
        )
    if normaliser and normaliser.norm_obs and model.num_timesteps and normaliser.obs_rms.count < 1:
        raise InputError(LOST_NORMALISER)
    return normaliser


def _read(path: Path) -> Any:
    try:
        return pickle.loads(path.read_bytes())
    except (OSError, pickle.UnpicklingError, EOFError) as error:
        raise InputError(
            f"Cannot read the normaliser {path} ({error}). Give what VecNormalize.save wrote."
        ) from None


def _check_alike(network: NetworkPolicy, model: Any, normaliser: Any) -> None:
    """Whatever else the model may hold, the file must answer as it does."""
    noise = np.random.default_rng(0).normal(size=(32, len(network.mean)))
    observations = (network.mean + network.std * noise).astype(np.float32)
    try:
        shown = normaliser.normalize_obs(observations) if normaliser else observations
        expected = model.predict(shown, deterministic=True)[0]
        alike = np.allclose(network.actions(observations), expected, atol=1e-3)
    except ValueError:
        alike = False
    if not alike:
        raise InputError(_NO_PLAIN_NETWORK)
