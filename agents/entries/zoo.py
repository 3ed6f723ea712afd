"""A run folder of RL Zoo: ID.zip, beside a folder ID with config.yml and vecnormalize.pkl."""

import pickle
import pkgutil
from collections.abc import Mapping
from functools import partial
from pathlib import Path
from typing import Any

import yaml

from ev_gym import InputError

from ..policies.adapter import Wrap

_FILES = _CONFIG, _ARGUMENTS, _NORMALISER = "config.yml", "args.yml", "vecnormalize.pkl"


def final_model(folder: Path) -> Path | None:
    settings = _settings_folder(folder)
    return folder / f"{settings.name}.zip" if settings else None


def files_beside(model: Path) -> list[Path]:
    """The files that RL Zoo evaluates this model with. A model from elsewhere has none."""
    settings = _settings_folder(model.parent)
    if not settings or not model.stem.startswith((settings.name, "best_model", "rl_model_")):
        return []
    return [path for name in _FILES if (path := settings / name).is_file()]


def wrappers_of(model: Path, files: Mapping[Path, bytes]) -> list[Wrap]:
    """The run's wrappers in the order in which RL Zoo applies them, innermost first."""
    from stable_baselines3.common.vec_env import DummyVecEnv, VecFrameStack

    contents = {
        path.name: data for path, data in files.items() if path.parent.parent == model.parent
    }
    if _CONFIG not in contents or _ARGUMENTS not in contents:
        return []
    config = yaml.unsafe_load(contents[_CONFIG])  # it holds Python objects, as the zip does
    wrappers = [
        *_listed(config.get("env_wrapper")),
        lambda env: DummyVecEnv([lambda: env]),
        *_listed(config.get("vec_env_wrapper")),
    ]
    if config.get("normalize"):
        if _NORMALISER not in contents:
            raise InputError(f"The run was normalised, but has no {_NORMALISER}. Let it finish.")
        wrappers.append(partial(_normalised, contents[_NORMALISER]))
    if frames := config.get("frame_stack"):
        wrappers.append(partial(VecFrameStack, n_stack=frames))
    return wrappers


def _settings_folder(folder: Path) -> Path | None:
    found = [path.parent for path in folder.glob(f"*/{_CONFIG}")]
    found = [each for each in found if (each / _ARGUMENTS).is_file()]
    return found[0] if len(found) == 1 else None


def _listed(setting: Any) -> list[Wrap]:
    """Wrappers from a setting, which gives each as a class or a dotted name, with any arguments."""
    wrappers: list[Wrap] = []
    for each in setting if isinstance(setting, list) else filter(None, [setting]):
        keyed: Mapping[Any, Any] = each if isinstance(each, Mapping) else {each: {}}
        ((name, arguments),) = keyed.items()
        wrapper = pkgutil.resolve_name(name) if isinstance(name, str) else name
        wrappers.append(partial(wrapper, **arguments))
    return wrappers


def _normalised(content: bytes, env: Any) -> Any:
    normaliser = pickle.loads(content)
    normaliser.set_venv(env)
    return normaliser
