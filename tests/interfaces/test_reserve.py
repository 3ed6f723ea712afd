import copy
import pickle
import warnings

import gymnasium as gym
import numpy as np
import pytest
from gymnasium.utils.env_checker import check_env

from ev_gym import InputError, ReserveObservation

from ..helpers import make, make_reserve, sell

SMALL = {"n_evs": 300, "step_s": 60, "duration_h": 5}
ACTIONS = np.random.default_rng(0).uniform(-1, 1, (24, 2))


def test_both_checkers_pass_without_a_warning():
    from stable_baselines3.common.env_checker import check_env as check_sb3_env

    with warnings.catch_warnings():
        warnings.simplefilter("error")
        check_env(make_reserve(**SMALL))
        check_sb3_env(make_reserve(**SMALL))


def test_a_seed_gives_every_controller_the_same_fleet_signal_and_prices():
    def day(action, **options):
        product = {"base": "fcr-n", "step_kw": 0}
        return sell(make_reserve(product=product, **SMALL, **options), lambda _: action, seed=5)

    bold, shy, unheard = day([0.8, 0.2]), day([-0.5, -0.3]), day([0, 0], broadcast_loss=1)
    for other in (shy, unheard):
        np.testing.assert_equal(
            bold.vehicles["stated_plug_out_h"], other.vehicles["stated_plug_out_h"]
        )
        for name in ("reserve_price", "energy_price"):
            np.testing.assert_equal(bold.blocks[name], other.blocks[name])
    signals = [
        (each.series["reference_kw"] - each.series["baseline_kw"]) / each.series["capacity_kw"]
        for each in (bold, shy)
    ]
    assert signals[0] == pytest.approx(signals[1]) and signals[0].std() > 0.1


@pytest.mark.parametrize("clone", [copy.deepcopy, lambda env: pickle.loads(pickle.dumps(env))])
def test_a_copy_taken_mid_episode_goes_on_identically(clone):
    env = make_reserve(**SMALL)
    env.reset(seed=0), env.step(ACTIONS[0])
    twin = clone(env)
    np.testing.assert_equal(*([each.step(a) for a in ACTIONS[1:5]] for each in (twin, env)))
    np.testing.assert_equal(twin.episode().series, env.episode().series)
    with pytest.raises(gym.error.ResetNeeded):
        env.step(ACTIONS[0])


@pytest.mark.parametrize("mode", ["NextStep", "SameStep"])
def test_the_vector_environment_equals_single_ones(mode):
    ours = gym.make_vec("EVReserve-v0", 2, autoreset_mode=mode, **SMALL)
    theirs = gym.vector.SyncVectorEnv([lambda: make_reserve(**SMALL)] * 2, autoreset_mode=mode)
    np.testing.assert_equal(ours.reset(seed=5), theirs.reset(seed=5))
    for actions in ACTIONS.reshape(-1, 2, 2):
        actual, expected = ours.step(actions), theirs.step(actions)
        for infos in (actual[4], expected[4]):
            infos["final_obs"] = list(infos.get("final_obs", []))
        np.testing.assert_equal(actual, expected)


def test_the_sb3_environment_terminates_rather_than_truncates():
    from ev_gym.sb3 import EVReserveVecEnv

    env = EVReserveVecEnv(2, **SMALL)
    env.seed(3), env.reset()
    *_, (_, _, dones, infos) = [env.step(np.zeros((2, 2))) for _ in range(5)]
    assert dones.all() and not infos[1]["TimeLimit.truncated"]
    expected = sell(make_reserve(**SMALL), seed=4).blocks["reward"].sum()
    assert infos[1]["episode"]["r"] == pytest.approx(expected)


