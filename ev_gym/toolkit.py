"""What `ev_agents` builds on, beside the public names. It is not public itself."""

from . import market
from .control.action_maps import AnyActionMap, RawInput
from .control.lean import Lean
from .control.policy import CompiledPolicy, state_record
from .control.predictive import predictive_policy
from .control.rules import closing_gaps
from .engine.simulation import Simulation
from .engine.telemetry import Powers, Step, Telemetry
from .engine.trading import Account, Trading
from .env import roll_out
from .reference.regulation import product_signal
from .reference.steps import BLOCK_H
from .scenario import (
    ScenarioSource,
    builtin_names,
    load_scenario,
    loaded_choices,
    log_of,
    longest_shapes,
    prices_of,
    signal_of,
)
from .scenario.coverage import replayable_days
from .scenario.files import with_log, without_contents
from .scenario.fitting import fit_habits, statistics
from .scenario.loading import anchor_paths
from .scenario.size import count_sessions, sessions_a_day
from .spaces import states
from .spaces.shapes import Shapes
from .spaces.views import unpack_observation
from .support.arithmetic import copy_into, total
from .support.cache import QUIET
from .support.compiling import compiled, inner
from .support.files import read_yaml, replacing, write_text
from .support.intrinsics import as_record, call
from .support.threads import available_cores
from .support.validation import Count, Number, Settings
from .wrappers.batched import VectorMappedAction
from .wrappers.single import MappedAction
from .wrappers.space import DecodedBox

__all__ = [  # noqa: RUF022
    # Controllers
    "CompiledPolicy",
    "AnyActionMap",
    "Lean",
    "RawInput",
    "DecodedBox",
    "MappedAction",
    "VectorMappedAction",
    "closing_gaps",
    "predictive_policy",
    "roll_out",
    "market",
    "Account",
    "Trading",
    "Simulation",
    "product_signal",
    "Shapes",
    "unpack_observation",
    "copy_into",
    "total",
    "as_record",
    "state_record",
    "states",
    "compiled",
    "inner",
    "call",
    # Models
    "Powers",
    "Step",
    "Telemetry",
    # Scenarios
    "ScenarioSource",
    "builtin_names",
    "load_scenario",
    "loaded_choices",
    "log_of",
    "longest_shapes",
    "prices_of",
    "signal_of",
    "BLOCK_H",
    "anchor_paths",
    "count_sessions",
    "replayable_days",
    "sessions_a_day",
    "with_log",
    "without_contents",
    "fit_habits",
    "statistics",
    # Files, settings and the machine
    "read_yaml",
    "replacing",
    "write_text",
    "Count",
    "Number",
    "Settings",
    "QUIET",
    "available_cores",
]
