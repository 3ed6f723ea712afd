import csv
import time
from pathlib import Path

import gymnasium as gym
import numpy as np
from hypothesis import strategies as st

ROOT = Path(__file__).parents[1]
# Everybody is connected all day, half full, and needs nothing.
PARKED = {"plug_in_h": 0, "plug_out_h": 24, "initial_soc": 0.55, "demanded_soc": 0}


def make(**options):
    return gym.make("ev_gym:EVAggregate-v0", **options).unwrapped


def started(seed=0, **options):
    env = make(**options)
    env.reset(seed=seed)
    return env


def play(env, policy=None, seed=0):
    """Run a whole episode, by default without control."""
    observation, _ = env.reset(seed=seed)
    for _ in range(env.scenario.n_steps):
        u = policy(observation) if policy else np.zeros(env.action_space.shape, np.float32)
        observation = env.step(u)[0]
    return env.episode()


def make_reserve(**options):
    return gym.make("ev_gym:EVReserve-v0", **options).unwrapped


def sell(env, policy=lambda observation: [0, 0], seed=0):
    """Run a whole episode in the reserve market, by default with the zero action."""
    observation, terminated = env.reset(seed=seed)[0], False
    while not terminated:
        observation, _, terminated, _, _ = env.step(policy(observation))
    return env.episode()


def read_csv(path):
    with Path(path).open(newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))


def wait_for(condition, what, timeout_s=180):
    deadline = time.monotonic() + timeout_s
    while not condition():
        assert time.monotonic() < deadline, f"gave up waiting for {what}"
        time.sleep(0.02)


@st.composite
def scenarios(draw):
    """Small episodes with everything else at random, down to steps that cross the whole battery."""

    def one_of(*values):
        return draw(st.sampled_from(values))

    step_s = one_of(15, 120, 900, 3600)
    return {
        "n_evs": one_of(40, 700, 1, 3),
        "n_bins": one_of(10, 1, 2, 7, 16),
        "step_s": step_s,
        "report_period_s": step_s * one_of(4, 1, 20),
        "start_h": one_of(0, 7.25, 17),
        "duration_h": step_s / 3600 * one_of(60, 25),
        "model": one_of("essm", "ssm"),
        "soc_min": one_of(0, 0.15),
        "soc_max": one_of(1, 0.85),
        "charge_kw": one_of({"low": 5, "high": 7}, {"low": 2, "high": 150}),
        "discharge_kw": one_of(None, 0, {"low": 1, "high": 30}),
        "discharge_efficiency": one_of(None, {"low": 0.7, "high": 0.9}),
        "initial_soc": one_of({"low": 0.2, "high": 0.4}, {"low": 0, "high": 1}),
        "plug_out_h": one_of({"low": 21, "high": 45}, {"low": 8, "high": 24}),
        "schedule": one_of("uncontrolled", "flat"),
        "reference": one_of("steps", "regulation"),
        "broadcast_loss": one_of(0, 0.3),
    }


@st.composite
def real_scenarios(draw):
    """The same, with any of the effects of real vehicles."""

    def one_of(*values):
        return draw(st.sampled_from(values))

    settings = draw(scenarios())
    step_s = settings["step_s"]
    quick = {"share": 1, "response_delay_s": 0, "taper_soc": 1, "discharge_kw": 0}
    return settings | {
        "response_delay_s": one_of({"low": 0, "high": 3.3 * step_s}, 0, step_s),
        "min_dwell_s": one_of(2.5 * step_s, 0, 6 * step_s),
        "taper_soc": one_of({"low": 0.2, "high": 1}, 1, {"low": 0.9, "high": 1}),
        "departure_error_h": one_of({"low": -9, "high": 3}, 0, {"low": -20, "high": 0}),
        "demanded_soc": one_of({"low": 0.5, "high": 0.9}, 1),
        "vehicle_types": one_of([quick, {"share": 2, "capacity_kwh": 9}], None),
    }


@st.composite
def home_scenarios(draw):
    """The same again, with chargers that are curtailed, or pause seldom, or both."""

    def one_of(*values):
        return draw(st.sampled_from(values))

    # Each combination of effects compiles apart, so these all have a dwell and a curve.
    settings = draw(real_scenarios())
    least_kw, max_pauses = one_of(
        ("auto", 2), ({"low": 1, "high": 8}, 0), ("auto", None), (None, 1)
    )
    if settings["reference"] == "regulation":
        settings["regulation_of"] = one_of("rated", "schedule")
    return settings | {
        "model": "lockout",
        "min_dwell_s": settings["step_s"] * one_of(1, 2.5),
        "departure_margin_h": one_of(2, 0.3),
        "min_charge_kw": least_kw,
        "curtailment_loss_kw": one_of(0.2, 0) if least_kw else 0,
        "max_pauses": max_pauses,
        "v2g_share": 0 if settings["discharge_kw"] == 0 else one_of(1, 0, 0.4),
    }


def hostile_action(kind, rng, size):
    """`drain` discharges whoever it can; `flap` turns the whole fleet round at random."""
    n, u = (size - 2) // 4, np.zeros(size)
    if kind == "drain" or (kind == "flap" and rng.random() < 0.5):
        u[: 2 * n] = u[4 * n + 1 :] = 1
    elif kind == "flap":
        u[2 * n : 4 * n + 1] = 1
    else:
        u = rng.uniform(-1, 1, size) * {"gentle": 0.02, "wild": 1, "huge": 1e200}[kind]
    return u


HOSTILE = st.sampled_from(["gentle", "wild", "drain", "flap", "huge"])
