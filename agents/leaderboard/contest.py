"""What is to be ranked on one scenario, and by which criteria."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from ev_gym import InputError, Scenario

from ..entries import Entry
from ..kinds import Kind, Metric, kind_of
from .jobs import DECISION_TIME, Job
from .suite import SEED_LIMIT

MOST_EPISODES = 100_000
# The columns of results.csv and of `Leaderboard.to_dict` that hold no metric.
LABELS = (
    *("scenario", "controller", "group", "seed", "place", "score", "score_margin"),
    *("difference", "difference_margin", "verdict", "qualifies"),
)


class Budget(NamedTuple):
    """An entry qualifies only if its mean of `metric` is no worse than `limit`."""

    metric: Metric
    limit: float

    @property
    def condition(self) -> str:
        return f"at {'least' if self.metric.higher_is_better else 'most'} {self.limit:,.6g}"


@dataclass
class Contest:
    name: str  # of the scenario, as typed
    title: str
    scenario: Scenario
    seeds: range
    entries: Sequence[Entry] = ()
    unreadable: dict[str, str] = field(default_factory=dict)  # the cause, by the entry's name
    has_bound: bool = False

    rank_by: Metric | None = None  # in place of the scenario's objective
    function: Entry | None = None  # of an episode, from which a user's own metric comes
    budgets: list[Budget] = field(default_factory=list)
    groups: dict[str, list[str]] = field(default_factory=dict)  # the entries' names, by group
    against: str | None = None  # an entry or a group, in place of the kind's baseline
    unlisted: Entry | None = None  # the entry `against`, if it is not among `entries`

    @property
    def kind(self) -> Kind:
        return kind_of(self.scenario)

    @property
    def reference(self) -> str:
        """The name of the entry or group that the others are compared with."""
        return self.against or self.kind.baseline

    @property
    def metrics(self) -> dict[str, Metric]:
        """The metrics in results.csv, by name."""
        custom = [self.rank_by] if self.function and self.rank_by else []
        metrics = (*self.kind.metrics(self.scenario), *custom, DECISION_TIME)
        return {metric.name: metric for metric in metrics}

    @property
    def all_entries(self) -> list[Entry]:
        """All that the user named: the controllers, and the function to rank by."""
        return [*self.entries, *filter(None, (self.unlisted, self.function))]

    def jobs(self) -> dict[str | None, list[Job]]:
        """A job for each seed, by the entry's name. None stands for the lower bound."""
        entries = {entry.name: entry for entry in self.entries}
        if self.reference not in self.groups:  # it is played even if it is not entered
            entries.setdefault(self.reference, self.unlisted or Entry(self.reference, "built-in"))
        scenario, seeds = self.scenario, self.seeds
        jobs: dict[str | None, list[Job]] = {
            name: [Job(scenario, entry, seed, seed == seeds[0], self.function) for seed in seeds]
            for name, entry in entries.items()
        }
        if self.has_bound:
            jobs[None] = [Job(scenario, None, seed) for seed in seeds]
        return jobs


def seeds_from(first_seed: int, episodes: int) -> range:
    for name, value, least in (("episodes", episodes, 1), ("first_seed", first_seed, 0)):
        if not isinstance(value, int | np.integer) or value < least:
            raise InputError(f"{name} is {value!r:.40}. Give a whole number, {least} or more.")
    if episodes > MOST_EPISODES:
        raise InputError(f"The episodes are past the limit of {MOST_EPISODES:,}. Ask for fewer.")
    if first_seed + episodes > SEED_LIMIT:
        raise InputError("Seeds from 2^31 on are kept for training. Lower the first seed.")
    return range(first_seed, first_seed + episodes)


def title_of(name: str, changes: Sequence[str], seeds: range) -> str:
    changed = f" with {' and '.join(changes)}" if changes else ""
    return f"{name}{changed}, seeds {seeds[0]} to {seeds[-1]}"
