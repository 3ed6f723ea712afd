"""A checkpoint: stable-baselines3's zip, plus all else that a run needs to go on."""

import io
import json
import pickle
import zipfile
from pathlib import Path
from typing import Any

import numpy as np
from stable_baselines3.common.save_util import load_from_zip_file

from ev_gym import InputError
from ev_gym.toolkit import replacing

FORMAT_VERSION = 1
_STATE, _REPLAY = "ev_gym.json", "replay_buffer.npz"


def save_checkpoint(path: Path, model: Any, evaluations: list[dict[str, float]]) -> None:
    normaliser = model.get_vec_normalize_env()
    state = {"version": FORMAT_VERSION, "steps": model.num_timesteps, "evaluations": evaluations}
    for name in ("obs_rms", "ret_rms"):
        moments = vars(getattr(normaliser, name))
        state[name] = {key: np.asarray(value).tolist() for key, value in moments.items()}
    content = io.BytesIO()
    model.save(content)
    with zipfile.ZipFile(content, "a") as archive:
        archive.writestr(_STATE, json.dumps(state))
        if replay := getattr(model, "replay_buffer", None):
            arrays: Any = {k: v for k, v in vars(replay).items() if isinstance(v, np.ndarray | int)}
            with archive.open(_REPLAY, "w", force_zip64=True) as member:
                np.savez(member, **arrays)
    with replacing(path) as file:
        file.write(content.getbuffer())


def restore_checkpoint(path: Path, model: Any) -> list[dict[str, float]]:
    """Load the weights, optimiser, normaliser and step count. Return the evaluations so far."""
    try:
        with zipfile.ZipFile(path) as archive:
            state = json.loads(archive.read(_STATE))
            if state["version"] > FORMAT_VERSION:
                raise InputError(f"{path} has the format of a later ev-gym. Upgrade ev-gym.")
            if _REPLAY in archive.namelist():
                for name, value in np.load(io.BytesIO(archive.read(_REPLAY))).items():
                    setattr(model.replay_buffer, name, value if value.ndim else value.item())
        # The settings come from the config, so the zip's pickled ones are never loaded.
        _, parameters, variables = load_from_zip_file(path, load_data=False, device="cpu")
    except (zipfile.BadZipFile, KeyError, json.JSONDecodeError, pickle.UnpicklingError):
        raise InputError(f"{path} is damaged. Remove it to resume from the one before.") from None
    model.set_parameters(parameters)
    for name, tensor in (variables or {}).items():
        getattr(model, name).data = tensor.data
    for name in ("obs_rms", "ret_rms"):
        moments = getattr(model.get_vec_normalize_env(), name)
        vars(moments).update({key: np.asarray(value) for key, value in state[name].items()})
    model.num_timesteps = state["steps"]
    return state["evaluations"]
