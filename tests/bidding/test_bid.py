"""The command, from a log to its three answers."""

import re
from pathlib import Path

import numpy as np
import pytest

from ev_agents.bidding.simulator import Plan, Simulator, Strategy
from ev_agents.bidding.weeks import weeks_of
from ev_gym.scenario import load_scenario

from .logs import write_log, write_prices

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
FIXED = ("--baseline=0", "--set=schedule=flat", "--set=departure_margin_h=2")  # to save time


def column(run, name):
    return np.array([row[name] for row in run.rows], float).reshape(2, -1)


def test_a_log_becomes_bids_that_do_on_held_out_days_what_the_summary_says(bid):
    write_log(29, "<b>.csv")
    write_prices("r.csv", "EUR/MW/h", [200] * 9)
    run = bid("--sessions=<b>.csv", "--scale=100", "--reserve-prices=r.csv")
    summary, answers = run.summary, run.summary["answers"]
    assert [text.split()[0] for text in answers.values()] == ["It", "Selling", "Offer"]
    assert all(text in run.said for text in answers.values()) and "stand-ins" in run.said
    assert len(set(run.errors.split()[-3::2])) == 1  # the progress ends at its total
    assert (summary["fitted"]["days"], summary["held_out"]["days"]) == (21, 7)
    logged_kwh = np.loadtxt("<b>.csv", delimiter=",", skiprows=1, usecols=2)[:-8]
    assert summary["fleet"] == pytest.approx(
        {
            "sessions_per_day": 4400 / 7,
            "kwh_per_day": logged_kwh.sum() / 0.28,
            "discharging_share": 0,
        },
        rel=0.01,
    )

    # The search beats the scenario's settings, and the settings record what it chose.
    choices, usual = summary["most_profitable"]["choices"], summary["searched"][0]
    assert len({tuple(each.values())[:3] for each in summary["searched"]}) > 8
    assert max(each["gain_per_day"] for each in summary["searched"]) > usual["gain_per_day"]
    assert summary["settings"]["departure_margin_h"] == choices["departure_margin_h"]

    bids_kw = column(run, "bid_kw")
    assert bids_kw[0].sum() > 2 * bids_kw[1].sum() > 0 and not (bids_kw % 100).any()
    assert column(run, "available_kw").sum() >= bids_kw.sum()
    assert (-column(run, "baseline_kw") >= bids_kw)[bids_kw > 0].all()  # nobody can discharge
    days = [(row["start_h"], row["calendar_days"]) for row in run.rows[11::12] + run.rows[12::24]]
    assert days[0] == ("23.0", "Mon-Fri") and days[4:] == [("0.0", "Tue-Sat"), ("0.0", "Sun-Mon")]

    # Replay the held-out week from the two files alone.
    scenario = load_scenario(summary["settings"])
    plan = Plan(Strategy(**choices), bids_kw, column(run, "shift_kw"))
    blocks = Simulator(scenario).run(plan, weeks_of(scenario, 16)[-1:]).blocks
    kept_kw = blocks["bid_kw"][blocks["delivered_kw"] == blocks["bid_kw"]].sum()
    expected = kept_kw / blocks["bid_kw"].sum(), blocks["bid_kw"].mean(), blocks["profit"].sum() / 7
    names = ("delivered_share", "mean_bid_kw", "profit_per_day")
    assert [summary["held_out"][name] for name in names] == pytest.approx(expected)

    cases = {each["case"].split()[-1]: each for each in summary["sensitivity"]}
    assert list(cases) == ["assumed", "discharge", "said", "doubled", "kW", "copies"]
    assert len(summary["sensitivity"]) == 7
    assert cases["discharge"]["wear_per_day"] < 0 == cases["assumed"]["wear_per_day"]
    shortfalls = [cases[name]["shortfall_per_day"] for name in ("doubled", "assumed", "said")]
    assert shortfalls == sorted(shortfalls) and shortfalls[-1] == pytest.approx(0, abs=0.01)
    assert (
        cases["copies"]["mean_bid_kw"]
        > cases["assumed"]["mean_bid_kw"]
        > cases["kW"]["mean_bid_kw"]
    )
    assert "&lt;b&gt;.csv" in run.page and "<b>" not in run.page and "Energinet" in run.page
    assert f"{summary['per_session']['worst_shortfall_kwh']:.1f} kWh</strong>" in run.page


