import numpy as np
import pytest
from scipy import stats

from ev_gym import InputError, Scenario
from ev_gym.scenario.distribution import Distribution

from ..helpers import ROOT, make, play, started


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"n_ev": 5}, "'n_ev'. Did you mean 'n_evs'"),
        ({"n_evs": -1}, "n_evs is -1, but should be greater than or equal to 1"),
        ({"n_evs": True}, "n_evs: give a number"),
        ({"n_evs": 10**9}, "n_evs .* 5000000"),
        ({"n_evs": 5_000_000, "duration_h": 744}, "Lower n_evs or duration_h"),
        ({"report_period_s": 100}, "report_period_s .* Try 105"),
        ({"duration_h": float("nan")}, "duration_h .* finite"),
        ({"duration_h": 0.001}, "0 steps"),
        ({"model": "imm"}, "'ssm' or 'lockout'"),
        ({"charge_kw": {"low": 7, "high": 5}}, "charge_kw: .*Swap"),
        ({"charge_kw": [5, 7]}, "charge_kw: give a number"),
        ({"initial_soc": 30}, "initial_soc: keep it between 0 and 1"),
        ({"soc_min": 0.9, "soc_max": 0.5}, "soc_max"),
        ({"plug_in_h": 18, "plug_out_h": 7}, "Add 24"),
        ({"scenario": "papr"}, "no scenario 'papr'.*paper"),
        ({"scenario": {"version": 2}}, "version"),
        ({"sessions": "absent.csv"}, "absent.csv"),
        ({"signal": {"path": "a.csv", "timezone": "Mars"}}, "signal.timezone: 'Mars'"),
    ],
)
def test_a_bad_setting_is_named_with_its_remedy(options, message):
    with pytest.raises(InputError, match=message):
        make(**options)


def test_the_largest_promised_size_is_accepted():
    assert make(n_evs=np.int64(2_000_000), duration_h=31 * 24).scenario.n_steps == 178_560


@pytest.mark.parametrize(
    ("text", "message"),
    [("n_evs: 1\nn_evs: 2", "set again on line 2"), ("- 1", "no settings"), ("a: [", "valid YAML")],
)
def test_a_bad_file_is_named(tmp_path, text, message):
    (tmp_path / "bad.yaml").write_text(text)
    with pytest.raises(InputError, match=f"bad.yaml.*{message}"):
        make(scenario=tmp_path / "bad.yaml")


def test_options_override_the_file_which_overrides_its_base(tmp_path):
    (tmp_path / "signal.csv").write_text("time,regd\n00:00,0.5\n01:00,-0.5\n")
    (tmp_path / "mine.yaml").write_text("base: faulty\nn_evs: 7\nsoc_noise: 0\nsignal: signal.csv")
    scenario = make(scenario=str(tmp_path / "mine.yaml"), n_evs=9).scenario
    assert (scenario.n_evs, scenario.soc_noise, scenario.broadcast_loss) == (9, 0, 0.1)
    assert scenario.signal.path == str(tmp_path / "signal.csv")


def test_the_example_fleet_never_discharges():
    env = make(scenario=ROOT / "configs/scenario.yaml", n_evs=100)
    episode = play(env, lambda _: np.ones(42))
    assert episode.series["power_kw"].max() == 0 == episode.discharged_cycles


@pytest.mark.parametrize("high", [0.4, 0.21])
def test_a_cut_normal_follows_its_law(high):
    values = Distribution(mean=0.3, std=0.05, low=0.2, high=high).draw(
        np.random.default_rng(0), 20_000
    )
    assert (
        stats.kstest(values, stats.truncnorm(-2, (high - 0.3) / 0.05, 0.3, 0.05).cdf).pvalue > 0.01
    )


def test_every_day_gets_its_sessions_with_times_rounded_inwards():
    vehicles = started(n_evs=30, plug_in_h=20.001, plug_out_h=50.999, duration_h=48).vehicles()
    days, counts = np.unique(vehicles["plug_in_h"].round(6), return_counts=True)
    assert days == pytest.approx(20 + 15 / 3600 + 24 * np.arange(-2, 2))
    assert list(counts) == [30] * 4
    assert vehicles["plug_out_h"] - vehicles["plug_in_h"] == pytest.approx(31 - 30 / 3600)


def test_every_setting_is_documented():
    page = (ROOT / "docs/settings.md").read_text()
    assert [name for name in Scenario.model_fields if f"`{name}`" not in page] == []
