import json

import numpy as np
import pytest

from ev_agents.controllers import BUILT_IN
from ev_agents.metrics import mae_kw
from ev_agents.task import run_episode
from ev_gym import InputError
from ev_gym.data import read_sessions
from ev_gym.data.options import SessionsFile
from ev_gym.data.records import hours_of
from ev_gym.scenario import load_scenario, log_of
from ev_gym.scenario.fitting import statistics

from ..helpers import make, play, started

pytestmark = pytest.mark.filterwarnings("ignore:.*(swapped|gaps|left out)")

LOG = """start,end,kWh
2024-03-15 18:00,2024-03-18 06:00,20
2024-03-16 08:00,2024-03-16 09:00,150
"""


@pytest.fixture
def log(tmp_path):
    (tmp_path / "log.csv").write_text(LOG)
    return str(tmp_path / "log.csv")


def drawn_kwh(vehicles):
    stored = (vehicles["soc"] - vehicles["initial_soc"]) * vehicles["capacity_kwh"]
    return stored / vehicles["charge_efficiency"]


def test_a_replay_plays_the_dates_as_logged_and_draws_the_logged_energy(log):
    vehicles = play(make(sessions={"path": log, "replay": "2024-03-16"})).vehicles
    assert (list(vehicles["plug_in_h"]), list(vehicles["plug_out_h"])) == ([-6, 8], [54, 9])
    assert drawn_kwh(vehicles) == pytest.approx([20, 150])
    assert 40 <= vehicles["capacity_kwh"][0] <= 80 and vehicles["charge_kw"][1] == pytest.approx(
        150
    )
    with pytest.raises(InputError, match="from 2024-03-15 to 2024-03-18"):
        make(sessions={"path": log, "replay": "2024-04-01"})


def test_resampling_keeps_each_sessions_time_stay_and_energy_together(log):
    vehicles = started(sessions=log, n_evs=1000).vehicles()
    hours, counts = np.unique(vehicles["plug_in_h"].round(6), return_counts=True)
    assert list(hours) == [-54, -30, -6, 8, 18]
    assert counts == pytest.approx([500] * 5, abs=60) and counts[3:].sum() == 1000
    is_short = np.isclose(vehicles["plug_out_h"] - vehicles["plug_in_h"], 1)
    needed_kwh = drawn_kwh(vehicles | {"soc": 1})
    assert needed_kwh == pytest.approx(np.where(is_short, 150, 20))


def test_soc_columns_set_the_battery(tmp_path):
    text = "start,end,kWh,SOC start (%),SOC end (%)\n2024-03-16 08:00,2024-03-16 18:00,20,30,70"
    (tmp_path / "soc.csv").write_text(text)
    vehicles = started(sessions=tmp_path / "soc.csv", n_evs=1, charge_efficiency=0.9).vehicles()
    keys = ("initial_soc", "demanded_soc", "capacity_kwh")
    assert [vehicles[key][0] for key in keys] == pytest.approx([0.3, 0.7, 45])


def test_a_file_is_parsed_once_until_it_changes(log, tmp_path):
    first = log_of(load_scenario(sessions=log))
    assert log_of(load_scenario(sessions=log, n_evs=5)) is first
    (tmp_path / "log.csv").write_text(LOG.replace("150", "15"))
    assert log_of(load_scenario(sessions=log)).energy_kwh[1] == 15


def test_a_fit_keeps_the_dependence_in_a_log(command, tmp_path):
    rng, midnight = np.random.default_rng(0), np.datetime64("2024-03-15T00:00")
    minutes = rng.normal([[480, 120, 5]] * 300 + [[1400, 600, 30]] * 300, [40, 10, 0.5]).round()
    lines = [f"{midnight + int(a)},{midnight + int(a + b)},{e}" for a, b, e in minutes]
    (tmp_path / "two.csv").write_text("\n".join(["start,end,kWh", *lines]))
    assert command("fit", "two.csv", "--out", "two.yaml", "--habits", 2)[0] == 0
    pool = log_of(load_scenario("two.yaml"))
    morning = (pool.plug_in_h > 4) & (pool.plug_in_h < 12)
    assert morning.mean() == pytest.approx(0.5, abs=0.01)
    assert (pool.stay_h[morning].mean(), pool.energy_kwh[~morning].mean()) == pytest.approx(
        (2, 30), 0.02
    )
    assert command("fit", "two.csv", "--out", "two.yaml")[0] == 2


