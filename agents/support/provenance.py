"""The versions behind a result."""

import platform
from importlib.metadata import version


def versions(*more: str) -> dict[str, str]:
    packages = ("ev-gym", "gymnasium", "numpy", "numba", "scipy", *more)
    return {"python": platform.python_version(), **{name: version(name) for name in packages}}
