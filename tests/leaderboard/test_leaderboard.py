import numpy as np
import pytest
from scipy import stats

from ev_agents import kinds, load_controller, metrics, run_episode
from ev_agents.controllers import BUILT_IN
from ev_agents.entries import Entry, read_entry
from ev_agents.leaderboard import bound, views
from ev_agents.leaderboard.contest import Contest
from ev_agents.leaderboard.jobs import run_job
from ev_agents.leaderboard.overall import overall
from ev_agents.leaderboard.ranking import Ranking
from ev_agents.support.estimate import Estimate
from ev_agents.training.evaluation import Evaluations
from ev_gym import InputError
from ev_gym.scenario import load_scenario

from ..helpers import read_csv
from .helpers import IDLE, errors_kw, scores


def test_a_run_ranks_and_writes_everything(rank, tmp_path):
    (tmp_path / "idle.py").write_text(IDLE)
    status, out, _ = rank(
        "idle.py:make", "uncontrolled", "feedback", "paper", more=("--jobs=1", "--bound")
    )
    assert status == 0 and max(map(len, out.splitlines())) <= 80
    assert out.index("feedback") < out.index("uncontrolled") and "Lower bound" in out
    rows = scores()
    assert {row["seed"] for row in rows} == {"1000000", "1000001", "1000002"} and len(rows) == 12
    assert errors_kw("idle.py:make") == errors_kw("uncontrolled")
    assert len(read_csv("out/bound.csv")) == 3
    assert all(float(row["decision_us"]) > 0 for row in read_csv("out/results.csv"))
    page, markdown = (
        (tmp_path / "out" / name).read_text() for name in ("report.html", "results.md")
    )
    assert page.count("data:image/png") == 4 and "n_evs: 60" in page and "http:" not in page
    assert "| idle.py:make |" in markdown
    assert "cycles are" in markdown and "PJM" not in out + markdown and "PJM is" not in page


def test_set_changes_the_scenario_and_what_is_reused(rank):
    assert rank("paper")[0] == 0
    changes = ("--set", "n_evs=30", "--set", "charge_kw.high=22")
    status, out, errors = rank("paper", more=("--jobs=1", *changes))
    assert status == 0 and "n_evs=30" in out and "Reusing" not in errors
    options = {"n_evs": 30, "duration_h": 2, "charge_kw": {"low": 5, "high": 22}}
    episode = run_episode(load_controller("paper"), seed=1_000_000, **options)
    assert errors_kw("paper")[0] == metrics.mae_kw(episode)


def test_the_ranking_is_printed_although_the_report_cannot_be_written(rank, tmp_path):
    (tmp_path / "out/report.html").mkdir(parents=True)
    status, out, errors = rank("paper")
    assert status == 2 and "report.html" in errors and "mean abs. error" in out


def test_intervals_are_students_and_a_wide_one_is_unclear():
    values = np.array([3.0, -2, 5, 1, 0.5])
    mean, margin = Estimate.of(values)
    interval = stats.ttest_1samp(values, 0).confidence_interval()
    assert (mean - margin, mean + margin) == pytest.approx(interval)
    differences = (values, values - 9, values + 9, values[:1], np.array([2.0, 5, 600, 10]))
    verdicts = [Estimate.of(each).verdict(higher_is_better=False) for each in differences]
    assert verdicts == ["unclear", "better", "worse", "unclear", "unclear"]


def test_users_text_stays_text(rank, tmp_path):
    shout = "<script>alert(1)</script> [bold] \\x1b[2J"
    (tmp_path / "bad.py").write_text(f"print('{shout}')\nraise ValueError('{shout}')")
    (tmp_path / "=<b>|.py").write_text(IDLE)
    _, out, errors = rank("=<b>|.py:make", "bad.py:shouts")
    page, markdown = (
        (tmp_path / "out" / name).read_text() for name in ("report.html", "results.md")
    )
    assert "[bold]" in out and "[bold]" in errors and "\x1b" not in out + errors + page + markdown
    assert "<script>" not in page and "<b>" not in page and "&lt;script&gt;" in page
    assert r"=\<b\>\|.py" in markdown
    assert scores()[0]["controller"] == "'=<b>|.py:make"


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["--scenario=absent"], "no scenario"),
        (["--first-seed=2147483648"], "kept for training"),
        (["--bound"], "at most 1,000"),
        (["--bound", "--set=n_evs=1000", "--set=duration_h=8760"], "Lower duration_h"),
        (["--sessions=absent.csv"], "absent.csv"),
        (["--set=n_ev=5"], "Did you mean 'n_evs'"),
        (["--set=n_evs"], "NAME=VALUE"),
        (["--include=absent"], "no absent"),
    ],
)
def test_bad_arguments_get_one_line(command, tmp_path, words, message):
    status, _, errors = command("leaderboard", *words)
    assert status == 2 and message in errors and len(errors.splitlines()) == 1
    assert not any(tmp_path.iterdir())


def test_the_bound_counts_the_fleet_that_was_drawn(monkeypatch):
    scenario = load_scenario(n_evs=10, plug_in_h=1.25, plug_out_h=3.5, duration_h=6)
    monkeypatch.setattr(bound, "MAX_PERIODS", 10 * 5)
    assert bound.lower_bound_kw(scenario, 0) >= 0
    monkeypatch.setattr(bound, "MAX_PERIODS", 10 * 5 - 1)
    with pytest.raises(InputError, match="Lower duration_h"):
        bound.lower_bound_kw(scenario, 0)


