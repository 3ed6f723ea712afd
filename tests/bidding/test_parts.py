"""The weeks, their simulation, and the rule that fits a bid."""

from pathlib import Path

import numpy as np
import pytest

from ev_agents.bidding.fitting import largest_bids_kw, reliable_room_kw
from ev_agents.bidding.results import Results
from ev_agents.bidding.simulator import Plan, Simulator, Strategy
from ev_agents.bidding.weeks import Week, day_types, spread, weeks_of
from ev_gym import InputError
from ev_gym.scenario import load_scenario

from .logs import write_log, write_prices

FLAT = Strategy("flat", 2, 0)


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def replayed(**options):
    log = {"path": "log.csv", "replay": "random", "scale": 100}
    return load_scenario("reserve-home", **{"sessions": log, "step_s": 300, **options})


def plan_of(bid_kw, strategy=FLAT):
    return Plan(strategy, np.zeros((2, 24)) + bid_kw, np.zeros((2, 24)))


def ends_of(weeks):
    return [str(np.datetime64(weeks[end].dates[end], "D")) for end in (0, -1)]


def test_the_latest_weeks_are_taken_and_every_fourth_is_held_out():
    write_log(100)
    weeks = weeks_of(replayed(), 8)
    assert ends_of(weeks) == ["2024-02-13", "2024-04-08"]
    assert [week.held_out for week in weeks] == [False, False, False, True] * 2
    assert day_types(replayed(), weeks[0].dates).tolist() == [0, 0, 0, 0, 1, 1, 0]
    assert spread(weeks, 4) == weeks[1::2] and spread(weeks[:2], 4) == weeks[:2]


def test_stray_rows_long_after_the_rest_are_not_the_latest_weeks():
    write_log(57)
    with Path("log.csv").open("a") as file:
        file.write("\n2024-06-03T18:00,2024-06-04T07:00,9\n2024-06-20T18:00,2024-06-21T07:00,9")
    assert ends_of(weeks_of(replayed(), 4)) == ["2024-01-30", "2024-02-26"]


def test_a_week_is_split_at_a_gap_in_the_log():
    write_log(40)
    lines = Path("log.csv").read_text().splitlines()
    Path("log.csv").write_text("\n".join(x for x in lines if not "2024-01-11" < x < "2024-01-25"))
    assert [len(week.dates) for week in weeks_of(replayed(), 16)] == [7, 3, 4, 7, 4]


def test_each_day_is_settled_against_every_price_date_of_its_type():
    write_log(8, cars=(8, 8))
    write_prices("r.csv", "EUR/MW/h", [10, 20, 30, 40, 400, 7, 9])
    scenario = replayed(reserve_prices="r.csv", start_h=0, min_score=-9)
    results = Simulator(scenario).run(
        plan_of(100 * (np.arange(24) == 21)), weeks_of(scenario, 2)[:1]
    )
    assert results.by_day("income") == pytest.approx([10] * 5 + [0.8] * 2)


def test_what_is_owed_at_the_end_of_a_day_is_paid_on_the_next():
    """Everybody stays across the day's edge, and leaves three hours before the stated time."""
    write_log(16, from_h=7, stay_h=(9, 9.1), cars=(4, 4))
    scenario = replayed(departure_error_h=3, start_h=12)
    simulator, week = Simulator(scenario), weeks_of(scenario, 16)[1]
    days = [Week(range(date, date + 1), False) for date in week.dates]
    unbroken = Week(range(week.dates.start - 7, week.dates.stop), False)
    plan = plan_of(0, Strategy("flat", 0, 0))
    expected = simulator.run(plan, [unbroken], probe=True).by_day("shortfall")[7:].sum()
    for weeks in ([week], days):
        results = simulator.run(plan, weeks, probe=True)
        assert results.by_day("shortfall").sum() == pytest.approx(expected, rel=0.05)
        assert -0.2 * results.lacking_kwh.sum() == pytest.approx(expected, rel=0.05)
    assert expected < -0.2 * 3 * 400 * 7


