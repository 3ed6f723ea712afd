import warnings

import gymnasium as gym
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ev_agents import load_controller, metrics, run_episode
from ev_gym import InputError, Observation
from ev_gym.scenario import load_scenario

from ..helpers import HOSTILE, PARKED, home_scenarios, hostile_action, make, play, started

# Without curtailment it gains 0.1 of SOC an hour. Its effects are those of `home`.
ONE = PARKED | {"n_evs": 1, "charge_kw": 5, "capacity_kwh": 50, "charge_efficiency": 1}
ONE |= {"model": "lockout", "min_charge_kw": 1.4, "curtailment_loss_kw": 0.2, "max_pauses": 3}
STOP, CHARGE = np.r_[np.ones(10), np.zeros(33)], np.r_[np.zeros(30), np.ones(11), 0, 0]
EVENING = {"n_evs": 1000, "start_h": 17, "duration_h": 3}


def curtail(level):
    return np.r_[np.zeros(42), level]


def powers_kw(env, *actions):
    return pytest.approx([env.step(u)[4]["power_kw"] for u in actions], abs=1e-4)


def test_power_and_soc_follow_a_step_in_the_curtailment_after_the_delay():
    env = started(**ONE, response_delay_s=21)
    # The set-point is 5 - 0.5 x 3.6 = 3.2 kW, at which the battery gets 3 / 4.8 of its full rate.
    assert powers_kw(env, *[curtail(0.5)] * 4) == [-5, -(0.4 * 5 + 0.6 * 3.2), -3.2, -3.2]
    assert env.vehicles()["soc"] == pytest.approx(
        [0.55 + 0.1 / 240 * (1.4 + 2.6 * 3 / 4.8)], abs=1e-7
    )
    assert powers_kw(env, *[curtail(7)] * 3) == [-3.2, -(0.4 * 3.2 + 0.6 * 1.4), -1.4]
    assert powers_kw(env, *[np.zeros(42)] * 3) == [-1.4, -(0.4 * 1.4 + 0.6 * 5), -5]
    assert env.episode().switches == 0


def test_the_taper_and_the_curtailment_do_not_multiply():
    env = started(**ONE | {"initial_soc": 0.9}, taper_soc=0.8)  # the taper allows half
    powers = [env.step(curtail(level))[4]["power_kw"] for level in (0, 0.5, 1)]
    assert powers == pytest.approx([-2.5, -2.5 - 0.2 * 1.8 / 4.8, -1.4], rel=0.005)


def test_the_forced_and_those_that_hear_nothing_are_not_curtailed():
    for options in ({"plug_out_h": 1, "demanded_soc": 1}, {"broadcast_loss": 1}):
        assert powers_kw(started(**ONE | options), curtail(1), curtail(1)) == [-5, -5]
    assert powers_kw(started(**ONE, broadcast_loss=0.99, min_dwell_s=600), curtail(1)) == [-1.4]


def test_the_fourth_stop_is_ignored_but_not_the_curtailment():
    env = started(**ONE)
    assert powers_kw(env, *[STOP, CHARGE] * 3, STOP) == [0, -5, 0, -5, 0, -5, -5]
    info = env.step(STOP + curtail(1))[4]
    assert (info["power_kw"], info["upper_kw"]) == pytest.approx((-1.4, -1.4), abs=1e-4)
    assert env.vehicles()["pauses"] == 3 and info["switches"] == 6


@pytest.mark.parametrize(("margin_h", "ready_h"), [(2, 8), (4, 7.5)])
def test_a_vehicle_is_ready_by_its_margin_or_by_half_of_its_spare_time(margin_h, ready_h):
    stay = ONE | {"plug_out_h": 10, "initial_soc": 0.3, "demanded_soc": 0.8, "schedule": "flat"}
    series = play(make(**stay, departure_margin_h=margin_h), lambda _: STOP).series
    soc = 0.3 - np.cumsum(series["power_kw"]) / 240 / 50
    assert series["time_h"][np.argmax(soc >= 0.8 - 1e-6)] == pytest.approx(ready_h, abs=0.01)
    assert series["time_h"][np.argmax(series["schedule_kw"] == 0)] == pytest.approx(
        ready_h, abs=0.01
    )