def test_the_observation_and_the_action_mean_what_they_say():
    env = make_reserve(product={"base": "fcr-n", "step_kw": 0}, **SMALL)
    named, unit_kw = ReserveObservation(env.reset(seed=0)[0]), env.rated_kw / 4
    assert (named.time_cos, named.time_left, named.open) == pytest.approx((-1, 5 / 24, 1))
    baseline = named.centre + (named.hold_lower - named.centre) / 8
    assert named.action(0.75, baseline) == pytest.approx([0.5, -0.5], abs=1e-4)
    after = ReserveObservation(env.step([0.5, -0.5])[0])
    series, blocks = env.episode().series, env.episode().blocks
    assert series["baseline_kw"][0] == pytest.approx(baseline * unit_kw, abs=0.01)
    assert blocks["bid_kw"] == pytest.approx(
        0.75 * (baseline - named.hold_lower) * unit_kw, rel=1e-4
    )
    ahead_kwh = (series["schedule_kw"] - series["power_kw"]).mean()
    assert after.ahead * unit_kw == pytest.approx(ahead_kwh, rel=1e-4)
    prices = sell(env).blocks
    for name in ("energy", "reserve"):
        expected = np.r_[prices[f"{name}_price"], np.zeros(7)]
        assert 100 * getattr(named, f"{name}_prices") == pytest.approx(expected)


def test_it_draws_itself():
    env = make_reserve(render_mode="rgb_array", **SMALL)
    env.reset(seed=0)
    first = env.render()
    env.step([0, 0])
    assert first.shape == (600, 800, 3) and not np.array_equal(first, env.render())
    assert len(env.episode().plot().axes) == 2


def test_a_product_that_the_fleet_is_too_slow_for_gives_a_warning():
    with pytest.warns(UserWarning, match="within 8 s, but this fleet can take 45 s"):
        make_reserve(product="fcr-d-up")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"product": "fcrn"}, "no product 'fcrn'. Did you mean 'fcr-n'"),
        ({"scenario": "paper", "product": {"step_kw": 0}}, "needs a `base`"),
        ({"product": {"base": "fcr", "block": 1}}, "Did you mean 'block_h'"),
        ({"product": {"base": "fcr", "block_h": 5}}, "does not divide a day"),
        ({"report_period_s": 420}, "no multiple of report_period_s"),
        ({"scenario": "realistic"}, "needs a `product`"),
        ({"script": [[0, 1]]}, "Remove `script`"),
        ({"signal": "regd.csv"}, "fcr-n answers the grid's frequency"),
        ({"signal": "hz.csv", "product": "pjm"}, "is a frequency"),
        ({"energy_prices": "2020.csv", "reserve_prices": "2021.csv"}, "No date .* same dates"),
        ({"energy_prices": "dkk.csv"}, "DKK.* Give both"),
        ({"vary": {"start_h": [1, 2]}}, "'start_h' cannot vary"),
    ],
)
def test_bad_input_names_the_cause_and_the_remedy(options, message, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, header, year, value in (
        ("regd", "regd", 2020, 0.5),
        ("hz", "Hz", 2020, 50),
        ("2020", "EUR/MWh", 2020, 9),
        ("2021", "EUR/MW/h", 2021, 9),
        ("dkk", "DKK/MWh", 2020, 9),
    ):
        rows = [f"{year}-05-{13 + hour // 24} {hour % 24}:00,{value}" for hour in range(48)]
        (tmp_path / f"{name}.csv").write_text("\n".join([f"time,{header}", *rows]))
    with pytest.raises(InputError, match=message):
        make_reserve(**options)


def test_tracking_refuses_the_markets_settings():
    with pytest.raises(InputError, match="is for EVReserve-v0"):
        make(scenario="reserve")


def test_rare_reports_and_a_product_given_at_reset_are_warned_of():
    with pytest.warns(UserWarning, match="only 1 reports"):
        make_reserve(report_period_s=3600)
    with pytest.warns(UserWarning, match="within 8 s"):
        make_reserve(**SMALL).reset(options={"product": "fcr-d-up"})


def test_a_start_soc_without_a_final_one_demands_no_more_than_was_logged(tmp_path):
    (tmp_path / "log.csv").write_text(
        "start,end,kWh,SOC start (%)\n2024-03-16 13:00,2024-03-16 20:00,8,30"
    )
    env = make_reserve(sessions={"path": tmp_path / "log.csv", "replay": "2024-03-16"}, **SMALL)
    env.reset(seed=0)
    car = env.vehicles()
    wanted_kwh = (car["demanded_soc"] - 0.3) * car["capacity_kwh"] / car["charge_efficiency"]
    assert wanted_kwh == pytest.approx([8])
