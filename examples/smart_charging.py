"""Charge cheaply without overloading the feeder, the line that supplies the fleet.

This is `EVReserve-v0` with a feeder limit and no bids. Each hour, a controller chooses the power
that the fleet should draw, and energy beyond the limit is fined. The script writes a small
controller, and ranks it by profit beside the built-in one and beside no control at all.
"""

import argparse
from collections.abc import Callable

import numpy as np

from ev_agents import Task, rank
from ev_gym import ReserveObservation

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("--n-evs", type=int, default=2000)
parser.add_argument("--limit-kw", type=float, default=1.0, help="for each of a day's sessions")
parser.add_argument("--episodes", type=int, default=16)
args = parser.parse_args()


def cheap_hours(task: Task) -> Callable[[np.ndarray], np.ndarray]:
    """Charge as hard as the feeder allows in cheap hours, and only evenly in the others."""

    def policy(array: np.ndarray) -> np.ndarray:
        observation = ReserveObservation(array)
        is_cheap = observation.energy_prices[0] <= np.median(observation.energy_prices[:6])
        # Charging is negative. `hold_lower` is the most that the vehicles and the feeder allow.
        # A fleet that fell behind its schedule would later be forced to charge all at once.
        baseline = observation.hold_lower if is_cheap else observation.schedule
        return observation.action(share=0, baseline=baseline)

    return policy


board = rank(
    [cheap_hours, "smart-charging", "uncontrolled"],
    "reserve-home",
    args.episodes,
    first_seed=500_000,  # keep the default, the leaderboard's seeds, for your final result
    against="uncontrolled",
    n_evs=args.n_evs,
    feeder_limit_kw=args.limit_kw * args.n_evs,
)
table = board.to_dict()
print("Euros a day, where a cost is negative. The shortfall is the energy that drivers lack.")
parts = ("profit", "energy", "overload", "shortfall")
print(f"{'':16}", *(f"{part:>10}" for part in parts))
for row, name in enumerate(table["controller"]):
    print(f"{name:16}", *(f"{table[part][row]:10.0f}" for part in parts))
