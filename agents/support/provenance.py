"""The versions, the code and the data behind a result."""

import hashlib
import platform
from functools import cache
from importlib.metadata import version
from pathlib import Path

import ev_gym
from ev_gym import Scenario
from ev_gym.toolkit import log_of, prices_of, signal_of


def versions(*more: str) -> dict[str, str]:
    packages = ("ev-gym", "gymnasium", "numpy", "numba", "scipy", *more)
    return {"python": platform.python_version(), **{name: version(name) for name in packages}}


@cache
def source_fingerprint() -> str:
    """Of both packages, with their shipped policies."""
    digest = hashlib.sha256()
    for folder in (Path(ev_gym.__file__).parent, Path(__file__).parents[1]):
        for path in sorted(folder.rglob("*")):
            if path.suffix in (".py", ".npz") and "configs" not in path.relative_to(folder).parts:
                digest.update(path.read_bytes())
    return digest.hexdigest()


@cache
def code_fingerprint() -> str:
    """Of that source, and of the libraries' versions."""
    return hashlib.sha256(repr((source_fingerprint(), versions())).encode()).hexdigest()


def data_fingerprint(scenario: Scenario) -> str:
    """Of its files, as they were understood."""
    digest = hashlib.sha256()
    if scenario.sessions and (log := log_of(scenario)):
        digest.update(repr(sorted(log.extras)).encode())
        for array in (log.plug_in_h, log.stay_h, log.energy_kwh, *log.extras.values()):
            digest.update(array.tobytes())
    for series in filter(None, (signal_of(scenario), *prices_of(scenario))):
        for array in (series.time_s, series.offset_s, series.values):
            digest.update(array.tobytes() + series.unit.encode())
    return digest.hexdigest()


def scenario_fingerprint(scenario: Scenario) -> str:
    settings = scenario.model_dump_json()
    return hashlib.sha256((settings + data_fingerprint(scenario)).encode()).hexdigest()
