import copy

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ev_agents.paper.experiments import errors_percent
from ev_gym import InputError, Observation, StateSpaceModel
from ev_gym.fleet.curve import Curve

from ..helpers import PARKED, hostile_action, make, play, started

# It gains 0.1 of SOC an hour.
ONE = PARKED | {"n_evs": 1, "charge_kw": 5, "capacity_kwh": 50, "charge_efficiency": 1}
ONE |= {"report_period_s": 15}
NOTHING, STOP = np.zeros(42), np.r_[np.ones(10), np.zeros(32)]
DRAIN, CHARGE = hostile_action("drain", None, 42), np.r_[np.zeros(20), np.ones(21), 0]


def powers_kw(env, *actions):
    return pytest.approx([env.step(u)[4]["power_kw"] for u in actions], abs=1e-4)


def test_power_follows_a_stop_after_the_delay_but_the_mode_is_reported_at_once():
    env = started(**ONE, response_delay_s=21)
    observation, _, _, _, info = env.step(STOP)
    assert Observation(observation).idle.sum() == 1 and info["power_kw"] == pytest.approx(-5)
    # The start in the second step comes within the delay, and is not heard.
    assert powers_kw(env, CHARGE, NOTHING) == [-0.4 * 5, 0]


def test_a_reversal_within_a_step_counts_both_directions():
    env = started(**ONE, response_delay_s=6)
    info = env.step(DRAIN)[4]
    assert (info["power_kw"], info["discharged_kwh"] * 240) == pytest.approx((3 - 2, 3), abs=1e-4)


def test_a_dwell_ignores_a_start_for_three_steps():
    assert powers_kw(started(**ONE, min_dwell_s=60), STOP, *[CHARGE] * 4) == [0, 0, 0, 0, -5]


def test_a_full_vehicle_keeps_a_command_while_it_waits():
    env = started(**ONE | {"initial_soc": 1}, response_delay_s=30)
    assert powers_kw(env, DRAIN, NOTHING, NOTHING) == [0, 0, 5]


def test_forced_charging_waits_for_no_delay_or_dwell():
    hurried = ONE | {"plug_out_h": 1, "demanded_soc": 0.55 + 0.1 * 237.5 / 240}
    env = started(**hurried, min_dwell_s=600, response_delay_s=15)
    assert powers_kw(env, STOP, *[NOTHING] * 5) == [-5, 0, 0, -5, -5, -5]


def test_a_change_between_modes_of_no_power_is_no_switch():
    env = started(**ONE, discharge_kw=0, min_dwell_s=30)
    infos = [env.step(u)[4] for u in (STOP, NOTHING, DRAIN)]
    assert env.vehicles()["state"] == 25 and infos[-1]["switches"] == 1
    assert powers_kw(env, CHARGE) == [-5]


def test_the_taper_follows_its_exponential_down_to_a_tenth():
    series = play(make(**ONE | {"initial_soc": 0.7}, taper_soc=0.8)).series
    # An hour at the rating, then a time constant of two hours until a tenth is left.
    hours, floor_h = series["time_h"] + 7.5 / 3600, 1 + 2 * np.log(10)
    expected_kw = -5 * np.exp(-(hours - 1) / 2).clip(0.1, 1) * (hours < floor_h + 2)
    away_from_full = abs(hours - floor_h - 2) > 15 / 3600
    for name in ("power_kw", "lower_kw", "schedule_kw"):
        np.testing.assert_allclose(series[name][away_from_full], expected_kw[away_from_full], 1e-3)


@given(st.floats(1e-3, 2), st.floats(0, 1), st.floats(0, 0.99), st.integers(0, 300))
def test_the_curves_closed_forms_equal_its_steps(rise, taper_soc, soc, steps):
    curve, reached = Curve.of(np.array([rise]), np.array([taper_soc])), [np.array([soc])]
    while len(reached) <= steps and reached[-1] + curve.gain(reached[-1]) < 1:
        reached.append(reached[-1] + curve.gain(reached[-1]))
    steps = np.array([len(reached) - 1])
    assert curve.after(reached[0], steps) == pytest.approx(reached[-1], abs=1e-9)
    assert curve.after(curve.before(reached[-1], steps), steps) == pytest.approx(reached[-1])
    assert curve.steps_between(soc, reached[-1] - 1e-7) == steps


@pytest.mark.parametrize(("error_h", "soc", "short_kwh"), [(2, 0.6, 10), (0, 0.8, 0), (-2, 1, 0)])
def test_a_vehicle_plans_for_its_stated_departure_and_leaves_at_the_true_one(
    error_h, soc, short_kwh
):
    stay = ONE | {"plug_out_h": 10, "initial_soc": 0.3, "demanded_soc": 0.8, "schedule": "flat"}
    episode = play(make(**stay, departure_error_h=error_h), lambda _: STOP)
    vehicles, series = episode.vehicles, episode.series
    assert (vehicles["stated_plug_out_h"], vehicles["plug_out_h"]) == (10 + error_h, 10)
    assert (vehicles["soc"][0], series["shortfall_kwh"][-1]) == pytest.approx(
        (soc, short_kwh), abs=0.03
    )
    planned_kw = -30 / (10 + error_h) * (series["time_h"] < min(10, 10 + error_h) - 1e-6)
    assert series["schedule_kw"] == pytest.approx(planned_kw, abs=1e-5)


