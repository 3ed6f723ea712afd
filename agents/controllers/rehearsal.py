"""What a bidder learns before its episode, from days of other fleets of the same scenario."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any, TypeVar

from ev_gym import Episode
from ev_gym.toolkit import log_of

from ..task import Controller, Task

Lesson = TypeVar("Lesson")
_MOST_EVS, _DAYS = 2000, 16
_LESSONS: dict[tuple[Any, ...], Any] = {}
_MOST_LESSONS = 16


def rehearse(task: Task, controller: Controller, round_number: int) -> list[Episode]:
    """The days are the same for every episode, so what they teach can be kept."""
    n_evs, first = min(task._typical.n_evs, _MOST_EVS), round_number * _DAYS
    return [task.sample_episode(n_evs, controller, day) for day in range(first, first + _DAYS)]


def learnt(task: Task, learn: Callable[[Task], Lesson]) -> Lesson:
    """`learn(task)`, once a process for each scenario. Its bids are not rounded."""
    scenario = task._typical
    assert scenario.product
    key = learn, scenario.model_dump_json(), log_of(scenario)
    if key not in _LESSONS:
        if len(_LESSONS) == _MOST_LESSONS:
            _LESSONS.clear()
        product = scenario.product.model_copy(update={"step_kw": 0})
        _LESSONS[key] = learn(
            replace(task, _typical=scenario.model_copy(update={"product": product}))
        )
    return _LESSONS[key]
