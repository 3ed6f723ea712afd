import os
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

from ev_agents.cli import main

# Two test processes with several BLAS threads each would only slow one another.
os.environ.setdefault("OMP_NUM_THREADS", "1")
settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


@pytest.fixture
def real_data():
    """Public logs and signals that the project may not redistribute; see docs/data.md."""
    if not (folder := os.environ.get("EV_GYM_TEST_DATA")):
        pytest.skip("the public data files are absent: set EV_GYM_TEST_DATA to their folder")
    return Path(folder).resolve()


@pytest.fixture
def real_cases(real_data):
    """Small files, each with one quirk of a public one."""
    if not (real_data / "cases").is_dir():
        pytest.skip("EV_GYM_TEST_DATA holds no cases/")
    return real_data / "cases"


@pytest.fixture
def command(capsys, tmp_path, monkeypatch):
    """Run `ev-gym` in an empty folder, and return its exit status, output and errors."""
    monkeypatch.chdir(tmp_path)

    def run(*words):
        status = main([str(word) for word in words])
        return status, *capsys.readouterr()

    return run
