"""What dirt, a random replay and a scaled signal do to an environment."""

import datetime as dt

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ev_gym import InputError

from ..data.logs import FLEETS, as_csv, sessions
from ..helpers import PARKED, make, play, started
from .test_logged_fleets import drawn_kwh

SPOILERS = {
    "epoch": lambda a, b, kwh, rng: (dt.datetime(1970, 1, 1), b, kwh),
    "months": lambda a, b, kwh, rng: (a, b + dt.timedelta(days=rng.uniform(28, 400)), kwh),
    "moment": lambda a, b, kwh, rng: (a, a + dt.timedelta(seconds=rng.uniform(20, 120)), kwh),
    "Wh": lambda a, b, kwh, rng: (a, b, 1000 * kwh),
}


@settings(max_examples=25)
@given(
    st.sampled_from(sorted(FLEETS)),
    st.lists(st.sampled_from([*SPOILERS, "twice"]), min_size=1, max_size=10),
    st.integers(0, 10**6),
)
def test_spoiling_a_hundredth_of_a_log_is_reported_and_leaves_the_rated_power(
    tmp_path_factory, fleet, ways, seed
):
    folder, rng = tmp_path_factory.mktemp("spoilt"), np.random.default_rng(seed)
    rows = sessions(fleet, 1000, seed)
    (folder / "clean.csv").write_text(as_csv(rows))
    for way, row in zip(ways, rng.choice(999, len(ways), replace=False), strict=True):
        rows[row] = rows[-1] if way == "twice" else SPOILERS[way](*rows[row], rng)
    (folder / "spoilt.csv").write_text(as_csv(rows))
    size = {"n_evs": 20_000, "step_s": 60}  # so that the luck of the draw is small beside a tenth
    clean_kw = started(sessions=folder / "clean.csv", **size).rated_kw
    with pytest.warns(UserWarning, match="left out") as caught:
        assert started(sessions=folder / "spoilt.csv", **size).rated_kw == pytest.approx(
            clean_kw, 0.1
        )
    assert sum(int(str(w.message).split(": ")[1].split()[0]) for w in caught) == len(ways)


def test_every_environment_that_names_a_file_gets_its_warnings(tmp_path):
    (path := tmp_path / "utc.csv").write_text(
        "start,end,kWh\n2024-07-01T22:00Z,2024-07-02T06:00Z,7"
    )
    for _ in range(2):
        with pytest.warns(UserWarning, match="`timezone`") as caught:
            make(sessions=path)
        assert len(caught) == 1


@pytest.fixture
def week(tmp_path):
    """One session a day, whose energy is its date. Nobody comes on the 13th."""
    rows = [f"2024-03-{d} 08:00,2024-03-{d} 17:00,{d}" for d in (11, 12, 14, 15, 16, 17)]
    (tmp_path / "week.csv").write_text("\n".join(["start,end,kWh", *rows]))
    return {"path": tmp_path / "week.csv", "replay": "random"}


def needed_kwh(env, seed):
    env.reset(seed=seed)
    return list(drawn_kwh(env.vehicles() | {"soc": 1}).round(3))


def test_the_seed_picks_a_logged_date_between_from_and_to(week):
    env = make(sessions=week | {"from": "2024-03-12", "to": "2024-03-15"})
    picks = [needed_kwh(env, seed) for seed in range(20)]
    assert {date for (date,) in picks} == {12, 14, 15}
    assert [needed_kwh(env, seed) for seed in range(20)] == picks
    with pytest.raises(InputError, match="runs from 2024-03-11 to 2024-03-17"):
        make(sessions=week | {"from": "2024-04-01"})


def test_scale_counts_each_session_with_a_vehicle_of_its_own(week):
    env = make(sessions=week | {"replay": "2024-03-14", "scale": 3})
    assert needed_kwh(env, 0) == [14] * 3 and len(set(env.vehicles()["capacity_kwh"])) == 3
    with pytest.raises(InputError, match="Add `replay`"):
        make(sessions={"path": week["path"], "scale": 3})


def test_a_logged_capacity_stands_against_a_row_that_contradicts_itself(tmp_path):
    rows = [f"2024-03-14 08:00,2024-03-14 17:00,20,50,{soc}" for soc in (30, 98)]
    header = "start,end,kWh,Capacity (kWh),SOC start (%)"
    (tmp_path / "log.csv").write_text("\n".join([header, *rows]))
    with pytest.warns(UserWarning, match="1 of 2 sessions contradict"):
        env = started(
            sessions={"path": tmp_path / "log.csv", "replay": "2024-03-14"}, charge_efficiency=1
        )
    assert list(env.vehicles()["capacity_kwh"]) == [50, 50]
    assert env.vehicles()["initial_soc"] == pytest.approx([0.3, 0.6])


def test_a_logs_stated_departures_reach_the_vehicles(tmp_path):
    rows = [f"2024-03-14 08:00,2024-03-14 17:00,20,{stated}" for stated in ("19:30", "")]
    (tmp_path / "log.csv").write_text("\n".join(["start,end,kWh,Requested departure", *rows]))
    log = {"path": tmp_path / "log.csv", "replay": "2024-03-14", "stated_departures": True}
    vehicles = started(sessions=log, departure_error_h=-1).vehicles()
    assert list(vehicles["stated_plug_out_h"]) == [19.5, 16]


def test_a_national_signal_is_warned_of_and_can_be_scaled(tmp_path):
    megawatts = [400] * 30 + [-100] * 89 + [5000]
    rows = [f"{minute // 60}:{minute % 60:02},{mw}" for minute, mw in enumerate(megawatts)]
    (path := tmp_path / "mw.csv").write_text("\n".join(["time,MW", *rows]))
    fleet = PARKED | {"n_evs": 10, "charge_kw": 10, "step_s": 60, "regulation_share": 0.2}
    with pytest.warns(UserWarning, match="dwarfs.*`power: scaled`"):
        started(signal=path, **fleet)
    episode = play(make(signal={"path": path, "power": "scaled"}, **fleet))
    request_kw = episode.series["reference_kw"] - episode.series["schedule_kw"]
    assert request_kw == pytest.approx([20] * 30 + [-5] * 89 + [20])