def test_the_pictures_share_their_scales_and_show_each_error():
    kind, options = kinds.Tracking(), {"n_evs": 100, "duration_h": 6}
    episodes = [run_episode(load_controller(name), **options) for name in ("feedback", "random")]
    limits = set()
    for episode, figure in zip(episodes, kind.pictures([*map(kind.trace, episodes)]), strict=True):
        above, below = figure.axes
        limits.add((above.get_ylim(), below.get_ylim()))
        assert above.get_ylim()[0] < episode.series["lower_kw"].min() / 1000
        error_kw = below.lines[0].get_ydata().mean()
        assert error_kw == pytest.approx(metrics.mae_kw(episode), rel=0.01)
    assert len(limits) == 1


class Busy(kinds.Tracking):
    """Another kind of task: switch as much as possible, within a limit."""

    baseline = "uncontrolled"

    def claims(self, scenario):
        return scenario.n_evs == 77

    def objective(self, scenario):
        return kinds.Metric("switches_per_vehicle_day", "switching", "a day", True)

    def disqualification(self, summary):
        return "it is over the limit." if summary["switches_per_vehicle_day"] > 200 else None


def test_the_figure_across_scenarios_is_a_geometric_mean_with_a_paired_bootstrap():
    def ranking(mine, papers):
        contest = Contest("", "", load_scenario(), range(len(papers)), [Entry("mine", "python")])
        results = {
            name: [{"scores": {"mae_kw": 1, "cost_kw": kw}, "trace": {}} for kw in costs]
            or [{"failure": "!"}]
            for name, costs in (("mine", mine), ("paper", papers))
        }
        return Ranking(contest, results)

    (row,) = overall([ranking([1, 2, 3], [4, 8, 12]), ranking([10, 30, 80], [10, 30, 80])]).rows
    assert row == ["mine", "0.50", "needs 8 seeds"]
    # Student's interval for the mean of these is 5 +- 3.58, and the figure is its root.
    (row,) = overall([ranking([1, 9] * 4, [1] * 8), ranking([1] * 8, [1] * 8)]).rows
    assert row[1] == "2.24"
    assert [*map(float, row[2].split(" to "))] == pytest.approx([1.19, 2.93], abs=0.25)
    for other in (ranking([], [1]), ranking([0], [1])):
        assert overall([ranking([1], [2]), ranking([1], [2]), other]).rows[0][1] == "none"
    assert overall([ranking([1], [1])]) is None


def test_one_definition_adds_a_kind_of_task(monkeypatch):
    monkeypatch.setattr(kinds, "KINDS", [Busy(), *kinds.KINDS])
    scenario = load_scenario(n_evs=77, duration_h=6)
    names = ("random", "uncontrolled", "feedback")
    contest = Contest("busy", "", scenario, range(4), [*map(read_entry, names)])
    results = {name: [run_job(job, 1) for job in jobs] for name, jobs in contest.jobs().items()}
    ranking = Ranking(contest, results)
    header, rows, _ = views.places(ranking)
    assert header[2:4] == ["switching, a day", "vs uncontrolled, a day"]
    assert [(row[1], row[-1]) for row in rows] == [
        ("feedback", "better"),
        ("uncontrolled", ""),
        ("random", "better"),
    ]
    assert views.notes(ranking) == ["random does not qualify: it is over the limit."]

    evaluations = Evaluations(scenario, 1, [])
    evaluations.rows += [evaluations.of(i, load_controller(name)) for i, name in enumerate(results)]
    assert evaluations.best.steps == 2 and evaluations.best.baseline == 0


def test_every_quick_built_in_controller_plays_home_and_is_ranked_by_cost(command):
    small = ["--set=n_evs=200", "--set=start_h=20", "--set=duration_h=1"]
    status, out, _ = command("leaderboard", "--scenario=home", "--episodes=1", "--jobs=1", *small)
    rows = read_csv("results/leaderboard/results.csv")
    costs = {row["controller"]: float(row["cost_kw"]) for row in rows}
    assert status == 0 and set(costs) == {name for name in BUILT_IN if not BUILT_IN[name].slow}
    assert out.index(f" {min(costs, key=costs.get)} ") < out.index(" uncontrolled ")


@pytest.mark.parametrize("vary", ["signal: [signal.csv]", "base: [{signal: signal.csv}]"])
def test_a_changed_file_that_vary_names_is_played_anew(rank, tmp_path, vary):
    def errors_with(share):
        times = np.datetime64("2026-01-05T00:00") + np.arange(24 * 60)
        rows = (f"{time},{share * np.sin(minute / 9):.3f}" for minute, time in enumerate(times))
        (tmp_path / "signal.csv").write_text("\n".join(["time,signal", *rows]))
        status, _, errors = rank("paper")
        assert status == 0
        return list(errors_kw("paper")), "Reusing" in errors

    (tmp_path / "tiny.yaml").write_text(f"n_evs: 60\nduration_h: 2\nvary:\n  {vary}")
    first, _ = errors_with(0.9)
    assert errors_with(0.9) == (first, True)
    second, is_reused = errors_with(-0.5)
    assert second != first and not is_reused


def test_a_setting_that_overrides_a_drawn_base_is_not_taken_for_its_default(rank, tmp_path):
    (tmp_path / "tiny.yaml").write_text("n_evs: 60\nduration_h: 2\nvary: {base: [realistic]}")
    assert rank("paper")[0] == 0
    status, _, errors = rank("paper", more=("--jobs=1", "--set=min_dwell_s=0"))
    assert status == 0 and "Reusing" not in errors
