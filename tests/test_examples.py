"""Each script in examples/ runs at a tiny size, and its result is checked."""

import runpy
import sys

import pytest

from ev_agents import load_controller, metrics, run_episode

from .helpers import ROOT


@pytest.fixture
def example(tmp_path, monkeypatch):
    """Run a script in an empty folder, and return its variables."""
    monkeypatch.chdir(tmp_path)

    def run(name, flags):
        path = str(ROOT / "examples" / name)
        monkeypatch.setattr(sys, "argv", [path, *flags.split()])
        return runpy.run_path(path, run_name="__main__")

    return run


def test_the_tuned_constant_gains_and_its_file_scores_as_printed(example, tmp_path):
    (tmp_path / "tiny.yaml").write_text("{base: regulation, n_evs: 300, duration_h: 3}")
    flags = "--scenario tiny.yaml --generations 4 --pairs 4 --episodes 2 --test-episodes 1"
    result = example("tune_steering.py", flags)
    assert result["tuned_kw"] < result["predictive_kw"]
    for entry, key in ("tuned_steering.py:controller", "tuned_kw"), ("predictive", "predictive_kw"):
        episode = run_episode(load_controller(entry), "tiny.yaml", 2**31)
        assert metrics.cost_kw(episode) == pytest.approx(result[key], rel=1e-4)
