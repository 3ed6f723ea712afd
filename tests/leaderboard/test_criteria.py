"""--rank-by, --budget, --against and --group, against figures worked out from results.csv."""

import json
import re
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from ev_agents.support.estimate import Estimate
from ev_agents.support.latex import latex_text

from ..helpers import ROOT, read_csv
from .helpers import IDLE, failures

COST = """
from ev_agents import metrics
def cost(episode):
    return metrics.mae_kw(episode) + 0.1 * metrics.switches_per_vehicle_day(episode)
def divides(episode):
    return 1 / int(episode.switches)
def mae_kw(episode):
    return -metrics.mae_kw(episode)
def nothing(episode):
    return float("nan")
"""


@pytest.fixture(autouse=True)
def _cost(tmp_path):
    (tmp_path / "cost.py").write_text(COST)


def column(metric, controller):
    rows = read_csv("out/results.csv")
    return np.array([float(row[metric]) for row in rows if row["controller"] == controller])


def table():
    """The first table of results.md, as its rows by controller."""
    lines = Path("out/results.md").read_text(encoding="utf-8").split("\n\n")[1].splitlines()
    header, _, *rows = (line.replace("\\", "")[2:-2].split(" | ") for line in lines)
    return {row[1]: dict(zip(header, row, strict=True)) for row in rows}


def numbers(cell):
    return [float(part.replace(",", "")) for part in cell.split(" ± ")]


def students(values):
    interval = stats.ttest_1samp(values, 0).confidence_interval()
    expected = [values.mean(), interval.high - values.mean()]
    return pytest.approx(expected, abs=0.006 * max(map(abs, expected)))


def test_a_function_a_budget_and_a_reference_agree_with_the_csv(rank):
    names = ("random", "uncontrolled", "feedback", "paper", "predictive")
    flags = (
        "--rank-by=cost.py:cost",
        "--budget=switches_per_vehicle_day=25",
        "--against=predictive",
    )
    status, out, _ = rank(*names, more=("--jobs=1", *flags))
    assert status == 0 and max(map(len, out.splitlines()[2:])) <= 80
    switches = {name: column("switches_per_vehicle_day", name) for name in names}
    costs = {name: column("mae_kw", name) + 0.1 * switches[name] for name in names}
    over = {name: switches[name].mean() > 25 for name in names}
    assert [*table()] == sorted(names, key=lambda name: (over[name], costs[name].mean()))
    assert over["random"] and not over["uncontrolled"]
    for name, row in table().items():
        assert column("cost", name) == pytest.approx(costs[name])
        assert numbers(row["cost"]) == students(costs[name])
        assert row["qualifies"] == ("no" if over[name] else "yes")
        if name != "predictive":
            assert numbers(row["vs predictive"]) == students(costs[name] - costs["predictive"])


def test_a_column_ranks_and_limits_in_its_own_direction(rank):
    flags = ("--set=reference=regulation", "--rank-by=pjm_score", "--against=priority", "--jobs=1")
    assert rank("uncontrolled", "feedback", more=flags)[0] == 0
    worse, better = (column("pjm_score", name).mean() for name in ("uncontrolled", "feedback"))
    assert worse < better and [*table()] == ["feedback", "uncontrolled"]
    assert table()["uncontrolled"]["verdict"] == "worse" and len(read_csv("out/results.csv")) == 6

    flags = (flags[0], "--rank-by=switches_per_vehicle_day", f"--budget=pjm_score={better}")
    status, out, errors = rank("uncontrolled", "feedback", more=(*flags, "--jobs=1"))
    assert status == 0 and "must be at least" in " ".join(out.split()) and "Reusing 6" in errors
    assert [row["qualifies"] for row in table().values()] == ["yes", "no"]
    assert [*table()] == ["feedback", "uncontrolled"] and "…" not in out


def test_a_metric_without_a_value_neither_ranks_nor_passes_a_budget(rank):
    status, _, _ = rank("paper", more=("--jobs=1", "--rank-by=pjm_score", "--budget=pjm_score=0"))
    assert status == 1 and "no value" in failures()["ranking by pjm_score"]
    assert table()["paper"]["qualifies"] == "no" and "mean abs. error, kW" in table()["paper"]


