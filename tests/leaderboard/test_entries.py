"""Users' code: how it is loaded, kept apart, and never given a stale score."""

import signal
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from ev_agents import Task, load_controller, metrics, run_episode
from ev_gym import InputError
from ev_gym.scenario import load_scenario

from ..helpers import make, play, wait_for
from .helpers import HANGS, IDLE, errors_kw, failures, is_running, launch, scores

BAD = """
import os
def raises(task):
    return lambda observation: 1 / 0
def short(task):
    return lambda observation: [0]
def infinite(task):
    return lambda observation: [float("inf")] * 42
def nothing(task):
    pass
def exits(task):
    raise SystemExit(0)
def dies(task):
    os._exit(0)
"""


def constant_kw(value):
    """What broadcasting one number scores on the tiny scenario, without the leaderboard."""
    env = make(n_evs=60, duration_h=2)
    seeds = range(1_000_000, 1_000_003)
    return [metrics.mae_kw(play(env, lambda _: [value] * 42, seed)) for seed in seeds]


@pytest.fixture
def isolated_imports(monkeypatch, tmp_path):
    monkeypatch.setattr(sys, "path", [*sys.path])
    yield
    for name, module in [*sys.modules.items()]:
        if str(tmp_path) in str(vars(module).get("__file__")):
            del sys.modules[name]


def test_failures_are_listed_and_the_others_finish(rank, tmp_path):
    (tmp_path / "bad.py").write_text(BAD)
    (tmp_path / "junk.npz").write_text("junk")
    causes = {
        "bad.py:raises": "ZeroDivisionError: division by zero (bad.py, line 4)",
        "bad.py:exits": "SystemExit",
        "bad.py:dies": "died",
        "absent.py:make": "no file absent.py",
        "absent.module:make": "no module 'absent'",
        "junk.npz": "no ev-gym policy",
        "papr": "no such controller",
    }
    status, out, _ = rank("paper", *causes)
    assert status == 1 and out.count("FAILED") == len(causes)
    assert [name for name, cause in causes.items() if cause not in failures()[name]] == []
    assert [row["controller"] for row in scores()] == ["paper"] * 3


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("short", r"shape \(1,\)"),
        ("infinite", "infinity"),
        ("nothing", "It returned None"),
        ("absent", "no function 'absent'"),
    ],
)
def test_a_wrong_controller_is_explained(tmp_path, isolated_imports, name, cause):
    (tmp_path / "bad.py").write_text(BAD)
    with pytest.raises(InputError, match=cause):
        run_episode(load_controller(f"{tmp_path}/bad.py:{name}"), n_evs=5)


def test_a_hanging_entry_fails_alone_and_once(rank, tmp_path):
    (tmp_path / "hangs.py").write_text(HANGS.replace("    time", "    print('began')\n    time"))
    status, _, errors = rank("hangs.py:make", "paper", more=("--jobs=1", "--timeout=1.5"))
    assert status == 1 and errors.count("began") == 1 and len(errors_kw("paper")) == 3
    assert "over 1.5 s" in failures()["hangs.py:make"]
    assert not is_running((tmp_path / "began").read_text())


def test_each_entry_has_a_process_of_its_own(rank, tmp_path):
    for folder, value in (("a", 0), ("b", 1)):
        (tmp_path / folder).mkdir()
        (tmp_path / folder / "tuning.py").write_text(f"VALUE = {value}")
    (tmp_path / "a/entry.py").write_text(
        "import os, tuning\nos.chdir('a')\n" + IDLE.replace("[0]", "[tuning.VALUE]")
    )
    (tmp_path / "b/entry.py").write_text(
        "import numba, tuning\n@numba.njit(cache=True)\ndef same(x): return x\n"
        + IDLE.replace("[0]", "[same(tuning.VALUE)]")
    )
    (tmp_path / "b/dotted.py").write_text(
        "from .tuning import VALUE\n" + IDLE.replace("[0]", "[VALUE]")
    )
    expected = {"a/entry.py:make": 0, "b/entry.py:make": 1, "b.dotted:make": 1}
    assert rank(*expected)[0] == 0 and not (tmp_path / "a/out").exists()
    assert all(errors_kw(name) == constant_kw(value) for name, value in expected.items())
    assert any(tmp_path.glob("b/__pycache__/*.nbi")) and rank("b/entry.py:make")[0] == 0


