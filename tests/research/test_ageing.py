import dataclasses
import pickle

import numpy as np
import pytest

from ev_agents import load_controller, metrics, run_episode
from ev_gym import InputError

from ..helpers import make, make_reserve, play, sell, started

FAULTY = {"scenario": "faulty", "n_evs": 300, "start_h": 16, "duration_h": 3}


def test_traces_are_the_true_soc_at_each_report():
    env, rng = started(record_vehicles=40, soc_min=0.1, **FAULTY), np.random.default_rng(0)
    snapshots = [env.vehicles()]
    for step in range(1, 500):
        env.step(rng.uniform(-0.02, 0.02, 42))
        if step % 60 == 0:
            snapshots.append(env.vehicles())
            env = pickle.loads(pickle.dumps(env))
    traces = env.episode().soc_traces
    expected = np.array([np.where(each["state"] >= 0, each["soc"], np.nan) for each in snapshots])
    assert len({*traces["session"]}) == 40 and 0 < np.isnan(traces["soc"]).mean() < 1
    assert np.array_equal(traces["soc"], expected[:, traces["session"]], equal_nan=True)
    assert traces["time_h"] == pytest.approx(16 + np.arange(9) / 4)


def test_recording_changes_no_trajectory_nor_the_next_episode():
    plain, recording = make(**FAULTY), make(record_vehicles=10**9, **FAULTY)
    for seed in (5, None):
        first, second = (play(env, lambda _: np.full(42, 0.01), seed) for env in (plain, recording))
        assert all(np.array_equal(first.series[name], second.series[name]) for name in first.series)
    assert first.soc_traces is None and metrics.capacity_loss(first) is None
    assert len(second.soc_traces["session"]) == len(second.vehicles["soc"])


def test_a_roll_out_and_the_market_record_too():
    stepped = play(make(record_vehicles=30, **FAULTY))
    rolled_out = run_episode(load_controller("uncontrolled"), record_vehicles=30, **FAULTY)
    assert np.array_equal(stepped.soc_traces["soc"], rolled_out.soc_traces["soc"], equal_nan=True)

    episode = sell(make_reserve(n_evs=200, record_vehicles=50))
    traces, vehicles = episode.soc_traces, episode.vehicles
    at_end = np.where(vehicles["state"] >= 0, vehicles["soc"], np.nan)[traces["session"]]
    assert np.array_equal(traces["soc"][-1], at_end, equal_nan=True)
    assert metrics.capacity_loss(episode) > 0


def test_too_many_traces_are_refused():
    with pytest.raises(InputError, match="Lower record_vehicles"):
        make(n_evs=100_000, record_vehicles=100_000, report_period_s=15)


def one_session(soc, hours, start_h=0, duration_h=None):
    """The record of a 50 kWh battery whose SOC is reported at even times through its stay."""
    time_h, duration_h = np.linspace(0, hours, len(soc)), duration_h or hours
    inside = (time_h >= start_h) & (time_h <= start_h + duration_h)
    soc = np.array(soc)[inside]
    columns = {"plug_in_h": 0, "plug_out_h": hours, "capacity_kwh": 50, "soc": soc[-1]}
    return dataclasses.replace(
        started(n_evs=1, step_s=3600, start_h=start_h).episode(),
        series={"time_h": start_h + np.arange(duration_h)},
        vehicles={name: np.array([value]) for name, value in columns.items()},
        soc_traces={"time_h": time_h[inside], "session": [0], "soc": soc[:, None]},
    )


@pytest.mark.parametrize(("soc", "percent"), [(0.2, 1.88), (0.5, 2.38), (0.8, 3.55), (1, 4.40)])
def test_a_new_cells_year_in_storage(soc, percent):
    loss = metrics.capacity_loss(one_session([soc, soc], 365 * 24), age_days=0)
    assert 100 * loss == pytest.approx(percent, abs=0.005)


def test_cycling_adds_beta_times_the_rise_in_the_root_of_the_throughput():
    middle = 0.2 + 0.3 * (3.667 - 3.581) / (3.697 - 3.581)  # the SOC at 3.667 V
    cycled = one_session([middle - 0.05, middle + 0.05] * 5 + [middle - 0.05], 10)
    stored = one_session([middle, middle], 10)
    before_ah = 730 * 2 * 10 / 50 * 2.15
    expected = 1.168e-3 * ((before_ah + 2.15) ** 0.5 - before_ah**0.5)
    assert metrics.capacity_loss(cycled) - metrics.capacity_loss(stored) == pytest.approx(
        expected, rel=1e-3
    )


def test_a_session_that_the_episode_cuts_counts_for_its_part():
    whole, part = (one_session([0.7] * 13, 12, *window) for window in ((0, 12), (3, 4)))
    assert metrics.capacity_loss(part) == pytest.approx(metrics.capacity_loss(whole), rel=1e-3)
    assert metrics.capacity_loss(started(n_evs=20, record_vehicles=5).episode()) is None
    for age_days in (-1, "old", None):
        with pytest.raises(InputError, match="age_days"):
            metrics.capacity_loss(whole, age_days)


def test_ppo_ages_batteries_faster_than_predictive():
    ppo, predictive = (
        run_episode(load_controller(name), "regulation", n_evs=2000, record_vehicles=200)
        for name in ("ppo", "predictive")
    )
    assert metrics.capacity_loss(ppo) > metrics.capacity_loss(predictive)