def test_a_metric_that_some_episodes_lack_ranks_on_the_others(rank):
    flags = ("--set=vary.reference=[steps, regulation]", "--rank-by=pjm_score", "--episodes=8")
    status, out, _ = rank("paper", more=("--jobs=1", *flags))
    values = [float(row["pjm_score"]) for row in read_csv("out/results.csv") if row["pjm_score"]]
    assert status == 0 and f"on only {len(values)} of the 8 seeds" in out
    assert numbers(table()["paper"]["PJM-style score"]) == students(np.array(values))


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("divides", "On uncontrolled: ZeroDivisionError: division by zero (cost.py, line 6)"),
        ("nothing", "It returned nan"),
        ("absent", "no function 'absent'"),
    ],
)
def test_a_function_that_fails_loses_no_episode(rank, name, cause):
    status, _, errors = rank(
        "paper", "uncontrolled", more=("--jobs=1", f"--rank-by=cost.py:{name}")
    )
    assert status == 1 and cause in failures()[f"ranking by {name}"] and "Traceback" not in errors
    assert len(column("mae_kw", "uncontrolled")) == 3 and [*table()] == ["paper", "uncontrolled"]
    status, _, errors = rank("paper", "uncontrolled")
    assert status == 0 and "Reusing 6 " in errors


def test_a_functions_values_are_reused_only_on_request_and_replace_no_column(rank):
    flags = ("--jobs=1", "--rank-by=cost.py:mae_kw")
    assert rank("paper", more=flags)[0] == 0
    assert all(column("user_mae_kw", "paper") == -column("mae_kw", "paper"))
    assert "Reusing" not in rank("paper", more=flags)[2]
    assert (
        "3 of them are from an earlier run of cost.py"
        in rank("paper", more=(*flags, "--resume"))[2]
    )
    Path("cost.py").write_text(COST.replace("return -", "return 2 * "))
    assert rank("paper", more=(*flags, "--resume"))[0] == 0
    assert all(column("user_mae_kw", "paper") == 2 * column("mae_kw", "paper"))


def test_criteria_apply_to_the_scenarios_that_have_them(command):
    words = ["--scenario=paper", "--scenario=reserve", "--controller=uncontrolled", "--episodes=1"]
    words += ["--set=n_evs=20", "--set=step_s=300", "--set=duration_h=2", "--jobs=1", "--out=out"]
    flags = ["--rank-by=p99_kw", "--budget=wear=-1", "--against=feedback"]
    status, _, errors = command("leaderboard", *words, *flags)
    assert status == 0 and "reserve has no p99_kw" in errors and "paper has no wear" in errors
    records = json.loads(Path("out/run.json").read_text())["scenarios"].values()
    assert [(each["ranked_by"], each["against"], len(each["budgets"])) for each in records] == [
        ("p99_kw", "feedback", 0),
        ("profit", "steady", 1),
    ]


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--rank-by=mae"], "Did you mean mae_kw"),
        (["--rank-by=profit"], "no metric 'profit'"),
        (["--rank-by=absent.py:cost"], "no file absent.py"),
        (["--budget=switches=3"], "no metric 'switches'"),
        (["--budget=mae_kw=nan"], "finite number"),
        (["--against=papr"], "Cannot compare against papr"),
        (["--against=steady"], "for another task"),
        (["--group=mine=runs/*"], "matches no entry"),
        (["--group=mine=cost.*"], "two or more"),
        (["--group=ppo=p*"], "name of an entry"),
        (["--group=paper=p*"], "are compared with"),
        (["--group=a=p*", "--group=b=*"], "more than one group"),
    ],
)
def test_bad_criteria_get_one_line_before_any_episode(rank, flags, message):
    status, _, errors = rank("ppo", "priority", more=flags)
    assert status == 2 and message in errors and len(errors.splitlines()) == 1
    assert not Path("out").exists()


def test_a_group_is_one_row_and_fails_with_any_of_its_runs(rank):
    Path("runs").mkdir()
    for number, name in enumerate(("ppo", "ppo-dispatch", "ppo-general")):
        shutil.copy(ROOT / f"agents/policies/{name}.npz", f"runs/seed-{number}.npz")
    flags = ("--jobs=1", "--group=mine=runs/seed-*", "--against=mine")
    assert rank("paper", more=flags)[0] == 0 and table().keys() == {"paper", "mine"}
    runs = np.array([column("mae_kw", f"runs/seed-{number}.npz") for number in range(3)])
    expected = Estimate.of(runs), Estimate.of(column("mae_kw", "paper"), minus=runs)
    cells = table()["mine"]["mean abs. error, kW"], table()["paper"]["vs mine, kW"]
    for cell, estimate in zip(cells, expected, strict=True):
        assert numbers(cell) == pytest.approx(estimate, abs=0.006 * max(map(abs, estimate)))
    assert expected[0].mean == pytest.approx(runs.mean())
    assert {row["group"] for row in read_csv("out/results.csv")} == {"mine", ""}

    Path("runs/seed-3.npz").write_text("damaged")
    assert rank("paper", more=flags)[0] == 1 and [*table()] == ["paper"]
    assert [*failures()] == ["runs/seed-3.npz", "mine"] and len(read_csv("out/results.csv")) == 12


