"""Follow the reference by model predictive control (MPC), on the matrices A, B and C.

At each step a linear program plans the inputs u of the coming steps. It assumes that the
reference stays where it is, and minimises the error plus two prices: one on switching, and one on
vehicles that are nearly full or empty. The first input is applied, and the rest are thrown away.
The paper's rule plays the same days, for comparison.
"""

import argparse
from typing import Any

import numpy as np
from scipy import sparse
from scipy.optimize import linprog

from ev_agents import load_controller, metrics, run_episode
from ev_gym import EVAggregateEnv, Observation, StateSpaceModel

# The prices are for a share of the fleet, and count as an error of that share of the rated power.
SWITCH_PRICE = 0.01
# The state of charge (SOC) of each entry of x: three modes of 10 bins, the empty, the full and the
# forced. Vehicles near the middle can still give and take when the reference changes.
SOCS = np.r_[np.tile(np.linspace(0.05, 0.95, 10), 3), 0, 1, 0.7]
STATE_PRICES = 0.1 * (SOCS - 0.7) ** 2
STOPS = np.r_[0:10, 20:30]  # the entries of u that stop vehicles, and those of x that they empty

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("--n-evs", type=int, default=10_000)
parser.add_argument("--hours", type=float, default=24)
parser.add_argument("--horizon", type=int, default=6, help="steps of five minutes to plan")
parser.add_argument("--episodes", type=int, default=4)
args = parser.parse_args()


def over_horizon(this_step: np.ndarray, step_before: np.ndarray) -> sparse.csr_array:
    """The rows for all steps, from one step's coefficients on its variables and on those before."""
    same, earlier = sparse.eye_array(args.horizon), sparse.eye_array(args.horizon, k=-1)
    return sparse.kron(same, this_step, "csr") + sparse.kron(earlier, step_before, "csr")


def first_input(model: StateSpaceModel, reference: float, rated_kw: float) -> np.ndarray:
    """Plan the horizon, and return its first u. The reference is a share of `rated_kw`."""
    # A step's variables, none of them negative, are the input u, the state z after switching, and
    # the power's excess and deficit. Each of these matrices picks one group from them.
    n_states, n_inputs = model.B.shape
    u, z, excess, deficit = np.split(
        np.eye(n_inputs + n_states + 2), np.cumsum([n_inputs, n_states, 1])
    )
    x = model.A @ z  # of the step after
    first_x = np.zeros((args.horizon, n_states))
    first_x[0] = model.x

    dynamics = over_horizon(z - model.B @ u, -x)  # z = x + B u
    tracking = over_horizon(model.C[:1] / rated_kw @ z - excess + deficit, 0 * excess)
    # Only vehicles that were already charging or discharging can be stopped.
    stopping = over_horizon(u[STOPS], -x[STOPS])
    prices = SWITCH_PRICE * u.sum(axis=0) + STATE_PRICES @ z + excess[0] + deficit[0]
    plan = linprog(
        np.tile(prices, args.horizon),
        A_ub=stopping,
        b_ub=first_x[:, STOPS].ravel(),
        A_eq=sparse.vstack([dynamics, tracking]),
        b_eq=np.r_[first_x.ravel(), np.full(args.horizon, reference)],
    )
    if not plan.success:
        raise RuntimeError(plan.message)
    return plan.x[:n_inputs]


settings: dict[str, Any] = {"n_evs": args.n_evs, "duration_h": args.hours, "step_s": 300}
env = EVAggregateEnv("paper", **settings)  # what gym.make("EVAggregate-v0").unwrapped is
seeds = range(2**31, 2**31 + args.episodes)

planned = []
for seed in seeds:
    observation, info = env.reset(seed=seed)
    truncated = False
    while not truncated:
        u = first_input(env.model(), float(Observation(observation).reference), env.rated_kw)
        observation, reward, terminated, truncated, info = env.step(u)
    planned.append(env.episode())

episodes = {"MPC": planned}
for name in ("paper", "uncontrolled"):
    episodes[name] = [run_episode(load_controller(name), "paper", s, **settings) for s in seeds]
for name, played in episodes.items():
    error_kw = np.mean([metrics.mae_kw(episode) for episode in played])
    switches = np.mean([metrics.switches_per_vehicle_day(episode) for episode in played])
    print(f"{name}: {error_kw:.0f} kW of error, {switches:.1f} switches per vehicle and day")
