"""A stable-baselines3 zip. Loading one runs any code pickled inside."""

import io
import json
import pkgutil
import zipfile
from collections.abc import Sequence
from typing import Any

from ev_gym import InputError
from ev_gym.toolkit import MappedAction

from ..policies.adapter import Wrap, as_controller
from ..policies.sb3 import ADAPTER, OWN_WRAPPER, action_map_of, was_transformed
from ..support.extras import require
from ..task import Controller

# A zip does not name its algorithm. The first here whose attributes it holds is the one.
_ALGORITHMS = {
    "sb3_contrib:RecurrentPPO": {"_last_lstm_states"},
    "sb3_contrib:TQC": {"top_quantiles_to_drop_per_net"},
    "sb3_contrib:TRPO": {"cg_max_steps"},
    "sb3_contrib:CrossQ": {"target_entropy", "policy_delay"},
    "stable_baselines3:PPO": {"clip_range"},
    "stable_baselines3:SAC": {"target_entropy"},
    "stable_baselines3:TD3": {"policy_delay"},
    "stable_baselines3:A2C": {"gae_lambda"},
}


def load_model(content: bytes, source: str) -> Any:
    require("train", "A stable-baselines3 zip")
    try:
        archive = zipfile.ZipFile(io.BytesIO(content))
        attributes = set(json.loads(archive.read("data")))
    except (zipfile.BadZipFile, KeyError, ValueError):
        raise InputError(f"{source} is no stable-baselines3 model. Use model.save().") from None
    if "ev_gym.json" in archive.namelist():
        raise InputError(f"{source} is a checkpoint of `ev-gym train`. Give the run's folder.")
    name = next((name for name, marks in _ALGORITHMS.items() if marks <= attributes), None)
    if name is None:
        raise InputError(f"The algorithm of {source} is unknown. Load it, and use {ADAPTER}.")
    if name.startswith("sb3_contrib"):
        require("contrib", f"A model of {name.partition(':')[2]}")
    algorithm = pkgutil.resolve_name(name)
    return algorithm.load(io.BytesIO(content), device="cpu", custom_objects={"buffer_size": 1})


def controller_of(model: Any, wrappers: Sequence[Wrap]) -> Controller:
    """Run `model` in `wrappers`, and in the action wrapper that it records if they lack it."""
    if not wrappers and was_transformed(model):
        raise InputError(OWN_WRAPPER)
    action_map = action_map_of(model.action_space)

    def wrap(env: Any) -> Any:
        for each in wrappers:
            env = each(env)
        return env

    def wrap_with_action_map(env: Any) -> Any:
        wrapped = wrap(env)
        if action_map is None or action_map_of(wrapped.action_space):
            return wrapped
        return wrap(MappedAction(env, action_map))

    return as_controller(model, wrap_with_action_map)
