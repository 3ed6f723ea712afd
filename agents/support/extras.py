"""Optional dependencies, and what to install where they are missing."""

from importlib.util import find_spec

from ev_gym import InputError

_MODULES = {
    "train": ("stable_baselines3", "torch", "tensorboard"),
    "contrib": ("sb3_contrib",),
    "cluster": ("distributed",),
    "fit": ("sklearn",),
}


def require(extra: str, purpose: str) -> None:
    if missing := [name for name in _MODULES[extra] if find_spec(name) is None]:
        raise InputError(
            f"{purpose} needs {', '.join(missing)}. Install the `{extra}` extra: "
            f'in the ev-gym checkout, run pip install ".[{extra}]"'
        )