@pytest.mark.parametrize(
    ("name", "figures"),
    [
        ("sessions/norway_residential.csv", (6878, 6827, 87107.30, 10.067)),
        ("sessions/uk_domestic.csv", (5000, 5000, 38276.93, 10.155)),
        ("sessions/us_workplace.csv", (3395, 3340, 19723.69, 2.827)),
        ("sessions/swiss_fast_charging.xlsx", (1878, 1878, 60441.94, 0.483)),
        ("sessions/dundee_public.csv", (1250, 1154, 10274.42, 0.683)),
        ("sessions/acn_layout.json", (3, 3, 30, 8)),
        ("signals/gb_frequency.csv", (40264, 15, 49.751, 50.322, 49.99991)),
        ("signals/pjm_regd_day.csv", (43200, 2, -1, 1, -0.01548)),
        ("signals/pjm_regd_test_wave.csv", (1201, 2, -1, 0.99846, 0.06806)),
        ("signals/pjm_day_columns.csv", (28802, 2, -1, 0.92801, -0.50190)),
    ],
)
def test_public_files_read_with_no_option_and_run(command, real_data, name, figures):
    summary = json.loads(command("inspect", real_data / name, "--json")[1])
    if summary["kind"] == "sessions":
        keys, decimals = ("rows", "usable", "energy_kwh", "median_stay_h"), (0, 0, 2, 3)
    else:
        keys, decimals = ("samples", "period_s", "min", "max", "mean"), (5,) * 5
    assert tuple(round(summary[key], d) for key, d in zip(keys, decimals, strict=True)) == figures
    assert ("swapped" in str(summary["warnings"])) == ("dundee" in name)
    if summary["kind"] == "sessions":
        mended = ["--swap-day-month"] * ("dundee" in name)
        counts = (
            json.loads(command("inspect", real_data / name, "--json", *mended)[1])
            if mended
            else summary
        )
        assert counts["kept"] > 0.98 * counts["usable"]
    setup = load_scenario(n_evs=2000, **{summary["kind"]: real_data / name})
    errors = [
        mae_kw(run_episode(BUILT_IN[c].controller, setup, 0)) for c in ("paper", "uncontrolled")
    ]
    assert errors[0] < errors[1]


def test_a_replayed_week_draws_the_logged_energy(real_data):
    file = SessionsFile(path=real_data / "sessions/norway_residential.csv", replay="2019-11-04")
    vehicles = play(make(sessions=file.model_dump(), duration_h=168)).vehicles
    log = read_sessions(file)
    plug_in_h = log.plug_in_h - hours_of(file.replay)
    logged_kwh = log.energy_kwh[(plug_in_h >= 0) & (plug_in_h + log.stay_h <= 168)].sum()
    inside = (vehicles["plug_in_h"] >= 0) & (vehicles["plug_out_h"] <= 168)
    assert (
        drawn_kwh(vehicles)[inside].sum() == pytest.approx(logged_kwh, rel=0.01)
        and logged_kwh > 1000
    )


@pytest.mark.parametrize(
    ("scenario", "source"), [("residential", "norway_residential"), ("workplace", "us_workplace")]
)
def test_the_fitted_fleets_match_their_sources(real_data, scenario, source):
    logged = statistics(log_of(load_scenario(sessions=real_data / f"sessions/{source}.csv")))
    assert statistics(log_of(load_scenario(scenario))) == pytest.approx(logged, rel=0.06, abs=0.03)