def test_an_entrys_episodes_are_reused_only_to_go_on(rank, tmp_path):
    (tmp_path / "mine.py").write_text(
        "import glob, os, signal, time\n"
        "def make(task):\n"
        "    with open('calls', 'a') as calls:\n"
        "        calls.write('x')\n"
        "    if os.path.getsize('calls') == 5:\n"
        "        while not glob.glob('out/episodes/*/*.json'): time.sleep(0.01)\n"
        "        os.kill(os.getppid(), signal.SIGTERM), time.sleep(1e6)\n"
        "    weight = float(open('./w.txt').read())\n"
        "    return lambda observation: [weight] * 42\n"
    )
    calls, weights = tmp_path / "calls", tmp_path / "w.txt"
    weights.write_text("0")
    assert rank("mine.py:make")[0] == 0 and errors_kw("mine.py:make") == constant_kw(0)

    # The interrupted run must not leave the first run's episodes for the next to find.
    weights.write_text("1")
    assert rank("mine.py:make")[0] == 143
    status, _, errors = rank("mine.py:make")
    assert status == 0 and "1 of them are from an earlier run of mine.py:make" in errors
    assert errors_kw("mine.py:make") == constant_kw(1) and len(calls.read_text()) == 7

    resuming = ("--jobs=1", "--resume")
    assert "3 of them" in rank("mine.py:make", more=resuming)[2] and len(calls.read_text()) == 7
    (tmp_path / "beside.py").write_text("")
    assert rank("mine.py:make", more=resuming)[0] == 0 and len(calls.read_text()) == 10


@pytest.mark.parametrize("ending", [signal.SIGTERM, signal.SIGKILL])
def test_an_owner_keeps_others_out_and_leaves_no_worker_or_lock(rank, tmp_path, ending):
    (tmp_path / "hangs.py").write_text(HANGS)
    words = ("--scenario=tiny.yaml", "--episodes=3", "--out=out", "--jobs=1")
    owner = launch(*words, "--controller=hangs.py:make", stderr=subprocess.PIPE)
    try:
        wait_for(Path("began").exists, "the entry to begin")
        status, _, errors = rank("paper")
        assert status == 2 and "Another ev-gym command" in errors
        owner.send_signal(ending)
        assert b"Traceback" not in owner.communicate(timeout=60)[1]
    finally:
        owner.kill()
    wait_for(lambda: not is_running(Path("began").read_text()), "the worker to end", 60)
    status, _, errors = rank("paper")
    assert status == 0 and "Reusing 3 " in errors


def test_a_built_in_name_brings_its_model():
    options = {"n_evs": 200, "duration_h": 6}
    episode = run_episode(load_controller("paper-ssm"), "regulation", 3, **options)
    by_hand = run_episode(load_controller("paper"), "regulation", 3, model="ssm", **options)
    plain = run_episode(load_controller("paper"), "regulation", 3, **options)
    assert metrics.mae_kw(episode) == metrics.mae_kw(by_hand) != metrics.mae_kw(plain)
    with pytest.raises(InputError, match="ssm"):
        run_episode(lambda task: load_controller("paper-ssm")(task), **options)


@pytest.mark.parametrize("name", ["feedback", "ppo-dispatch"])
def test_an_episode_partly_rolled_out_equals_one_stepped_from_python(name):
    env, controller = make(scenario="faulty", n_evs=200, duration_h=3), load_controller(name)
    stepped = play(env, controller(Task.of(env.scenario, 5)), seed=5).series
    rolled = run_episode(controller, "faulty", 5, n_evs=200, duration_h=3).series
    assert all(np.array_equal(stepped[key], rolled[key]) for key in stepped)


def test_one_process_does_not_hand_an_entry_anothers_module(tmp_path, isolated_imports):
    for folder in "ab":
        (tmp_path / folder).mkdir()
        (tmp_path / folder / "tuning.py").write_text("")
        (tmp_path / folder / "entry.py").write_text("import tuning\n" + IDLE)
    load_controller(f"{tmp_path}/a/entry.py:make")
    with pytest.raises(InputError, match="'tuning'"):
        load_controller(f"{tmp_path}/b/entry.py:make")


def test_a_task_reveals_neither_a_script_nor_a_drawn_date(tmp_path):
    samples = []
    for share in (0.123, -0.4):
        task = Task.of(load_scenario(n_evs=20, duration_h=2, script=[[0, share]]), 1)
        assert task.scenario.script is None and str(share) not in repr(vars(task))
        samples.append(task.sample_episode(20).series["reference_kw"])
    assert np.array_equal(*samples)

    rows = [f"2024-03-{day} 18:00,2024-03-{day + 1} 07:00,20" for day in range(13, 20)]
    (tmp_path / "log.csv").write_text("\n".join(["start,end,kWh", *rows]))
    tasks, log = [], {"path": tmp_path / "log.csv", "replay": "random"}
    episode = run_episode(lambda task: tasks.append(task) or (lambda _: [0] * 42), sessions=log)
    assert episode.scenario.replayed_date and tasks[0].scenario.sessions.replay == "random"
    assert "datetime.date" not in repr(vars(tasks[0]))
