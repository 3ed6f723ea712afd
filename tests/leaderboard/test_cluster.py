import json
import os
import shutil
import subprocess
import sys

import pytest

from ..helpers import ROOT, wait_for
from .helpers import launch, scores

MINE = """
import os, pathlib, time, numpy as np
def make(task):
    import beside
    scale = float(pathlib.Path(__file__).with_name("scale.txt").read_text())
    scale *= float(open("./data/factor.txt").read()) * beside.FACTOR
    pathlib.Path({marks!r}, f"began-{{os.getppid()}}").touch()
    while os.path.exists({marks!r} + "/hold"):
        time.sleep(0.01)
    return lambda observation: scale * np.random.rand(42)
"""


@pytest.fixture
def cluster(tmp_path_factory):
    """A scheduler in a folder of its own. Yields its address, and a way to start a worker."""
    folder, processes = tmp_path_factory.mktemp("cluster"), []

    def start(*words, **variables):
        options = ["--host=127.0.0.1", "--no-dashboard", "--dashboard-address=127.0.0.1:0"]
        command = [sys.executable, "-m", *words, *options, "--scheduler-file=scheduler.json"]
        place = {"cwd": folder, "env": os.environ | variables}
        processes.append(subprocess.Popen(command, **place, stderr=subprocess.DEVNULL))
        return processes[-1]

    def worker(**variables):
        return start("distributed.cli.dask_worker", "--nthreads=1", "--no-nanny", **variables)

    def address():
        try:
            return json.loads((folder / "scheduler.json").read_text())["address"]
        except (OSError, ValueError):
            return None

    try:
        start("distributed.cli.dask_scheduler", "--port=0")
        wait_for(address, "the scheduler")
        yield address(), worker
    finally:
        for process in processes:
            process.kill()
            process.wait()


def test_scores_are_the_same_wherever_they_run(cluster, tmp_path):
    (address, worker), user = cluster, tmp_path / "user"
    files = {
        "log.csv": "start,end,kWh\n2024-03-15 18:00,2024-03-16 07:00,20",
        "mine.yaml": "n_evs: 200\nduration_h: 3\nsessions: log.csv",
        "code/mine.py": MINE.format(marks=str(tmp_path)),
        "code/beside.py": "FACTOR = 0.5",
        "code/scale.txt": "0.01",
        "data/factor.txt": "2",
        "cost.py": "def cost(episode):\n    return episode.switches",
    }
    for name, text in files.items():
        (user / name).parent.mkdir(parents=True, exist_ok=True)
        (user / name).write_text(text)

    def rank(name, *words, **options):
        entries = [f"--controller={entry}" for entry in ("code/mine.py:make", "random", "ppo")]
        common = ("--scenario=mine.yaml", "--episodes=4", f"--out={tmp_path / name}")
        common += ("--rank-by=cost.py:cost",)
        return launch(*entries, *common, *words, cwd=user, **options)

    assert rank("one", "--jobs=1").wait() == rank("two", "--jobs=2").wait() == 0

    # Take the user's files away, and kill the worker in the middle of an episode.
    (tmp_path / "hold").touch()
    sending = (f"--scheduler={address}", "--include=code/scale.txt", "--include=data")
    with rank("dask", *sending, stderr=subprocess.PIPE) as run:
        try:
            assert any(b"waiting for workers" in line for line in run.stderr)
            shutil.rmtree(user / "code"), shutil.rmtree(user / "data"), (user / "log.csv").unlink()
            (user / "cost.py").unlink()
            first = worker(TMPDIR=str(tmp_path))
            wait_for((tmp_path / f"began-{first.pid}").exists, "an episode to begin")
            first.kill()
            (tmp_path / "hold").unlink()
            worker()
            assert run.wait(180) == 0
        finally:
            run.kill()
    one, *others = (scores(tmp_path / name) for name in ("one", "two", "dask"))
    assert len(one) == 12 and one[0]["cost"] and others == [one] * 2


def test_a_worker_with_other_code_is_refused(cluster, rank, tmp_path):
    address, worker = cluster
    shutil.copytree(ROOT / "agents", tmp_path / "other/ev_agents")
    with (tmp_path / "other/ev_agents/metrics.py").open("a") as metrics:
        metrics.write("\n_errors_kw = lambda episode: np.zeros(1)\n")
    worker(PYTHONPATH=str(tmp_path / "other"))
    status, _, errors = rank("paper", more=[f"--scheduler={address}"])
    assert status == 2 and "other ev-gym code" in errors
    assert [path.name for path in tmp_path.glob("out/episodes/*")] == ["unfinished.json"]
