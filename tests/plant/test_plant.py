import numba
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

from ev_gym import Observation, Scenario
from ev_gym.plant.draws import key_for, key_from, uniform_draw
from ev_gym.truth import Truth

from ..helpers import (
    HOSTILE,
    PARKED,
    home_scenarios,
    hostile_action,
    make,
    play,
    real_scenarios,
    scenarios,
    started,
)
from .plain_plant import PlainPlant, mode_probabilities

SEEDS = st.integers(0, 1000)


@numba.njit
def kernel_draws(seed, step, count):
    key = key_for(seed, step)
    return np.array(
        [uniform_draw(key, np.uint32(key_from(key, slot))) / 2**30 for slot in range(count)]
    )


@settings(max_examples=200)
@given(home_scenarios() | real_scenarios() | scenarios(), HOSTILE, SEEDS)
def test_kernel_equals_the_plain_plant(options, kind, seed):
    env, rng = started(seed, **options), np.random.default_rng(seed)
    simulation, scenario = env._simulation, env.scenario
    plain = PlainPlant(env.vehicles(), scenario)
    for step in range(scenario.n_steps):
        u = hostile_action(kind, rng, env.action_space.shape[0]).clip(-1, 1).astype(np.float32)
        rows = Truth(env).connected().rows
        assert sorted(rows) == list(plain.connected())
        draws = kernel_draws(simulation.memory.plant.scalars["switching_seed"][0], step, len(rows))
        curtailment = max(u[-1], 0) * scenario.shapes.curtailment
        probabilities = mode_probabilities(simulation.memory.model.x, u)
        expected = plain.step(probabilities, rows, draws, curtailment)
        info, vehicles = env.step(u)[4], env.vehicles()

        actual = info["power_kw"], info["upper_kw"], info["lower_kw"]
        assert actual == pytest.approx(expected, abs=2e-5 * env.rated_kw + 1e-3)
        assert info["switches"] == plain.switches
        assert np.array_equal(vehicles["pauses"], plain.pauses)
        totals_kwh = plain.discharged_kwh, plain.shortfall_kwh
        assert (info["discharged_kwh"], info["shortfall_kwh"]) == pytest.approx(
            totals_kwh, 1e-3, 1e-2
        )
        soc = scenario.soc_min + plain.soc * (scenario.soc_max - scenario.soc_min)
        np.testing.assert_allclose(
            vehicles["soc"], soc, atol=1e-6 if scenario.lags or scenario.follows_curves else 1e-8
        )
        # Go on from the kernel's SOC, so that rounding cannot add up to another bin.
        plain.soc = (vehicles["soc"] - scenario.soc_min) / (scenario.soc_max - scenario.soc_min)
        rows = plain.connected()
        assert np.array_equal(vehicles["state"][rows], plain.states(rows))


