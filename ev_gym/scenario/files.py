"""The content of a scenario's files. A loaded scenario carries it, also to another machine."""

from ..data import read_prices, read_sessions, read_signal
from ..data.options import DataFile
from ..data.records import Prices, SessionLog, Signal
from .settings import Contents, Scenario

# These say how a file is used, not how it reads.
_USES = {"replay", "first_date", "last_date", "scale", "power"}


def log_of(scenario: Scenario) -> SessionLog | None:
    if file := scenario.sessions:
        return scenario._contents.get(_key(file)) or read_sessions(file)
    return scenario.habits.as_log() if scenario.habits else None


def signal_of(scenario: Scenario) -> Signal | None:
    if file := scenario.signal:
        return scenario._contents.get(_key(file)) or read_signal(file)
    return None


def prices_of(scenario: Scenario) -> tuple[Prices | None, Prices | None]:
    """Of reserve and of energy. They are read together, to be in one currency."""
    product = scenario.product.base if scenario.product else None
    known = scenario._contents.get(_prices_key(scenario))
    return known or read_prices(scenario.reserve_prices, scenario.energy_prices, product)


def read_files(scenario: Scenario, earlier: Scenario | None) -> None:
    """Let a new scenario carry its files' content, taking from `earlier` what that has read."""
    scenario._contents = earlier._contents if earlier else Contents()
    readers = ((scenario.signal, signal_of), (scenario.sessions, log_of))
    contents = {_key(file): read(scenario) for file, read in readers if file}
    scenario._contents = Contents(contents | {_prices_key(scenario): prices_of(scenario)})


def without_contents(scenario: Scenario) -> Scenario:
    """The settings alone."""
    bare = scenario.model_copy()
    bare._contents = Contents()
    return bare


def with_log(scenario: Scenario, log: SessionLog) -> Scenario:
    """The same settings, with `log` in place of what the file of sessions holds."""
    assert scenario.sessions
    changed = scenario.model_copy()
    changed._contents = Contents(scenario._contents | {_key(scenario.sessions): log})
    return changed


def _key(file: DataFile) -> str:
    return type(file).__name__ + file.model_dump_json(exclude=_USES)


def _prices_key(scenario: Scenario) -> str:
    files = scenario.reserve_prices, scenario.energy_prices
    return repr([scenario.product and scenario.product.base, *(f and _key(f) for f in files)])
