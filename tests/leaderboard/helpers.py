import json
import subprocess
import sys
from pathlib import Path

from ..helpers import read_csv

IDLE = "def make(task):\n    return lambda observation: [0] * 42\n"
# Writes its process id to a file `began`, and never returns.
HANGS = """
import os, pathlib, time
def make(task):
    pathlib.Path("began.tmp").write_text(str(os.getpid()))
    os.rename("began.tmp", "began")
    time.sleep(1e6)
"""


def scores(folder="out"):
    return [row | {"decision_us": ""} for row in read_csv(f"{folder}/results.csv")]


def errors_kw(name, folder="out"):
    return [float(row["mae_kw"]) for row in scores(folder) if row["controller"] == name]


def failures():
    (causes,) = json.loads(Path("out/run.json").read_text())["failures"].values()
    return causes


def launch(*words, **options):
    return subprocess.Popen([sys.executable, "-m", "ev_agents", "leaderboard", *words], **options)


def is_running(pid):
    try:
        return Path(f"/proc/{pid}/stat").read_text().rpartition(") ")[2][0] != "Z"
    except OSError:
        return False
