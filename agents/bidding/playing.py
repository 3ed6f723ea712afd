"""Playing many days under one plan."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from joblib import Parallel, delayed

from ev_gym import Episode, EVReserveEnv
from ev_gym.toolkit import available_cores, trade

from .days import Day


class Offers(NamedTuple):
    """An entry a block."""

    bid_kw: np.ndarray
    shift_kw: np.ndarray


Plan = Mapping[str | None, Offers]  # by day type


@dataclass(frozen=True)
class Played:
    """What is kept of a day."""

    day: Day
    blocks: dict[str, np.ndarray]
    sessions: int  # that ended in it
    still_there: int  # of those that began in it, at its end
    switches: int
    discharged_kwh: float
    wanted_kwh: np.ndarray  # what each of those sessions left with, up to its demand


class Player:
    """`advance` is called for each day played."""

    def __init__(self, advance: Callable[[], None]) -> None:
        self._advance = advance

    def under(self, plan: Plan, days: Sequence[Day], probe: bool = False) -> list[Played]:
        """A type of day without a bid is left uncontrolled, unless it is to `probe` its room."""

        def play(env: EVReserveEnv, day: Day) -> None:
            if not (probe or plan[day.day_type].bid_kw.any()):
                env.reset(seed=day.seed, options={"broadcast_loss": 1})
            for offer_kw in zip(*plan[day.day_type], strict=True):
                trade(env, *offer_kw)

        return self._play(play, days)

    def acting(
        self, action: Sequence[float], days: Sequence[Day], **options: float
    ) -> list[Played]:
        def play(env: EVReserveEnv, day: Day) -> None:
            while not env.step(np.array(action))[2]:
                pass

        return self._play(play, days, **options)

    def uncontrolled(self, days: Sequence[Day]) -> list[Played]:
        return self.acting((-1, 0), days, broadcast_loss=1)

    def _play(
        self, play: Callable[[EVReserveEnv, Day], None], days: Sequence[Day], **options: float
    ) -> list[Played]:
        def one(day: Day) -> Played:
            env = EVReserveEnv(day.scenario, threads=1, **options)  # type: ignore[arg-type]
            env.reset(seed=day.seed)
            play(env, day)
            self._advance()
            return _kept(day, env.episode())

        # Compiled code lets go of the interpreter, so threads serve.
        return Parallel(available_cores(), prefer="threads")(map(delayed(one), days))


def _kept(day: Day, episode: Episode) -> Played:
    vehicles, scenario = episode.vehicles, episode.scenario
    left = vehicles["plug_out_h"] <= scenario.start_h + scenario.n_steps * scenario.step_h + 1e-9
    wanted_kwh = np.minimum(vehicles["soc"], vehicles["demanded_soc"]) * vehicles["capacity_kwh"]
    discharged_kwh = float(episode.series["discharged_kwh"][-1])
    still_there = int(np.sum(~left & (vehicles["plug_in_h"] >= scenario.start_h)))
    blocks = episode.blocks or {}
    return Played(
        day,
        blocks,
        int(left.sum()),
        still_there,
        episode.switches,
        discharged_kwh,
        wanted_kwh[left],
    )


def column(played: Sequence[Played], name: str) -> np.ndarray:
    """A row a day, and a column a block."""
    return np.array([each.blocks[name] for each in played])