@settings(max_examples=80)
@given(home_scenarios(), HOSTILE, st.integers(0, 1000))
def test_no_policy_breaks_a_chargers_limits(options, kind, seed):
    options |= {"charge_efficiency": 0.9, "discharge_efficiency": 0.8, "departure_error_h": 0}
    env, rng = started(seed, **options), np.random.default_rng(seed)
    scenario, before, n = env.scenario, env.vehicles(), env.scenario.n_bins
    loss_kw = scenario.curtailment_loss_kw * (before["min_charge_kw"] < before["charge_kw"])
    least_share = (before["min_charge_kw"] - loss_kw) / (before["charge_kw"] - loss_kw)
    charging_s, discharged_kwh = np.zeros(len(loss_kw)), 0
    for _ in range(scenario.n_steps):
        observation, _, _, _, info = env.step(hostile_action(kind, rng, env.action_space.shape[0]))
        after = env.vehicles()
        assert observation in env.observation_space
        assert scenario.max_pauses is None or np.all(after["pauses"] <= scenario.max_pauses)

        stored_kwh = (after["soc"] - before["soc"]) * after["capacity_kwh"]
        charging_s = (charging_s + scenario.step_s) * ((after["state"] >= 0) & (after["state"] < n))
        throughout = charging_s >= scenario.step_s + after["response_delay_s"]
        throughout &= (before["state"] >= 0) & (after["soc"] < after["taper_soc"] - 0.1)
        least_kwh = 0.9 * least_share * after["charge_kw"] * scenario.step_h
        span_kwh = (scenario.soc_max - scenario.soc_min) * after["capacity_kwh"]
        throughout &= 0.9 * after["charge_kw"] * scenario.step_h < 0.1 * span_kwh
        assert np.all(stored_kwh[throughout] >= least_kwh[throughout] * (1 - 1e-4))

        # What is drawn and not stored is the chargers' loss, which is largest at the least power.
        given_kwh, discharged_kwh = info["discharged_kwh"] - discharged_kwh, info["discharged_kwh"]
        drawn_kwh = given_kwh - info["power_kw"] * scenario.step_h
        lost_kwh = drawn_kwh - (stored_kwh.sum() + given_kwh / 0.8) / 0.9
        most_kwh = (loss_kw * (1 - least_share)) @ (before["state"] >= 0) * scenario.step_h
        rounding = (2e-5 * env.rated_kw + 1e-3) * scenario.step_h
        assert -rounding <= lost_kwh <= most_kwh + rounding
        before = after
    assert info["shortfall_kwh"] == 0


def test_auto_is_six_amperes_and_never_above_the_rating():
    types = [{"share": 1, "charge_kw": kw} for kw in (1, 7.7, 11)]
    types += [{"share": 1, "charge_kw": 22, "min_charge_kw": 6}]
    vehicles = started(scenario="home", n_evs=200, habits=None, vehicle_types=types).vehicles()
    pairs = set(zip(vehicles["charge_kw"], vehicles["min_charge_kw"], strict=True))
    assert pairs == {(1, 1), (7.7, 1.4), (11, 4.1), (22, 6)}


def test_v2g_share_takes_ratings_away_and_changes_no_other_draw():
    without, some = (started(scenario="home", v2g_share=share).vehicles() for share in (0, 0.3))
    able = some.pop("discharge_kw") == some["charge_kw"]
    assert not without.pop("discharge_kw").any() and able.mean() == pytest.approx(0.3, abs=0.01)
    np.testing.assert_equal(without, some)


@pytest.mark.parametrize(
    ("options", "share"),
    [
        ({"discharge_kw": 5}, 1),
        ({"vehicle_types": [{"share": 1, "discharge_kw": 5}]}, 1),
        ({"discharge_kw": 5, "v2g_share": 0.2}, 0.2),
        ({"vehicle_types": [{"share": 1, "charge_kw": 5}]}, 0),
        ({"discharge_kw": {"low": 0, "high": 0}}, 0),
        ({"vehicle_types": [{"share": 9}, {"share": 1, "discharge_kw": 0}]}, 0),
        ({"vary": {"discharge_kw": [0, 5]}}, 1),
        ({"vary": {"discharge_kw": {"low": 3, "high": 5}}}, 1),
        ({"vary": {"vehicle_types": [[{"share": 1, "discharge_kw": 5}]]}}, 1),
    ],
)
def test_discharge_ratings_over_home_imply_v2g(options, share):
    assert load_scenario("home", **options).v2g_share == share
    assert load_scenario({"base": "home", **options}).v2g_share == share


@pytest.mark.parametrize(("options", "rating_kw"), [({}, 5), ({"v2g_share": 0}, 0)])
def test_a_given_v2g_share_wins_over_ratings_that_vary(options, rating_kw):
    scenario = load_scenario("home", vary={"discharge_kw": [5]}, **options)
    assert set(started(scenario=scenario, **EVENING).vehicles()["discharge_kw"]) == {rating_kw}


def test_the_capacity_can_be_a_share_of_the_schedule():
    series = play(make(scenario="home", **EVENING)).series
    least_kw = (-series["schedule_kw"]).reshape(3, 240).min(axis=1)
    assert series["capacity_kw"] == pytest.approx(np.repeat(0.5 * least_kw, 240))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"min_charge_kw": "Auto"}, "min_charge_kw: give a number, a distribution, auto or null"),
        ({"min_charge_kw": 0}, "min_charge_kw: keep it between 0.01"),
        ({"min_charge_kw": {"low": 3, "high": 2}}, "Swap them"),
        ({"min_charge_kw": "auto", "curtailment_loss_kw": 1.4}, "must be below min_charge_kw"),
        ({"max_pauses": 2.5}, "max_pauses is 2.5"),
        ({"v2g_share": 30}, "v2g_share is 30"),
        ({"error_per_kwh": 0}, "error_per_kwh is 0"),
    ],
)
def test_nonsense_is_named(options, message):
    with pytest.raises(InputError, match=message):
        make(**options)


