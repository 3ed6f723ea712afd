"""Between stable-baselines3's models and this package. Torch loads only when these are called."""

import io
import os
import zipfile
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from ev_gym import InputError
from ev_gym.toolkit import observation as at

from ..support.extras import require
from ..task import Controller, Policy, Task
from .features import Features, features_of
from .network import Header, NetworkPolicy


def save_policy(
    model: Any, path: str | os.PathLike[str], action: Mapping[str, Any] | None = None
) -> None:
    """Write an MlpPolicy of PPO, A2C or SAC, with its VecNormalize statistics, as a policy file.

    `action` names the wrapper that it was trained in, such as {"kind": "lean", "knots": 5}.
    """
    n_bins = at.bins_of(model.observation_space.shape[0])
    network_of(model, n_bins, action or {"kind": "u"}, "plain").save(Path(path))


def network_of(model: Any, n_bins: int, action: Any, features: Features) -> NetworkPolicy:
    policy, normaliser = model.policy, model.get_vec_normalize_env()
    activation = policy.activation_fn.__name__.lower()
    if hasattr(policy, "mlp_extractor"):
        modules = [*policy.mlp_extractor.policy_net, policy.action_net]
    elif hasattr(policy.actor, "latent_pi") and not policy.actor.use_sde:
        modules = [*policy.actor.latent_pi, policy.actor.mu]
    else:
        raise InputError("Only the MlpPolicy of PPO, A2C or SAC fits a policy file. Use its zip.")
    layers = [
        (module.weight.detach().cpu().numpy().T.copy(), module.bias.detach().cpu().numpy().copy())
        for module in modules
        if hasattr(module, "weight")
    ]
    size = features_of(features, at.observation_space(max(n_bins, 1)).high[None]).shape[1]
    mean, std, clip = np.zeros(size), np.ones(size), 1e9
    if normaliser is not None and normaliser.norm_obs:
        mean, std = normaliser.obs_rms.mean, np.sqrt(normaliser.obs_rms.var + normaliser.epsilon)
        clip = normaliser.clip_obs
    settings = {"n_bins": n_bins, "action": action, "features": features, "clip": clip}
    settings |= {"activation": activation, "squash": policy.squash_output}
    header = Header.parse(settings | {"trained_steps": model.num_timesteps}, "The policy")
    if model.observation_space.shape != (size,) or model.action_space != header.action.space(
        n_bins
    ):
        raise InputError(
            f"The model's spaces are not those of 3N + 15 observations and the action "
            f"{header.action.kind!r}. Pass the settings of its wrapper as `action`."
        )
    return NetworkPolicy(header, mean.copy(), std, layers)


def controller_from_zip(content: bytes, source: str) -> Controller:
    """A user's own model, acting on u. Loading it runs any code pickled inside."""
    require("train", "A stable-baselines3 zip")
    import stable_baselines3 as sb3

    try:
        description = zipfile.ZipFile(io.BytesIO(content)).read("data").decode()
    except (zipfile.BadZipFile, KeyError):
        raise InputError(f"{source} is no stable-baselines3 model. Use model.save().") from None
    # The zip does not name its algorithm, but each one has a setting of its own.
    marks = {"clip_range": sb3.PPO, "target_entropy": sb3.SAC, "policy_delay": sb3.TD3}
    algorithm: Any = next(
        (kind for key, kind in marks.items() if f'"{key}"' in description), sb3.A2C
    )
    model = algorithm.load(io.BytesIO(content), device="cpu", custom_objects={"buffer_size": 1})

    def controller(task: Task) -> Policy:
        theirs = model.observation_space.shape, model.action_space.shape
        ours = task.observation_space.shape, task.action_space.shape
        if theirs != ours:
            raise InputError(
                f"The model's spaces have the shapes {theirs}, but the scenario's {ours}. Match "
                "n_bins; or, for a model trained in a wrapper, use ev_agents.save_policy."
            )
        return lambda observation: model.predict(observation, deterministic=True)[0]

    return controller