def test_what_can_be_sold_is_stated_even_where_it_loses_and_nothing_is_bid(bid):
    write_log(29)
    write_prices("r.csv", "USD/MW/h", [1] * 9)
    write_prices("e.csv", "USD/MWh", [50] * 9)
    words = ("--sessions=log.csv", "--scale=100", "--product=pjm", "--reserve-prices=r.csv")
    run = bid(*words, "--energy-prices=e.csv", "--set=schedule=flat")
    available, best = run.summary["available"], run.summary["most_profitable"]
    assert available["mean_bid_kw"] > best["mean_bid_kw"] > 0
    assert available["gain_per_day"] < best["gain_per_day"] < 0
    assert f"can sell {available['mean_bid_kw']:.0f} kW" in run.said
    assert "does not pay" in run.said and "Bid nothing" in run.said and "Offer" not in run.said
    assert column(run, "available_kw").any()
    assert not column(run, "bid_kw").any() and not column(run, "shift_kw").any()
    assert run.summary["held_out"]["profit_per_day"] == run.summary["uncontrolled_profit_per_day"]
    assert {each["schedule"] for each in run.summary["searched"]} == {"flat"}
    assert "Energinet" not in run.page + run.said and "do not show whether" not in run.said
    assert f"lowers the gain by {best['income_per_day'] - best['gain_per_day']:.2f} USD" in run.said


def test_a_gain_whose_interval_holds_0_is_no_reason_to_offer(bid):
    write_log(29)
    write_prices("e.csv", "EUR/MWh", [50] * 9)
    words = ("--sessions=log.csv", "--scale=100", "--energy-prices=e.csv", *FIXED)
    first = bid(*words).summary["most_profitable"]
    # Price the shortfall so that it takes nearly all of the income.
    price = -0.2 * 0.98 * first["income_per_day"] / first["shortfall_per_day"]
    run = bid(*words, f"--set=shortfall_per_kwh={price}")
    best = run.summary["most_profitable"]
    assert abs(best["gain_per_day"]) < best["gain_margin"] and best["mean_bid_kw"]
    assert "not clear that selling pays" in run.said and not column(run, "bid_kw").any()


def test_the_bids_are_not_blamed_for_what_a_day_without_any_could_have_gained(bid):
    """Weekends are too quiet to bid, and charging later on them would gain more than the bids."""
    write_log(29, cars=(8, 2))
    write_prices("r.csv", "EUR/MW/h", [1] * 9)
    words = ("--sessions=log.csv", "--scale=100", "--product=fcr-d-up", "--reserve-prices=r.csv")
    run = bid(*words, "--set=product.step_kw=600", "--set=departure_error_h=0", *FIXED)
    best = run.summary["most_profitable"]
    assert column(run, "available_kw").any(axis=1).tolist() == [True, False]
    assert run.summary["pays"] and "without the bids" not in run.said
    assert f"raises the gain by {best['gain_per_day'] - best['income_per_day']:.0f} EUR" in run.said


def test_an_offer_says_so_if_it_missed_its_aim_or_that_of_energinet(bid):
    def with_quiet_days(dates):
        write_log(29, cars=(8, 8))
        text = Path("log.csv").read_text()
        Path("log.csv").write_text(re.sub(rf"(\n2024-01-{dates}T[^\n]*),[\d.]+", r"\1,2", text))
        words = ("--sessions=log.csv", "--scale=100", "--reserve-prices=r.csv", "--set=penalty=0")
        return bid(*words, "--set=departure_error_h=0", "--reliability=0.6", *FIXED)

    write_prices("r.csv", "EUR/MW/h", [200] * 9)
    run = with_quiet_days("23")
    assert 0.6 < run.summary["held_out"]["delivered_share"] < 0.9
    assert "Energinet asks 90%" in run.said and "misses the aim" not in run.said
    run = with_quiet_days("2[3-5]")
    assert run.summary["held_out"]["delivered_share"] < 0.55
    assert "misses the aim of 60%" in run.summary["answers"]["action"]


def test_choices_do_not_depend_on_the_held_out_week(bid):
    def chosen():
        run = bid("--sessions=log.csv", "--scale=100", "--set=schedule=flat", "--baseline=0.06")
        summary = run.summary
        return (
            summary["searched"],
            column(run, "available_kw").tolist(),
            summary["available"],
            run.said,
        )

    write_log(29)
    before = chosen()
    Path("log.csv").write_text(
        re.sub(r"(\n2024-01-2[4-7]T[^\n]*),[\d.]+", r"\1,2", Path("log.csv").read_text())
    )
    after = chosen()
    assert before[:2] == after[:2] and after[2]["delivered_share"] < before[2]["delivered_share"]
    assert "do not count on that" in after[3] and "The worst days were 2024-01-2" in after[3]


def test_each_row_is_what_its_reliability_gives_and_advice_on_it_holds(bid):
    words = ("--set=n_evs=300", "--set=product.step_kw=0", "--weeks=4", *FIXED)
    usual, other = bid(*words), bid(*words, "--reliability=0.99")
    assert usual.summary["by_reliability"] == other.summary["by_reliability"]
    rows = {row.pop("reliability"): row for row in usual.summary["by_reliability"]}
    assert rows[0.99].items() <= other.summary["most_profitable"].items()
    assert rows[0.8]["mean_bid_kw"] > rows[0.9]["mean_bid_kw"] > rows[0.99]["mean_bid_kw"]
    assert "--reliability" not in other.said
    assert (column(usual, "available_kw")[0] == column(usual, "available_kw")[1]).all()


