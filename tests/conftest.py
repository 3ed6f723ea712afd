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
    folder = Path(os.environ.get("EV_GYM_TEST_DATA", Path(__file__).parents[2] / "shared/data"))
    if not folder.is_dir():
        pytest.skip("the public data files are absent: set EV_GYM_TEST_DATA to their folder")
    return folder


@pytest.fixture
def command(capsys, tmp_path, monkeypatch):
    """Run `ev-gym` in an empty folder, and return its exit status, output and errors."""
    monkeypatch.chdir(tmp_path)

    def run(*words):
        status = main([str(word) for word in words])
        return status, *capsys.readouterr()

    return run