def test_a_groups_interval_is_that_of_the_analysis_of_variance():
    # Mean squares of 150 for the 2 runs, 62 for the 3 episodes and 2 for the residuals.
    runs = np.array([[0, 3, 9], [8, 13, 21]])
    by_run, by_episode, residual = 150, 62, 2
    total = by_run + by_episode - residual
    freedom = total**2 / (by_run**2 / 1 + by_episode**2 / 2 + residual**2 / 2)
    assert Estimate.of(runs) == pytest.approx((9, stats.t.ppf(0.975, freedom) * (total / 6) ** 0.5))
    assert Estimate.of([runs[0], runs[0]]) == pytest.approx(Estimate.of(runs[0]))


@pytest.mark.parametrize("spreads", [(1, 0, 0.1), (1, 1, 1), (1, 3, 1), (0.2, 3, 1), (0, 0, 1)])
@pytest.mark.parametrize("episodes", [8, 32])
def test_a_groups_interval_covers_the_true_mean(spreads, episodes):
    rng, (of_runs, of_episodes, of_noise) = np.random.default_rng(0), spreads

    def group(days):
        return of_runs * rng.normal(size=(5, 1)) + days + of_noise * rng.normal(size=(5, episodes))

    covered = []
    for _ in range(1000):
        days = of_episodes * rng.normal(size=episodes)
        estimates = Estimate.of(group(days)), Estimate.of(group(days), minus=group(days))
        covered.append([abs(mean) <= margin for mean, margin in estimates])
    assert all(0.9 <= share <= 0.99 for share in np.mean(covered, axis=0))


@given(st.text())
def test_no_text_becomes_latex(text):
    commands = r"\\text(backslash|asciitilde|asciicircum|less|greater|bar)\{\}|\\`\{\}"
    rest = re.sub(rf"{commands}|\\[#$%&_{{}}]|\$\\(pm|mu)\$|\{{[][*-]\}}", "", latex_text(text))
    assert not re.search(r"[\\#$%&_{}~^\n]", rest) and max(rest, default="") <= "ÿ"


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="pdflatex is not installed")
def test_the_latex_table_compiles_alone_and_in_a_paper(rank):
    name = "a_b%c&d#$^~{\\input{x}<Ωé.py"
    Path(name).write_text(IDLE)
    flags = ("--jobs=1", f"--against={name}:make", "--scenario=small", "--set=duration_h=1")
    assert rank(f"{name}:make", "paper", "absent_%.py:make", more=flags)[0] == 1
    assert r"a\_b\%c\&d" in Path("out/results.tex").read_text(encoding="utf-8")
    body = r"\input{out/results}\input{out/results}\typeout{THE REST}"
    Path("paper.tex").write_text(
        rf"\documentclass{{article}}\begin{{document}}{body}\end{{document}}"
    )
    for file in ("out/results.tex", "paper.tex"):
        words = ["pdflatex", "-interaction=nonstopmode", "-halt-on-error", "-no-shell-escape", file]
        log = subprocess.run(words, capture_output=True, check=True).stdout
        assert b"Output written" in log and (b"THE REST" in log) == (file == "paper.tex")


def test_a_function_of_our_metrics_ranks_in_its_columns_direction(rank):
    flags = ("--set=reference=regulation", "--rank-by=ev_agents.metrics:pjm_score", "--jobs=1")
    assert rank("uncontrolled", "feedback", more=flags)[0] == 0
    assert column("pjm_score", "feedback").mean() > column("pjm_score", "uncontrolled").mean()
    assert [*table()] == ["feedback", "uncontrolled"]


def test_the_tables_state_a_budget_that_every_entry_keeps(rank):
    assert rank("uncontrolled", more=("--jobs=1", "--budget=switches_per_vehicle_day=25"))[0] == 0
    for name in ("results.md", "results.tex", "report.html"):
        assert "must be at most 25." in Path("out", name).read_text(encoding="utf-8").replace(
            "\\", ""
        )


def test_a_metric_without_a_value_says_what_it_needs(rank):
    flags = ("--jobs=1", "--rank-by=capacity_loss", "--budget=pjm_score=0")
    out = rank("paper", more=flags)[1]
    assert "record_vehicles" in failures()["ranking by capacity_loss"]
    assert "needs a regulation signal" in " ".join(out.split())