@pytest.mark.parametrize(
    ("options", "remedy"),
    [
        ({"scenario": "realistic", "discharge_kw": 0}, "set v2g_share to 0"),
        ({"wear_per_kwh": 50}, "Set objective to cost"),
        ({"min_charge_kw": "auto"}, "Set model to lockout"),
        ({"curtailment_loss_kw": 0.2}, "without min_charge_kw"),
        ({"curtailment_loss_kw": 0.2, "vary": {"n_evs": [5]}}, "without min_charge_kw"),
        ({"min_charge_kw": "auto", "vary": {"n_evs": [5]}}, "Set model to lockout"),
        ({"scenario": {"curtailment_loss_kw": 0.2}}, "without min_charge_kw"),
        ({"scenario": {"base": "home", "initial_soc": 0.5}}, "initial_soc has no effect"),
        ({"regulation_of": "schedule"}, "Set reference to regulation"),
        ({"scenario": "home", "regulation_share": 0.3, "script": [[0, 0]]}, "Remove `script`"),
        ({"v2g_share": 0.5, "discharge_kw": 0}, "every discharge_kw is 0"),
    ],
)
def test_a_setting_without_effect_is_warned_of(options, remedy):
    with pytest.warns(UserWarning, match=remedy):
        make(**options)


def test_a_file_is_warned_of_too_but_not_what_it_inherits_or_leaves_at_the_default(tmp_path):
    path = tmp_path / "mine.yaml"
    path.write_text("regulation_of: schedule")
    with pytest.warns(UserWarning, match="regulation_of has no effect"):
        load_scenario(path)
    path.write_text("{base: home, min_charge_kw: null, reference: steps}")
    with warnings.catch_warnings(action="error"):
        load_scenario(path)
        load_scenario(load_scenario("residential").model_dump())
        load_scenario(regulation_of="schedule", vary={"reference": ["steps", "regulation"]})


def test_the_rewards_sum_to_the_cost():
    prices = {"switch_cost": 0.03, "error_per_kwh": 2, "wear_per_kwh": 0.5, "v2g_share": 0.5}
    with warnings.catch_warnings(action="error"):
        episode = run_episode(load_controller("random"), "home", 0, **EVENING, **prices)
    totals = [episode.series[name][-1] for name in ("switches", "discharged_kwh", "shortfall_kwh")]
    cost_kw = metrics.mae_kw(episode) + np.dot([0.03, 0.5, 0.2], totals) / 2 / 3
    assert min(totals) > 0 and metrics.cost_kw(episode) == pytest.approx(cost_kw)
    assert episode.series["reward"].sum() == pytest.approx(-cost_kw * 720 / episode.rated_kw)


def test_paper_curtails_first_and_switches_only_for_the_rest():
    def answer(request):
        options = ONE | {"n_evs": 1000, "duration_h": 0.05, "script": [[0, request]]}
        episode = run_episode(load_controller("paper"), options)
        shares = episode.series["power_kw"][0] / 5000, episode.series["switches"][0] / 1000
        return pytest.approx((episode.series["curtailment"][0], *shares), abs=0.03)

    assert answer(0.36) == (0.5, -0.64, 0)
    assert answer(0.86) == (1, -0.14, 0.5)


def test_home_qualifies_with_few_switches_and_only_with_curtailment():
    ours, theirs = (
        run_episode(load_controller(name), "home", 0) for name in ("predictive", "paper")
    )
    assert metrics.pjm_score(ours) > 0.78 and metrics.pjm_score(theirs) > 0.7
    assert (
        metrics.switches_per_vehicle_day(ours) < 4 and metrics.shortfall_kwh_per_session(ours) < 0.5
    )
    on_off = run_episode(load_controller("predictive"), "home", 0, min_charge_kw=None)
    assert metrics.pjm_score(on_off) < 0.6 and len(ours.plot().axes) == 3


@pytest.mark.parametrize("name", ["random", "priority", "feedback", "mpc", "ppo", "ppo-dispatch"])
def test_the_other_controllers_do_not_curtail(name):
    episode = run_episode(load_controller(name), "home", 0, **EVENING)
    assert episode.switches > 0 and not episode.series["curtailment"].any()


def test_the_zero_correction_on_home_is_paper():
    env = gym.make("EVDispatch-v0", scenario="home", render_mode="rgb_array_list", **EVENING)
    env.reset(seed=1)
    rewards = [env.step([0])[1] for _ in range(5)]
    expected = run_episode(load_controller("paper"), "home", 1, **EVENING).series
    assert rewards == pytest.approx(expected["reward"][:5] / 0.15) and len(env.render()) == 6
    assert Observation(env.unwrapped._simulation.memory.observation).curtailment > 0
