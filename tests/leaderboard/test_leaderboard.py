import json
import os
import signal
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

from ev_agents.leaderboard.standings import Estimate

from ..helpers import read_csv, wait_for

IDLE = "def make(task):\n    return lambda observation: [0] * 42\n"
ENTRIES = """
import os
def raises(task):
    return lambda observation: 1 / 0
def shouts(task):
    raise ValueError("<script>alert(1)</script> [bold] \\x1b[2J")
def short(task):
    return lambda observation: [0]
def infinite(task):
    return lambda observation: [float("inf")] * 42
def nothing(task):
    pass
def exits(task):
    raise SystemExit(0)
def dies(task):
    os._exit(1)
"""


@pytest.fixture
def rank(command, tmp_path):
    (tmp_path / "tiny.yaml").write_text("n_evs: 60\nduration_h: 2")

    def rank(*controllers, more=("--jobs", 1)):
        entries = [f"--controller={name}" for name in controllers]
        return command(
            "leaderboard", "--scenario=tiny.yaml", "--episodes=3", "--out=out", *entries, *more
        )

    return rank


def scores(folder="out"):
    return [row | {"decision_us": ""} for row in read_csv(f"{folder}/results.csv")]


def test_a_run_ranks_and_writes_everything(rank, tmp_path):
    (tmp_path / "idle.py").write_text(IDLE)
    status, out, _ = rank(
        "idle.py:make", "uncontrolled", "feedback", "paper", more=("--jobs=1", "--bound")
    )
    assert status == 0 and max(map(len, out.splitlines())) <= 80
    assert out.index("feedback") < out.index("uncontrolled") and "Lower bound" in out
    rows = scores()
    assert {row["seed"] for row in rows} == {"1000000", "1000001", "1000002"} and len(rows) == 12
    mine, theirs = (
        [row["mae_kw"] for row in rows if row["controller"] == name]
        for name in ("idle.py:make", "uncontrolled")
    )
    assert mine == theirs and len(read_csv("out/bound.csv")) == 3
    page = (tmp_path / "out/report.html").read_text()
    assert page.count("data:image/png") == 4 and "n_evs: 60" in page and "http:" not in page
    assert "| idle.py:make |" in (tmp_path / "out/results.md").read_text()


def test_intervals_are_students_and_a_tie_reads_as_a_tie():
    values = np.array([3.0, -2, 5, 1, 0.5])
    estimate = Estimate.of(values)
    interval = stats.ttest_1samp(values, 0).confidence_interval()
    assert (estimate.mean - estimate.margin, estimate.mean + estimate.margin) == pytest.approx(
        interval
    )
    verdicts = [Estimate.of(each).verdict for each in (values, values - 9, values + 9, values[:1])]
    assert verdicts == ["tie", "better", "worse", "unknown"]


def test_failures_are_listed_and_the_others_finish(rank, tmp_path):
    (tmp_path / "bad.py").write_text(ENTRIES)
    (tmp_path / "junk.npz").write_text("junk")
    causes = {
        "bad.py:raises": "ZeroDivisionError: division by zero (bad.py, line 4)",
        "bad.py:short": "shape (1,)",
        "bad.py:infinite": "infinity",
        "bad.py:nothing": "It returned None",
        "bad.py:exits": "SystemExit",
        "bad.py:dies": "died",
        "bad.py:absent": "no function 'absent'",
        "absent.py:make": "no file absent.py",
        "absent.module:make": "no module 'absent'",
        "junk.npz": "no ev-gym policy",
        "papr": "no such controller",
    }
    status, out, _ = rank("paper", *causes, more=("--jobs", 2))
    failures = json.loads((tmp_path / "out/run.json").read_text())["failures"]["tiny.yaml"]
    assert status == 1 and out.count("FAILED") == len(causes)
    assert [name for name, cause in causes.items() if cause not in failures[name]] == []
    assert [row["controller"] for row in scores()] == ["paper"] * 3


def test_users_text_stays_text(rank, tmp_path):
    (tmp_path / "bad.py").write_text(ENTRIES)
    (tmp_path / "=<b>|.py").write_text(IDLE)
    out = rank("=<b>|.py:make", "bad.py:shouts")[1]
    page, markdown = (
        (tmp_path / "out" / name).read_text() for name in ("report.html", "results.md")
    )
    assert "[bold]" in out and "\x1b" not in out + page + markdown
    assert "<script>" not in page and "<b>" not in page and "&lt;script&gt;" in page
    assert r"=\<b\>\|.py" in markdown
    assert scores()[0]["controller"] == "'=<b>|.py:make"


def test_entries_keep_their_own_modules_of_the_same_name(rank, tmp_path):
    for folder, value in (("a", 0), ("b", 1)):
        (tmp_path / folder).mkdir()
        (tmp_path / folder / "tuning.py").write_text(f"VALUE = {value}")
        (tmp_path / folder / "entry.py").write_text(
            "import tuning\n" + IDLE.replace("[0]", "[tuning.VALUE]")
        )
    (tmp_path / "b/dotted.py").write_text(
        "from .tuning import VALUE\n" + IDLE.replace("[0]", "[VALUE]")
    )
    assert rank("a/entry.py:make", "b/entry.py:make", "b.dotted:make")[0] == 0
    errors = {row["controller"]: row["mae_kw"] for row in scores()}
    assert errors["a/entry.py:make"] != errors["b/entry.py:make"] == errors["b.dotted:make"]