def test_the_headline_says_when_the_fleet_would_not_be_admitted(bid):
    words = ("--set=n_evs=400", "--weeks=1", "--product=fcr-d-down", *FIXED)
    run = bid(*words, "--set=product.response_s=8")
    assert run.said.startswith("As assumed, this fleet would not be admitted to fcr-d-down.")
    assert not run.summary["admitted"] and "If it is admitted, offer" in run.summary["answer"]
    assert "those of fcr-d-up, so they do not show whether fcr-d-down pays" in run.said


def test_a_fleet_that_is_too_small_gets_advice_that_works(bid):
    write_log(8, from_h=15, stay_h=(1, 4), kwh=(2, 7))
    run = bid("--sessions=log.csv", "--scale=5")
    assert "can sell no fcr-n" in run.said and "too short to hold weeks out" in run.said
    assert run.summary["held_out"]["days"] == 0 and not column(run, "available_kw").any()
    flags, promised_kw = re.search(r"with (--.*) it can sell up to (\S+) kW", run.said).groups()
    followed = bid("--sessions=log.csv", *flags.split())
    assert column(followed, "available_kw").max() == float(promised_kw.replace(",", "")) > 0


def test_no_larger_fleet_is_advised_where_it_would_not_help(bid):
    write_log(4)
    run = bid("--sessions=log.csv", "--scale=100", "--set=min_score=1", *FIXED)
    assert "score under 1" in run.said
    assert "A fleet 2 times as large was simulated too, and could sell none" in run.said
    assert "--scale" not in run.said and "No weekend was among" in run.said


def test_a_long_dwell_is_named_as_the_cause(bid):
    write_log(8)
    words = ("--sessions=log.csv", "--scale=100", "--set=min_charge_kw=null", *FIXED)
    words += ("--set=curtailment_loss_kw=0", "--set=max_pauses=null")
    said = bid(*words, "--set=min_dwell_s=40000").said
    assert "ignore commands for 40000 s after a switch: with --set min_dwell_s=300 it can" in said
    assert "larger fleet" not in said


def test_a_scenario_file_fixes_its_choices_and_ideal_vehicles_are_named(bid):
    write_log(20)
    Path("site.yaml").write_text("sessions: log.csv\nschedule: flat\ndeparture_margin_h: 0")
    run = bid(
        "--scenario=site.yaml", "--set=sessions.from=2024-01-08", "--scale=40", "--baseline=0"
    )
    assert len(run.summary["searched"]) == 1 and len(run.summary["fixed"]) == 3
    assert "`base: reserve-home`" in run.said and "only 10 weekday days" in run.said


def test_a_closed_day_counts_and_a_daytime_fleet_is_cut_at_night(bid):
    write_log(15, from_h=7, stay_h=(8, 9), cars=(3, 0))
    run = bid("--scenario=reserve", "--sessions=log.csv", "--scale=100", *FIXED)
    assert run.summary["settings"]["start_h"] < 8  # from the evening, Friday's day would be empty
    assert column(run, "available_kw").any(axis=1).tolist() == [True, False]
    assert run.summary["fitted"]["days"] == 15
    assert run.summary["fleet"]["discharging_share"] == pytest.approx(0.3)


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["--product=fcrn"], "Did you mean 'fcr-n'"),
        (["--set=product=null"], "need a product"),
        (["--scale=5"], "Give --sessions"),
        (["--set=duration_h=6"], "whole day"),
        (["--set=report_period_s=420"], "no multiple"),
        (["--product=gb-dr-low", "--reserve-prices=r.csv", "--energy-prices=e.csv"], "two curr"),
    ],
)
def test_bad_input_gets_one_line_and_leaves_nothing(command, words, message):
    write_prices("r.csv", "clearingPrice per MW/h", [5] * 3)
    write_prices("e.csv", "EUR/MWh", [50] * 3)
    status, _, errors = command("bid", *words)
    assert status == 2 and message in errors and len(errors.splitlines()) == 1
    assert not list(Path().glob("results/bid/*"))


def test_a_quiet_christmas_lowers_neither_the_bids_nor_the_gain(bid):
    write_log(35, cars=(8, 8), first="2023-11-25")
    lines = Path("log.csv").read_text().splitlines()
    kept = [x for n, x in enumerate(lines) if not "2023-12-24" < x < "2024" or n % 8 == 0]
    Path("log.csv").write_text("\n".join(kept))
    write_prices("r.csv", "EUR/MW/h", [200] * 9)
    run = bid("--sessions=log.csv", "--scale=100", "--reserve-prices=r.csv", *FIXED)
    weekday_kw, weekend_kw = column(run, "bid_kw").mean(axis=1)
    held_out = run.summary["held_out"]
    assert run.summary["pays"] and held_out["days"] == 7
    assert held_out["mean_bid_kw"] == pytest.approx((5 * weekday_kw + 2 * weekend_kw) / 7)
    assert "Bid nothing on days that begin from 24 to 31 December" in run.said
