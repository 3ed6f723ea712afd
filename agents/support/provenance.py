"""The versions, the code and the data behind a result."""

import hashlib
import platform
from functools import cache
from importlib.metadata import version
from pathlib import Path

import ev_gym
from ev_gym import Scenario
from ev_gym.toolkit import loaded_choices, log_of, prices_of, signal_of


def versions(*more: str) -> dict[str, str]:
    packages = ("ev-gym", "gymnasium", "numpy", "numba", "scipy", *more)
    return {"python": platform.python_version(), **{name: version(name) for name in packages}}


@cache
def source_fingerprint() -> str:
    """A hash of the code of both packages, and of the shipped policies."""
    return fingerprint_of_packages(Path(ev_gym.__file__).parent, Path(__file__).parents[1])


def fingerprint_of_packages(*folders: Path) -> str:
    """The hash is the same on every system, so that a cluster's workers can be compared."""
    digest = hashlib.sha256()
    for folder in folders:
        # Windows would sort the paths without regard to case.
        for parts in sorted(path.relative_to(folder).parts for path in folder.rglob("*")):
            if "configs" in parts or not is_plain_file(path := folder.joinpath(*parts)):
                continue
            if path.suffix == ".py":  # Git gives its lines other endings on Windows
                digest.update(path.read_bytes().replace(b"\r\n", b"\n"))
            elif path.suffix == ".npz":
                digest.update(path.read_bytes())
    return digest.hexdigest()


def is_plain_file(path: Path) -> bool:
    """False for dangling links and hidden files, which editors and macOS leave among sources."""
    return not path.name.startswith(".") and path.is_file()


@cache
def code_fingerprint() -> str:
    """A hash of the source and of the libraries' versions."""
    return hashlib.sha256(repr((source_fingerprint(), versions())).encode()).hexdigest()


def data_fingerprint(scenario: Scenario) -> str:
    """A hash of the data that were read from the scenario's files."""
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
    """A hash of the settings and the data, with those that `vary` can draw."""
    scenarios = (scenario, *loaded_choices(scenario))
    parts = (each.model_dump_json() + data_fingerprint(each) for each in scenarios)
    return hashlib.sha256("".join(parts).encode()).hexdigest()