def test_uncontrolled_charging_is_what_a_fleet_that_hears_nothing_does():
    write_log(8)
    scenario = replayed(feeder_limit_kw=2000)
    weeks, unheard = weeks_of(scenario, 1), Simulator(load_scenario(scenario, broadcast_loss=1))
    expected, actual = (
        unheard.run(plan_of(0), weeks, probe=True),
        Simulator(scenario).uncontrolled(weeks),
    )
    for name in ("profit", "energy", "overload", "power_kw"):
        assert actual.blocks[name] == pytest.approx(expected.blocks[name], abs=0.05)
    assert actual.per_day("overload") < -100


def test_a_type_of_day_without_a_bid_charges_at_once():
    write_log(8)
    simulator, weeks = Simulator(replayed()), weeks_of(replayed(), 1)
    results, usual = simulator.run(plan_of([[100], [0]]), weeks), simulator.uncontrolled(weeks)
    assert results.of_type("power_kw", 1) == pytest.approx(usual.of_type("power_kw", 1), abs=10)
    assert results.of_type("power_kw", 0).min() > 0.5 * usual.of_type("power_kw", 0).min()


def test_a_day_begins_at_a_blocks_edge_and_a_signal_keeps_its_hours():
    write_log(8)
    hours = np.datetime64("2024-01-01T02:30") + 30 * np.arange(48)
    rows = [f"{time},{49.9 if str(time)[11:13] == '22' else 50}" for time in hours]
    Path("hz.csv").write_text("\n".join(["time,Hz", *rows]))
    scenario = replayed(signal="hz.csv")
    simulator = Simulator(scenario)
    blocks = simulator.run(plan_of(200), weeks_of(scenario, 1)).blocks
    response_kw = (blocks["power_kw"] - blocks["baseline_kw"])[0, 19:22]
    assert simulator.start_h == 2 and response_kw == pytest.approx([0, 200, 0], abs=60)


def made_up(rooms_kw, least_kw=0):
    rooms_kw = np.asarray(rooms_kw, float)
    blocks = {"room_kw": rooms_kw, "least_bid_kw": least_kw + 0 * rooms_kw}
    return Results(np.zeros(len(rooms_kw), int), blocks, np.zeros(0))


@pytest.mark.parametrize(("count", "reliability"), [(19, 0.9), (60, 0.8), (24, 0.95)])
def test_a_new_day_reaches_the_reliable_room_as_often_as_asked(count, reliability):
    results = made_up(np.random.default_rng(0).random((count, 2400)))
    reached = 1 - reliable_room_kw(results, reliability).mean()
    assert reliability - 0.004 < reached < reliability + 1 / count


def test_a_bid_too_small_for_its_score_is_not_made():
    """Nineteen days have 1,000 kW of room, and one has 250. Under 400 kW the score fails."""
    simulator = Simulator(load_scenario("reserve-home"))
    results = made_up(np.repeat([[250]] + [[1000]] * 19, 24, axis=1), least_kw=400)
    bids_kw = [largest_bids_kw(simulator, results, aim)[0, 0] for aim in (0.9, 0.99)]
    assert bids_kw == [1000, 0]
    assert largest_bids_kw(simulator, results, 0.9, np.full((1, 24), 700))[0, 0] == 700


def test_the_least_bid_agrees_with_the_score():
    write_log(8)
    blocks = Simulator(replayed()).run(plan_of(300), weeks_of(replayed(), 1)).blocks
    assert blocks["least_bid_kw"] == pytest.approx(300 * (1 - blocks["score"]) / 0.4)


def test_the_days_from_24_to_31_december_are_neither_fitted_nor_held_out():
    write_log(43, first="2023-12-04")  # it ends before noon, so its last date is not whole
    weeks = weeks_of(replayed(), 4)
    dates = np.array([date for week in weeks for date in week.dates], "datetime64[D]")
    expected = np.r_[
        np.datetime64("2023-12-10") + np.arange(14), np.datetime64("2024-01-01") + np.arange(14)
    ]
    assert dates.tolist() == expected.tolist()
    assert sum(len(week.dates) for week in weeks if week.held_out) == 7
    write_log(7, first="2023-12-24")
    with pytest.raises(InputError, match="24 to 31 December"):
        weeks_of(replayed(), 1)
