"""The built-in controllers. Each is `controller(task) -> policy`, and sees the observation only."""

import functools
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from ..bidders import rules as bidders
from ..bidders.planner import planner
from ..policies.network import NetworkPolicy
from ..task import Controller
from . import rules
from .mpc import mpc

_SHIPPED = Path(__file__).parents[1] / "policies"


@dataclass(frozen=True)
class BuiltIn:
    controller: Controller
    settings: Mapping[str, Any] = field(default_factory=dict)  # in place of the scenario's
    slow: bool = False  # left out unless it is asked for


@functools.cache
def _network(name: str) -> NetworkPolicy:
    return NetworkPolicy.from_bytes((_SHIPPED / f"{name}.npz").read_bytes(), name)


def _shipped(name: str) -> Controller:
    return lambda task: _network(name)(task)


BUILT_IN = {
    "uncontrolled": BuiltIn(rules.uncontrolled),
    "random": BuiltIn(rules.random),
    "paper": BuiltIn(rules.paper),
    "paper-ssm": BuiltIn(rules.paper, {"model": "ssm"}),
    "priority": BuiltIn(rules.priority),
    "feedback": BuiltIn(rules.feedback),
    "predictive": BuiltIn(rules.predictive),
    "mpc": BuiltIn(mpc, slow=True),
    "ppo": BuiltIn(_shipped("ppo")),
    "ppo-dispatch": BuiltIn(_shipped("ppo-dispatch")),
    "ppo-general": BuiltIn(_shipped("ppo-general")),
}
BIDDERS = {
    "uncontrolled": BuiltIn(bidders.bid_nothing, {"broadcast_loss": 1}),
    "smart-charging": BuiltIn(bidders.smart_charging),
    "steady": BuiltIn(bidders.steady),
    "planner": BuiltIn(planner),
    "ppo-reserve": BuiltIn(_shipped("ppo-reserve")),
}