def test_an_interrupted_run_goes_on_but_never_reuses_what_changed(rank, tmp_path):
    code = (
        "import gain, os\n"
        "def make(task):\n"
        "    with open(os.getcwd() + '/calls', 'a') as calls:\n"
        "        calls.write('x')\n"
        "        if calls.tell() == 3: raise KeyboardInterrupt\n"
        "    return lambda observation: [gain.GAIN] * 42\n"
    )
    calls = tmp_path / "calls"
    (tmp_path / "mine.py").write_text(code)
    (tmp_path / "gain.py").write_text("GAIN = 0")
    assert rank("mine.py:make")[0] == 130
    assert rank("mine.py:make")[0] == 0 and len(calls.read_text()) == 4
    before = scores()
    (tmp_path / "gain.py").write_text("GAIN = 1")
    assert rank("mine.py:make")[0] == 0 and len(calls.read_text()) == 7 and scores() != before
    (tmp_path / "tiny.yaml").write_text("n_evs: 61\nduration_h: 2")
    assert rank("mine.py:make")[0] == 0 and len(calls.read_text()) == 10


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["--scenario=absent"], "no scenario"),
        (["--first-seed=2147483648"], "kept for training"),
        (["--bound"], "at most 1,000"),
        (["--sessions=absent.csv"], "absent.csv"),
    ],
)
def test_bad_arguments_get_one_line(command, words, message):
    status, _, errors = command("leaderboard", *words)
    assert status == 2 and message in errors and len(errors.splitlines()) == 1


@pytest.fixture
def cluster(tmp_path_factory):
    """A scheduler and two workers, in a folder of their own. Yields the address and the workers."""
    folder, processes = tmp_path_factory.mktemp("cluster"), []

    def start(*words):
        options = ["--host=127.0.0.1", "--no-dashboard", "--dashboard-address=127.0.0.1:0"]
        command = [sys.executable, "-m", *words, *options, "--scheduler-file=scheduler.json"]
        processes.append(subprocess.Popen(command, cwd=folder, stderr=subprocess.DEVNULL))

    def address():
        try:
            return json.loads((folder / "scheduler.json").read_text())["address"]
        except (OSError, ValueError):
            return None

    try:
        start("distributed.cli.dask_scheduler", "--port=0")
        wait_for(address, "the scheduler")
        for _ in range(2):
            start("distributed.cli.dask_worker", "--nthreads=1", "--no-nanny")
        yield address(), processes[1:]
    finally:
        for process in processes:
            process.kill()
            process.wait()


def test_scores_are_the_same_wherever_they_run(cluster, tmp_path):
    address, workers = cluster
    user = tmp_path / "user"
    user.mkdir()
    (user / "log.csv").write_text("start,end,kWh\n2024-03-15 18:00,2024-03-16 07:00,20")
    (user / "mine.yaml").write_text("n_evs: 200\nduration_h: 3\nsessions: log.csv")
    (user / "scale.txt").write_text("0.01")
    (user / "mine.py").write_text(
        "import os, pathlib, time, numpy as np\n"
        "SCALE = float(pathlib.Path(__file__).with_name('scale.txt').read_text())\n"
        "def make(task):\n"
        f"    pathlib.Path({str(tmp_path)!r}, f'began-{{os.getpid()}}').touch()\n"
        f"    while os.path.exists({str(tmp_path)!r} + '/hold'): time.sleep(0.01)\n"
        "    return lambda observation: SCALE * np.random.rand(42)\n"
    )

    def launch(name, *words):
        entries = [f"--controller={entry}" for entry in ("mine.py:make", "random", "ppo")]
        command = [
            sys.executable,
            "-m",
            "ev_agents",
            "leaderboard",
            "--scenario=mine.yaml",
            *entries,
        ]
        return subprocess.Popen(
            [*command, "--episodes=8", f"--out={tmp_path / name}", *words], cwd=user
        )

    assert launch("one", "--jobs=1").wait() == launch("two", "--jobs=2").wait() == 0
    assert launch("dask", f"--scheduler={address}").wait() == 0

    # Kill a worker in the middle of an episode, and take the user's files away as well.
    for mark in tmp_path.glob("began-*"):
        mark.unlink()
    (tmp_path / "hold").touch()
    run = launch("killed", f"--scheduler={address}")
    try:
        wait_for(lambda: any(tmp_path.glob("began-*")), "an episode to begin")
        busy = next(w for w in workers if Path(tmp_path, f"began-{w.pid}").exists())
        for file in user.glob("*.*"):
            file.unlink()
        os.kill(busy.pid, signal.SIGKILL)
        (tmp_path / "hold").unlink()
        assert run.wait(180) == 0
    finally:
        run.kill()
    one, *others = (scores(tmp_path / name) for name in ("one", "two", "dask", "killed"))
    assert len(one) == 24 and others == [one] * 3


def test_an_entry_runs_where_its_files_are_absent(tmp_path):
    from ev_agents.leaderboard.entries import read_entry

    (tmp_path / "numbers.txt").write_text("7")
    (tmp_path / "beside.py").write_text(
        "from pathlib import Path\nVALUE = (Path(__file__).parent / 'numbers.txt').read_text()"
    )
    (tmp_path / "mine.py").write_text("def make(task):\n    import beside\n    return beside.VALUE")
    entry = read_entry(f"{tmp_path}/mine.py:make")
    for file in tmp_path.iterdir():
        file.unlink()
    with entry.loaded() as controller:
        assert controller(None) == "7"
