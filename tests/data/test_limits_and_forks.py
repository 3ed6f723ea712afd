import gzip
import json
import os
import subprocess
import sys

import openpyxl
import polars as pl
import pytest

from ev_gym import InputError
from ev_gym.data import (
    PricesFile,
    SessionsFile,
    SignalFile,
    read_prices,
    read_sessions,
    read_signal,
)
from ev_gym.data.sessions.reader import sessions_from
from ev_gym.data.summary import read_any
from ev_gym.data.tables import body
from ev_gym.data.tables.limits import LIMITS
from ev_gym.data.tables.table import opened

ROW = {"start": "2024-03-15 10:00", "end": "2024-03-15 12:00", "kWh": 7}
LOG = "start,end,kWh\n" + "2024-03-15 10:00,2024-03-15 12:00,7\n" * 20


def save_sheet(path, far_cell=None):
    book = openpyxl.Workbook()
    for row in [list(ROW), *[list(ROW.values())] * 20]:
        book.active.append(row)
    if far_cell:
        book.active[far_cell] = "x"
    book.save(path)


@pytest.mark.parametrize(
    ("what", "limit", "save"),
    [
        ("rows", 19, lambda path: path.write_text(LOG)),
        ("bytes", 500, lambda path: path.write_text(LOG)),
        ("bytes", 500, lambda path: path.write_bytes(gzip.compress(LOG.encode()))),
        ("columns", 2, lambda path: path.write_text(LOG)),
        ("cells", 59, lambda path: path.write_text(LOG)),
        ("cells", 100, lambda path: path.write_text(LOG.replace("kWh", "kWh,a,b,c"))),
        ("rows", 19, lambda path: path.write_text(json.dumps([ROW] * 20))),
        (
            "cells",
            400,
            lambda path: path.write_text(json.dumps([ROW | {i: "a"} for i in range(20)])),
        ),
        ("unstored cells", 5000, lambda path: save_sheet(path, "AZ100")),
        ("unstored cells", 59, lambda path: pl.DataFrame([ROW] * 20).write_parquet(path)),
    ],
)
def test_a_file_past_a_limit_is_refused(tmp_path, monkeypatch, what, limit, save):
    save(path := tmp_path / "log")
    assert read_any({"path": path}).energy_kwh[0] == 7
    monkeypatch.setitem(LIMITS, what, limit)
    with pytest.raises(InputError, match=f"limit of {limit:,} {what}"):
        read_any({"path": path})


def test_the_limits_are_no_lower_than_the_first_releases():
    assert LIMITS["bytes"] >= 2 * 2**30 and LIMITS["rows"] >= 10_000_000
    assert LIMITS["cells"] >= LIMITS["bytes"]  # each cell takes a separator


def test_a_wide_log_unpacks_only_the_columns_that_it_uses(tmp_path, monkeypatch):
    monkeypatch.setattr(body, "_CHUNK_CELLS", 1)
    monkeypatch.setattr(body, "_BATCH_CHUNKS", 2)
    header = "start,end,kWh," + ",".join(f"note {i}" for i in range(57))
    rows = [f"{ROW['start']},{ROW['end']},7,{'a,' * 56}{last}" for last in "abcb"]
    (path := tmp_path / "log.csv").write_text("\n".join([header, *rows[:3], header, rows[3]]))
    with opened(file := SessionsFile(path=path)) as table:
        log = sessions_from(table, file)
    assert log.reading.skipped == {"repeated header": 1, "duplicate": 1}
    assert [c.name for c in table.columns if isinstance(c._cells, pl.Series)] == list(ROW)


def test_a_files_warnings_are_given_at_every_reading(tmp_path):
    (log := tmp_path / "log.csv").write_text(LOG)
    rows = "".join(f"2024-03-15 0{hour}:00,50\n" for hour in (1, 2, 2, 3))
    (series := tmp_path / "series.csv").write_text(f"time,value\n{rows}")
    for read in 2 * [
        lambda: read_sessions(SessionsFile(path=log)),
        lambda: read_signal(SignalFile(path=series)),
        lambda: read_prices(None, PricesFile.model_validate(series), None),
    ]:
        with pytest.warns(UserWarning, match="duplicates"):
            read()


FORKS = """
import os, pathlib, signal, threading, warnings
import gymnasium as gym
from ev_gym import InputError
from ev_gym.data import PricesFile, read_prices

os.setpgid(0, 0)  # so that a hang ends with the workers
watchdog = threading.Timer(400, os.killpg, (0, signal.SIGKILL))
watchdog.daemon = True
watchdog.start()

class Reader(gym.Wrapper):
    def read(self):
        with warnings.catch_warnings(record=True) as caught:
            gym.make("ev_gym:EVAggregate-v0", signal="signal.csv")
        try:
            read_prices(PricesFile(path="spot.csv"), None, "fcr")
        except InputError as error:
            return "gaps" in str(caught[0].message), "energy prices" in str(error)

def maker(kwh):
    return lambda: Reader(gym.make("ev_gym:EVAggregate-v0", sessions=f"{kwh}.csv", n_evs=3))

envs = gym.vector.AsyncVectorEnv([maker(7), maker(90)], context="fork")
envs.reset(seed=0)
print(envs.get_attr("rated_kw")[1], *envs.call("read")[1])
envs.close()
"""


@pytest.mark.skipif(not hasattr(os, "fork"), reason="this system does not fork")
def test_forked_workers_read_files_that_their_parent_has_not(tmp_path):
    for kwh in (7, 90):
        (tmp_path / f"{kwh}.csv").write_text(f"start,end,kWh\n{ROW['start']},{ROW['end']},{kwh}")
    (tmp_path / "signal.csv").write_text("time,Hz\n00:00,50\n00:01,50\n00:02,50\n00:05,50")
    (tmp_path / "spot.csv").write_text("time,Spot\n2024-03-15 10:00,30\n2024-03-15 11:00,40")
    process = subprocess.run(
        [sys.executable, "-c", FORKS], cwd=tmp_path, capture_output=True, text=True
    )
    assert process.stdout.split() == ["135.0", "True", "True"], process.stderr
