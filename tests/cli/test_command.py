import os
import subprocess
import sys

import pytest

from ev_agents.controllers import BUILT_IN
from ev_agents.support import terminal
from ev_gym.scenario import builtin_names

from ..helpers import read_csv, wait_for


def test_a_bare_command_prints_the_help(command):
    status, out, _ = command()
    assert status == 0 and "leaderboard" in out and "train" in out


def test_the_help_lists_scenarios_and_controllers(command, capsys, monkeypatch):
    monkeypatch.setenv("COLUMNS", "1000")
    with pytest.raises(SystemExit):
        command("leaderboard", "--help")
    text = capsys.readouterr().out
    assert ", ".join(builtin_names()) in text
    listed = text.partition("--controller C  ")[2].partition(";")[0]
    assert set(listed.replace(",", " ").split()) > set(BUILT_IN) | {"planner"}
    assert "docs/" not in text


def test_a_closed_pipe_ends_quietly_and_loses_nothing(tmp_path):
    reading, writing = os.pipe()
    os.close(reading)
    words = ["leaderboard", "--set=n_evs=20", "--episodes=1", "--controller=paper", "--out=out"]
    run = subprocess.run(
        [sys.executable, "-m", "ev_agents", *words],
        cwd=tmp_path,
        env=os.environ | {"EV_GYM_QUIET": "1"},
        stdout=writing,
        stderr=subprocess.PIPE,
        text=True,
    )
    os.close(writing)
    assert run.returncode == 141 and all(
        line.startswith("Episodes") for line in run.stderr.splitlines()
    )
    assert len(read_csv(tmp_path / "out/results.csv")) == 1


def test_redirected_work_prints_lines_of_progress(capsys, monkeypatch):
    monkeypatch.setattr(terminal, "_PROGRESS_PERIOD_S", 0.01)
    with terminal.progress_bar() as bar:
        task = bar.add_task("Work", total=2000, completed=1)
        wait_for(lambda: "Work: 1 of 2,000\n" in capsys.readouterr().err, "a line of progress")
        bar.update(task, completed=2000)
    assert "Work: 2,000 of 2,000\n" in capsys.readouterr().err
