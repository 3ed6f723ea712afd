"""The built-in controllers. Each is `controller(task) -> policy`, and sees the observation only."""

from dataclasses import dataclass
from pathlib import Path

from ..policies.network import NetworkPolicy
from ..task import Controller, Policy, Task
from . import rules
from .mpc import mpc

_SHIPPED = Path(__file__).parents[1] / "policies"


@dataclass(frozen=True)
class BuiltIn:
    controller: Controller
    model: str | None = None  # the aggregator's model that it runs with, if not the scenario's
    slow: bool = False  # left out unless it is asked for


def _shipped(name: str) -> Controller:
    def controller(task: Task) -> Policy:
        return NetworkPolicy.from_bytes((_SHIPPED / f"{name}.npz").read_bytes(), name)(task)

    return controller


BUILT_IN = {
    "uncontrolled": BuiltIn(rules.uncontrolled),
    "random": BuiltIn(rules.random),
    "paper": BuiltIn(rules.paper),
    "paper-ssm": BuiltIn(rules.paper, model="ssm"),
    "priority": BuiltIn(rules.priority),
    "feedback": BuiltIn(rules.feedback),
    "predictive": BuiltIn(rules.predictive),
    "mpc": BuiltIn(mpc, slow=True),
    "ppo": BuiltIn(_shipped("ppo")),
    "ppo-dispatch": BuiltIn(_shipped("ppo-dispatch")),
}
