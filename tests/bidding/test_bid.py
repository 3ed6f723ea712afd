import json
from pathlib import Path

import numpy as np
import pytest

from ev_agents.bidding.days import days_of
from ev_agents.bidding.fitting import Fit, safe_room_kw
from ev_agents.bidding.playing import Played
from ev_gym.reserve import trade
from ev_gym.scenario import load_scenario

from ..helpers import make_reserve, read_csv

QUICK = ("--set=step_s=300", "--set=response_delay_s=0", "--set=min_dwell_s=0", "--out=out")


def write_log(days, name="log.csv"):
    """From Monday 1 January 2024: eight cars stay overnight on weekdays, and two at weekends."""
    rng, lines = np.random.default_rng(0), ["start,end,kWh"]
    for day in range(days):
        for _ in range(8 if day % 7 < 5 else 2):
            start = np.datetime64("2024-01-01T17:00") + 1440 * day + int(rng.integers(120))
            lines.append(f"{start},{start + int(rng.integers(720, 840))},{rng.uniform(10, 25):.1f}")
    Path(name).write_text("\n".join(lines))


def test_a_log_becomes_bids_that_do_on_unseen_days_what_the_summary_says(command):
    write_log(29, "<b>.csv")
    status, out, errors = command("bid", "--sessions=<b>.csv", "--scale=40", *QUICK)
    summary, rows = json.loads(Path("out/summary.json").read_text()), read_csv("out/bids.csv")
    assert (
        status == 0
        and "offer " in out.lower()
        and "stand-ins" in out
        and "give or take" in " ".join(out.split())
    )
    done, total = errors.split()[-3::2]
    assert done == total  # of the progress
    assert (summary["fitted"]["days"], summary["held_out"]["days"]) == (21, 7)
    assert list(rows[0]) == ["day_type", "start_h", "bid_kw", "shift_kw"] and len(rows) == 48
    offers = np.array([[row["bid_kw"], row["shift_kw"]] for row in rows], float).reshape(2, 24, 2)
    assert (
        offers[0, :, 0].sum() > 2 * offers[1, :, 0].sum() > 0 and not (offers[..., 0] % 100).any()
    )

    # Replay the held-out week from bids.csv alone.
    infos = []
    for day in days_of(load_scenario(summary["settings"]), 16)[-7:]:
        env = make_reserve(scenario=day.scenario)
        env.reset(seed=day.seed)
        infos += [
            trade(env, *each)[4] for each in offers[int(day.scenario.replayed_date.weekday() > 4)]
        ]
    bids_kw = np.array([info["bid_kw"] for info in infos])
    kept = np.array([info["delivered_kw"] for info in infos]) == bids_kw
    expected = bids_kw @ kept / bids_kw.sum(), bids_kw.mean(), sum(i["profit"] for i in infos) / 7
    names = ("delivered_share", "mean_bid_kw", "profit_per_day")
    assert [summary["held_out"][name] for name in names] == pytest.approx(expected)
    bids_by_reliability = [each["mean_bid_kw"] for each in summary["by_reliability"]]
    assert bids_by_reliability[0] > bids_by_reliability[-1]
    assert bids_by_reliability == sorted(bids_by_reliability, reverse=True)
    page = Path("out/report.html").read_text()
    assert page.count("data:image/png") == 4 and "&lt;b&gt;.csv" in page and "<b>" not in page


def test_it_says_when_the_fleet_is_too_small_and_the_log_too_short(command):
    write_log(4)
    status, out, _ = command("bid", "--sessions=log.csv", *QUICK)
    said, summary = " ".join(out.split()), json.loads(Path("out/summary.json").read_text())
    assert status == 0 and "too small for the least bid of 100 kW" in said
    assert "too short to hold weeks out" in said and "No weekend was among" in said
    assert summary["held_out"]["days"] == 0 and summary["held_out"]["delivered_share"] is None
    assert summary["fitted"]["profit_per_day"] == summary["uncontrolled_profit_per_day"]
    assert {row["bid_kw"] for row in read_csv("out/bids.csv")} == {"0.0"}


def test_without_a_log_days_are_seeds_and_both_types_get_the_same_bids(command):
    assert command("bid", "--set=n_evs=400", "--weeks=4", "--product=fcr-d-up", *QUICK)[0] == 0
    rows = [{**row, "day_type": ""} for row in read_csv("out/bids.csv")]
    assert rows[:24] == rows[24:] and any(float(row["bid_kw"]) for row in rows)
    assert "asks for a response within 8 s" in Path("out/report.html").read_text()


