"""What Windows and macOS do differently, simulated here."""

import _thread
import errno
import io
import os
import pickle
import subprocess
import sys
import threading
from dataclasses import replace
from pathlib import Path, PurePath, PureWindowsPath

import pytest

from ev_agents import run_episode
from ev_agents.entries import read_entry
from ev_agents.leaderboard import process, serving
from ev_agents.support import locks, provenance, terminal
from ev_gym.support.files import write_text

from ..helpers import read_csv, wait_for
from ..training.test_training import QUICK
from .helpers import HANGS, IDLE, errors_kw, failures

# Files opened as text end their lines as on Windows. Without a reply the worker gives up.
WINDOWS_NEWLINES = """
import os, threading
fdopen = os.fdopen
os.fdopen = lambda fd, mode: fdopen(fd, mode, **({} if "b" in mode else {"newline": "\\r\\n"}))
threading.Timer(120, os._exit, [1]).start()
"""


def refusing(monkeypatch, method, is_open):
    """Make a method of Path fail as on Windows, for the files that `is_open` names."""
    original = getattr(Path, method)

    def call(*paths, **options):
        if is_open(Path(paths[-1])):
            raise PermissionError(errno.EACCES, "Access is denied", str(paths[-1]))
        return original(*paths, **options)

    monkeypatch.setattr(Path, method, call)


def test_a_workers_replies_do_not_depend_on_line_endings(rank, monkeypatch):
    monkeypatch.setattr(process, "_START", WINDOWS_NEWLINES + process._START)
    assert rank("paper")[0] == 0 and len(errors_kw("paper")) == 3


def test_text_survives_the_encoding_of_redirected_output(rank, tmp_path, monkeypatch):
    (tmp_path / "Ω.py").write_text("print('Größe')\n" + IDLE, encoding="utf-8")
    monkeypatch.setenv("PYTHONIOENCODING", "cp1252")
    with monkeypatch.context() as patch:
        patch.setattr(sys, "stdout", out := io.TextIOWrapper(io.BytesIO(), "cp1252"))
        status, _, errors = rank("Ω.py:make")
    assert status == 0 and "Größe" in errors and rb"\u03a9.py:make" in out.buffer.getvalue()


def test_ctrl_c_is_noticed_although_it_interrupts_no_wait(rank, tmp_path):
    (tmp_path / "hangs.py").write_text(HANGS.replace("1e6)", "20), open('waited', 'w')"))

    def interrupt():
        wait_for((tmp_path / "began").exists, "the entry to begin")
        _thread.interrupt_main()

    threading.Thread(target=interrupt, daemon=True).start()
    assert rank("hangs.py:make")[0] == 130 and not (tmp_path / "waited").exists()


def test_on_windows_a_worker_has_its_own_group_and_ends_with_its_children(monkeypatch):
    calls = []

    def popen(words, **options):
        calls.append(options["creationflags"])
        raise FileNotFoundError

    monkeypatch.setattr(sys, "platform", "win32")
    monkeypatch.setattr(subprocess, "Popen", popen)
    monkeypatch.setattr(subprocess, "run", lambda words, **_: calls.append(" ".join(words)))
    monkeypatch.setattr(os, "kill", lambda *_: calls.append("the worker alone"))
    with pytest.raises(FileNotFoundError):
        process.Process([], None, quiet=True, remote=False)
    serving.kill_group(123)
    assert calls == [0x200, "taskkill /F /T /PID 123"]


def test_on_windows_a_command_is_quoted_for_its_shell(monkeypatch):
    monkeypatch.setattr(sys, "platform", "win32")
    assert terminal.command_line(["--out", r"runs\a", "b c"]) == r'--out runs\a "b c"'


def test_on_windows_a_closed_pipe_ends_quietly(command, monkeypatch):
    def write_to_closed_pipe(args):
        monkeypatch.setattr(sys, "platform", "win32")
        raise OSError(errno.EINVAL, "Invalid argument")

    monkeypatch.setattr("ev_agents.cli.leaderboard.run", write_to_closed_pipe)
    with monkeypatch.context() as patch, Path("output").open("w") as output:
        patch.setattr(sys, "stdout", output), patch.setattr(sys, "stderr", output)
        assert command("leaderboard")[0] == 141
    assert not Path("output").read_text()