def test_types_take_their_shares_and_leave_the_rest_to_the_scenario():
    kinds = [{"share": 3, "charge_kw": 22, "taper_soc": 0.8}, {"share": 1, "discharge_kw": 0}]
    vehicles = started(**PARKED, n_evs=20_000, charge_kw=4, vehicle_types=kinds).vehicles()
    rows = np.array([vehicles[name] for name in ("charge_kw", "discharge_kw", "taper_soc")]).T
    found, counts = np.unique(rows, axis=0, return_counts=True)
    assert found.tolist() == [[4, 0, 1], [22, 22, 0.8]]
    assert counts / 20_000 == pytest.approx([0.25, 0.75], abs=0.01)
    with pytest.warns(UserWarning, match="discharge_kw has no effect"):
        make(scenario="realistic", discharge_kw=0)


def test_a_log_wins_over_a_type_and_its_energy_over_the_taper(tmp_path):
    rows = [f"2024-03-16 08:00,2024-03-16 {hour}:00,19,10" for hour in (10, 20)]
    (tmp_path / "log.csv").write_text("\n".join(["start,end,kWh,Rated power (kW)", *rows]))
    log = {"path": tmp_path / "log.csv", "replay": "2024-03-16"}
    kinds = [{"share": 1, "charge_kw": 3, "taper_soc": 0.7}]
    episode = play(make(sessions=log, vehicle_types=kinds))
    assert [list(episode.vehicles[key]) for key in ("charge_kw", "taper_soc")] == [
        [10, 10],
        [1, 0.7],
    ]
    assert episode.series["power_kw"].sum() / 240 == pytest.approx(-38, rel=1e-4)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"response_delay_s": -1}, "response_delay_s: keep it between 0"),
        ({"min_dwell_s": -1}, "min_dwell_s is -1"),
        ({"taper_soc": 80}, "taper_soc: keep it between 0 and 1"),
        ({"vehicle_types": []}, "vehicle_types"),
        ({"vehicle_types": [{"share": 0}]}, r"vehicle_types.0.share is 0"),
        ({"vehicle_types": [{"charge_kw": 3}]}, r"vehicle_types.0.share is missing"),
        ({"vehicle_types": [{"share": 1, "charge_kW": 3}]}, r"vehicle_types.0.*'charge_kw'\?"),
        ({"vehicle_types": [{"share": 1, "response_delay_s": -3}]}, "0.response_delay_s: keep"),
    ],
)
def test_nonsense_is_named(options, message):
    with pytest.raises(InputError, match=message):
        make(**options)


def test_without_control_the_model_and_the_schedule_are_right_on_realistic():
    episode = play(make(scenario="realistic", schedule="uncontrolled"))
    series = episode.series
    assert max(errors_percent(episode, name)[0] for name in ("power", "upper", "lower")) < 5
    np.testing.assert_allclose(series["schedule_kw"], series["power_kw"], rtol=0.005)
    assert series["shortfall_kwh"][-1] == series["switches"][-1] == 0


def test_under_control_c_is_right_at_each_report_on_realistic():
    env, rng = started(scenario="realistic", start_h=6, duration_h=3), np.random.default_rng(0)
    for step in range(1, 700):
        seen = Observation(env.step(rng.uniform(0, 0.002, 42) * (step % 20 < 15))[0])
        if step % 100 == 0:  # a report, and nobody is waiting any more
            info = copy.deepcopy(env).step(NOTHING)[4]
            for name in ("power", "upper", "lower"):
                model_kw = getattr(seen, name) * env.rated_kw
                assert model_kw == pytest.approx(info[f"{name}_kw"], abs=0.002 * env.rated_kw)


def test_a_forecast_follows_a_fleet_that_tapers():
    options = PARKED | {
        "initial_soc": {"low": 0.3, "high": 1},
        "taper_soc": {"low": 0.7, "high": 0.9},
    }
    env = started(**options, n_evs=5000, duration_h=1)
    v, true_kw = env.vehicles(), play(env).series["power_kw"]
    known = {
        name: v[name] for name in ("charge_kw", "capacity_kwh", "charge_efficiency", "taper_soc")
    }
    for built in (
        StateSpaceModel.from_snapshot(v["soc"], "charging", **known),
        StateSpaceModel.from_scenario(**options, n_evs=5000, duration_h=1),
    ):
        forecast_kw = built.forecast(built.x, 240)["power_kw"]
        assert forecast_kw[0] == pytest.approx(true_kw[0], rel=0.005)
        np.testing.assert_allclose(forecast_kw, true_kw, rtol=0.05)


def test_discharged_cycles_are_exact_at_one_second_steps():
    slow = PARKED | {"charge_kw": 1, "capacity_kwh": 100, "charge_efficiency": 1}
    episode = play(make(**slow, n_evs=10, step_s=1, duration_h=0.5), lambda _: DRAIN)
    assert episode.discharged_cycles == pytest.approx(10 * 0.005, rel=1e-3)
