"""What a bidder estimates before its episode, from sample days of other fleets of the scenario."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any, TypeVar

from ev_gym import Episode
from ev_gym.toolkit import log_of

from ..task import Controller, Task

Parameters = TypeVar("Parameters")
_MOST_EVS, _DAYS = 2000, 16
_CACHE: dict[tuple[Any, ...], Any] = {}
_CACHE_SIZE = 16


def sample_days(task: Task, controller: Controller, round_number: int) -> list[Episode]:
    """The days are the same for every episode, so what is fitted to them can be cached."""
    n_evs, first = min(task._typical.n_evs, _MOST_EVS), round_number * _DAYS
    return [task.sample_episode(n_evs, controller, day) for day in range(first, first + _DAYS)]


def fitted_once(task: Task, fit: Callable[[Task], Parameters]) -> Parameters:
    """`fit(task)`, once a process for each scenario. Its bids are not rounded."""
    scenario = task._typical
    assert scenario.product
    key = fit, scenario.model_dump_json(), log_of(scenario)
    if key not in _CACHE:
        if len(_CACHE) == _CACHE_SIZE:
            _CACHE.clear()
        product = scenario.product.model_copy(update={"step_kw": 0})
        _CACHE[key] = fit(replace(task, _typical=scenario.model_copy(update={"product": product})))
    return _CACHE[key]