def test_the_latest_weeks_are_taken_and_every_fourth_is_held_out(command):
    write_log(100)
    days = days_of(load_scenario("reserve", sessions={"path": "log.csv", "replay": "random"}), 8)
    assert [str(day.scenario.replayed_date) for day in days[::55]] == ["2024-02-13", "2024-04-08"]
    assert [day.held_out for day in days[::7]] == [False, False, False, True] * 2
    assert [day.day_type for day in days[3:7]] == ["weekday", "weekend", "weekend", "weekday"]


@pytest.mark.parametrize(("count", "reliability"), [(19, 0.9), (60, 0.8), (24, 0.95)])
def test_a_new_day_reaches_the_safe_room_as_often_as_asked(count, reliability):
    day = days_of(load_scenario("reserve"), 1)[0]
    rng, reached = np.random.default_rng(0), []
    for _ in range(100):
        blocks = [{"room_kw": rng.random(24), "score": np.ones(24)} for _ in range(count)]
        reached.append(
            1 - safe_room_kw([Played(day, each, 0, 0, 0, 0, 0) for each in blocks], reliability)
        )
    assert reliability - 0.004 < np.mean(reached) < reliability + 1 / count


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["--product=fcrn"], "Did you mean 'fcr-n'"),
        (["--scale=5"], "Give --sessions"),
        (["--set=duration_h=6"], "whole day"),
        (["--set=report_period_s=420"], "no multiple"),
    ],
)
def test_bad_input_gets_one_line_and_leaves_nothing(command, words, message):
    status, _, errors = command("bid", *words)
    assert status == 2 and message in errors and len(errors.splitlines()) == 1
    assert not list(Path().glob("results/bid/*"))


def test_a_closed_day_counts_and_a_daytime_fleet_is_cut_at_night(command):
    dates = [np.datetime64("2024-01-01") + day for day in range(15) if day % 7 < 5]
    rows = [f"{date} 07:3{car},{date} 16:30,2{car}" for date in dates for car in range(3)]
    Path("log.csv").write_text("\n".join(["start,end,kWh", *rows]))
    assert command("bid", "--sessions=log.csv", "--scale=60", *QUICK)[0] == 0
    summary, rows = json.loads(Path("out/summary.json").read_text()), read_csv("out/bids.csv")
    assert summary["settings"]["start_h"] < 8  # from the evening, Friday's day would be empty
    assert any(float(row["bid_kw"]) for row in rows[:24])
    assert summary["fitted"]["days"] == 15 and summary["per_session"]["shortfall_kwh"] > 0.1
    assert not any(float(row["bid_kw"]) for row in rows[24:])


def test_only_the_last_rounds_score_takes_a_bid_away():
    def played(score):
        blocks = {"room_kw": np.full(24, 550), "score": np.full(24, score)}
        return [Played(days_of(load_scenario("reserve"), 1)[0], blocks, 0, 0, 0, 0, 0)]

    fits = (Fit({None: np.zeros(24)}, [*map(played, scores)]) for scores in ((0, 1), (1, 0)))
    assert [fit.plan(0.9)[None].bid_kw[0] for fit in fits] == [500, 0]


def test_stray_rows_long_after_the_rest_are_not_the_latest_weeks(command):
    write_log(57)
    with Path("log.csv").open("a") as file:
        file.write("\n2024-06-03 18:00,2024-06-04 07:00,9\n2024-06-20 18:00,2024-06-21 07:00,9")
    days = days_of(load_scenario("reserve", sessions={"path": "log.csv", "replay": "random"}), 4)
    assert [str(day.scenario.replayed_date) for day in days[::27]] == ["2024-01-30", "2024-02-26"]


def test_it_names_ideal_vehicles_few_days_and_a_score_that_is_missed(command):
    write_log(20)
    Path("site.yaml").write_text("sessions: log.csv")
    words = ("--scenario=site.yaml", "--set=sessions.from=2024-01-08", "--set=min_score=1")
    said = " ".join(command("bid", *words, "--scale=40", *QUICK)[1].split())
    assert "score under 1" in said and "`base: reserve`" in said and "only 10 weekday days" in said