def test_an_unused_folder_goes_although_an_open_lock_cannot_be_deleted(tmp_path, monkeypatch):
    from filelock import FileLock

    lock_file, release = tmp_path / "new/out/.lock", FileLock.release

    def release_and_delete(lock, **options):
        was_locked = lock.is_locked
        release(lock, **options)
        if was_locked:
            os.remove(lock_file)  # noqa: PTH107

    monkeypatch.setattr(FileLock, "release", release_and_delete)
    refusing(monkeypatch, "unlink", lambda path: path == lock_file)
    with locks.claimed(lock_file.parent):
        assert lock_file.exists()
    assert not any(tmp_path.iterdir())


def test_a_file_that_is_open_for_a_moment_is_replaced(tmp_path, monkeypatch):
    attempts = iter([True, True, False])
    refusing(monkeypatch, "replace", lambda path: next(attempts))
    write_text(tmp_path / "file", "new")
    assert [path.read_text() for path in tmp_path.iterdir()] == ["new"]


def test_results_that_stay_open_get_a_clear_error_and_lose_no_episode(rank, monkeypatch):
    with monkeypatch.context() as patch:
        refusing(patch, "replace", lambda path: path.name == "results.csv")
        status, _, errors = rank("paper")
    assert status == 2 and "close it in any other program" in errors
    assert "Reusing 3 " in rank("paper")[2]


def test_training_goes_on_beside_open_files_and_those_of_the_finder(command, monkeypatch):
    Path("quick.yaml").write_text(QUICK)
    Path("run").mkdir(), Path("run/.DS_Store").touch()
    attempts = iter(range(100))
    refusing(monkeypatch, "replace", lambda p: p.name == "evaluations.csv" and next(attempts) < 5)
    refusing(monkeypatch, "unlink", lambda path: path.suffix == ".zip")
    status, _, errors = command("train", "--config=quick.yaml", "--out=run", "--steps=768")
    assert status == 0 and "Close it" in errors and len(read_csv("run/evaluations.csv")) == 4


def test_the_fingerprint_of_the_source_is_the_same_on_any_system(tmp_path):
    for name, newline in (("linux", b"\n"), ("other", b"\r\n"), ("edited", b"\n\n")):
        (tmp_path / name).mkdir()
        (tmp_path / name / "code.py").write_bytes(b"x = 1" + newline)
    (tmp_path / "other/._code.py").write_text("what macOS keeps beside a file")
    for link in (".#code.py", "gone.py", "gone.npz"):
        (tmp_path / "other" / link).symlink_to("nowhere")
    linux, other, edited = (
        provenance.fingerprint_of_packages(tmp_path / name) for name in ("linux", "other", "edited")
    )
    assert linux == other != edited


def test_what_editors_leave_beside_an_entry_changes_nothing(rank, tmp_path):
    for folder in ("package", "data"):
        (tmp_path / folder).mkdir()
    (tmp_path / "package/__init__.py").write_text(IDLE)
    (tmp_path / "mine.py").write_text(IDLE)
    names = ("mine.py:make", "package:make")
    before = [read_entry(name).fingerprint for name in names]
    for link in (".#mine.py", "gone.py", "package/.#__init__.py", "data/gone.txt"):
        (tmp_path / link).symlink_to("nowhere")
    (tmp_path / "loop").symlink_to("loop")
    (tmp_path / "._mine.py").write_text("what macOS keeps beside a file")
    assert [read_entry(name).fingerprint for name in names] == before
    assert rank(*names, "loop/run", more=("--jobs=1", "--include=data"))[0] == 1
    assert [*failures()] == ["loop/run"]


def test_an_entry_from_windows_runs_on_a_linux_worker(tmp_path, monkeypatch):
    monkeypatch.setattr(sys, "path", [*sys.path])
    (tmp_path / "sent_by_windows.py").write_text(IDLE)
    entry = pickle.loads(pickle.dumps(read_entry(f"{tmp_path}/sent_by_windows.py:make").portable()))
    for path in (entry.path, entry.working_folder, *entry.files):
        assert isinstance(path, PurePath) and not isinstance(path, Path)
    path = PureWindowsPath(r"C:\Users\me\sent_by_windows.py")
    entry = replace(entry, path=path, files={path: IDLE.encode()}, working_folder=path.parent)
    assert run_episode(entry.unpacked(tmp_path / "copy").load(), n_evs=5).switches == 0