@settings(max_examples=140)
@given(real_scenarios() | scenarios(), HOSTILE, SEEDS)
def test_no_policy_breaks_the_physics(options, kind, seed):
    def mode_of(vehicles):
        return np.select(
            [vehicles["state"] < 3 * n, vehicles["state"] < 3 * n + 2],
            [vehicles["state"] // n, 1],
            3,
        )

    if Scenario(**options).lags:
        options = options | {"charge_efficiency": 0.9, "discharge_efficiency": 0.8}
    env, rng = started(seed, **options), np.random.default_rng(seed)
    scenario, first = env.scenario, env.vehicles()
    before, n, discharged_kwh = first, scenario.n_bins, 0
    switched = np.full(len(first["soc"]), -np.inf)
    rounding = (2e-5 * env.rated_kw + 1e-3) * scenario.step_h
    for step in range(1, scenario.n_steps + 1):
        observation, reward, _, _, info = env.step(hostile_action(kind, rng, 4 * n + 2))
        after, x = env.vehicles(), Observation(observation).x
        assert observation in env.observation_space
        assert np.all((after["soc"] >= scenario.soc_min) & (after["soc"] <= scenario.soc_max))
        assert reward == -abs(info["power_kw"] - info["reference_kw"]) / env.rated_kw

        # Within a delay, one step may hold both charging and discharging.
        given_kwh, discharged_kwh = info["discharged_kwh"] - discharged_kwh, info["discharged_kwh"]
        taken_kwh = given_kwh - info["power_kw"] * scenario.step_h
        stored_kwh = (after["soc"] - before["soc"]) * after["capacity_kwh"]
        if scenario.lags:
            assert 0.9 * taken_kwh - given_kwh / 0.8 == pytest.approx(
                stored_kwh.sum(), abs=rounding
            )
        else:
            charged_kwh = stored_kwh.clip(0) @ (1 / after["charge_efficiency"])
            drained_kwh = (-stored_kwh).clip(0) @ after["discharge_efficiency"]
            assert (taken_kwh, given_kwh) == pytest.approx((charged_kwh, drained_kwh), abs=rounding)

        changed = (mode_of(after) != mode_of(before)) & (
            np.minimum(before["state"], after["state"]) >= 0
        )
        # These act at once, or move no power.
        changed &= (
            (mode_of(after) != 3)
            & (scenario.soc_min < after["soc"])
            & (after["soc"] < scenario.soc_max)
        )
        changed &= (after["discharge_kw"] > 0) | (mode_of(after) * mode_of(before) == 0)
        waited_s = (step - switched[changed]) * scenario.step_s
        assert np.all(
            waited_s >= np.maximum(after["response_delay_s"], scenario.min_dwell_s)[changed]
        )
        switched[changed] = step

        states = after["state"][after["state"] >= 0]
        assert info["connected"] == len(states)
        assert x.sum() == pytest.approx(min(len(states), 1), abs=1e-5)
        if step % scenario.steps_per_report == 0:
            if scenario.model == "ssm":
                states = np.select([states == 3 * n, states == 3 * n + 1], [n, 2 * n - 1], states)
            counts = np.bincount(states, minlength=3 * n + 3)
            np.testing.assert_allclose(x, counts / max(len(states), 1), atol=1e-6)
        before = after

    # Whoever leaves on time or late has its demand, or all that charging throughout would give.
    reach = play(make(**options), seed=seed).vehicles["soc"]
    left = first["plug_out_h"] <= info["time_h"] + 1e-9
    left &= first["stated_plug_out_h"] <= first["plug_out_h"]
    assert np.all(after["soc"][left] >= np.minimum(first["demanded_soc"], reach)[left] - 1e-9)
    assert info["shortfall_kwh"] == 0 or scenario.departure_error_h.high > 0


def test_forced_charging_begins_at_the_last_step_that_reaches_the_demand():
    # 0.1 of SOC an hour, from 0.25 to 0.8, takes 6 steps of an hour.
    one = {"n_evs": 1, "charge_kw": 5, "capacity_kwh": 50, "charge_efficiency": 1, "plug_in_h": 0}
    env = started(
        **one, plug_out_h=10, initial_soc=0.25, demanded_soc=0.8, step_s=3600, report_period_s=3600
    )
    stop_charging = np.r_[np.ones(10), np.zeros(32)]
    powers = [env.step(stop_charging)[4]["power_kw"] for _ in range(11)]
    assert powers == pytest.approx([0] * 4 + [-5] * 6 + [0])
    assert env.vehicles()["soc"] == pytest.approx([0.85])


def test_a_demand_out_of_reach_is_forced_from_plug_in():
    env = started(n_evs=5, plug_in_h=0, plug_out_h=1)
    assert list(env.vehicles()["state"]) == [32] * 5


def test_one_step_turns_the_whole_fleet_from_charging_to_discharging():
    env = started(**PARKED, n_evs=100, charge_kw=6)
    assert env.step(hostile_action("drain", None, 42))[4]["power_kw"] == pytest.approx(600)


def stopped_by_step(probability, n_evs, steps, **options):
    """Who stops charging in each step, when all are charging and get the same probability."""
    slow = {"charge_kw": 0.01, "capacity_kwh": 100, "report_period_s": 15}
    env, stopped = started(**PARKED, **slow, n_evs=n_evs, **options), []
    stop = np.zeros(42)
    stop[5] = probability
    for _ in range(steps):
        Truth(env).set_modes(np.zeros(n_evs, int))
        env._simulation.memory.model.x[:] = np.eye(33)[5]
        env.step(stop)
        stopped.append(Truth(env).connected().modes == 1)
    return np.array(stopped)


@pytest.mark.parametrize(("probability", "loss"), [(0.3, 0), (0.01, 0), (1, 0.1)])
def test_the_number_that_switch_is_binomial(probability, loss):
    counts = stopped_by_step(probability, 2000, 2000, broadcast_loss=loss).sum(axis=1)
    binomial = stats.binom(2000, probability * (1 - loss))
    edges = np.unique(binomial.ppf(np.linspace(0.1, 0.9, 9)))
    observed = np.bincount(np.searchsorted(edges, counts))
    assert stats.chisquare(observed, 2000 * np.diff(np.r_[0, binomial.cdf(edges), 1])).pvalue > 1e-3


def test_draws_are_independent_between_vehicles_and_steps():
    signs = 2.0 * stopped_by_step(0.5, 2048, 1000) - 1
    for steps, slots in [
        (0, 1),
        (0, 2),
        (0, 8),
        (0, 512),
        (1, 0),
        (2, 0),
        (20, 0),
        (1, 1),
        (1, -1),
    ]:
        product = signs * np.roll(signs, (steps, slots), (0, 1))
        assert abs(product.mean()) < 4 / np.sqrt(signs.size)
    assert signs.mean(axis=0).std() == pytest.approx(1 / np.sqrt(1000), rel=0.06)


def test_a_tiny_probability_is_not_rounded_to_zero():
    assert 140 < stopped_by_step(1e-5, 50_000, 400).sum() < 260  # 200, with a deviation of 14


def test_meter_and_soc_noise_have_their_stated_sizes():
    env = make(**PARKED, n_evs=20_000, meter_noise=0.002, soc_noise=0.05, duration_h=4)
    x = Observation(env.reset(seed=0)[0]).charging
    assert x[4:7] == pytest.approx(
        np.diff(stats.norm(0.55, 0.05).cdf([0.4, 0.5, 0.6, 0.7])), abs=0.01
    )
    steps = [env.step(np.zeros(42)) for _ in range(960)]
    noise = [Observation(step[0]).meter - step[4]["power_kw"] / env.rated_kw for step in steps]
    assert np.std(noise) == pytest.approx(0.002, rel=0.08)
