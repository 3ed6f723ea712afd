import io
import tomllib

import numpy as np
import pytest
from matplotlib import pyplot
from matplotlib.image import imread

import ev_gym
from ev_agents import metrics
from ev_gym import Observation, ReserveObservation, Scenario, StateSpaceModel
from ev_gym.toolkit import builtin_names, load_scenario

from ..helpers import ROOT, make, make_reserve, play, sell, started


def test_the_version_is_the_projects():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    assert ev_gym.__version__ == project["version"]


def test_a_plot_gives_jupyter_its_picture_and_can_be_shown(monkeypatch):
    figure, shown = play(make(n_evs=30, step_s=900)).plot(), []
    pixels = imread(io.BytesIO(figure._repr_png_()))
    assert pixels.shape[1] == figure.get_figwidth() * figure.dpi and pixels.std() > 0
    pyplot.close("all")
    monkeypatch.setattr(
        pyplot, "show", lambda: shown.extend(map(pyplot.figure, pyplot.get_fignums()))
    )
    figure.show()
    figure.show()
    pyplot.close(figure)
    assert shown == [figure, figure]


def test_an_episode_prints_as_a_line():
    episode = play(make(n_evs=30, step_s=900, record_vehicles=5))
    assert repr(episode).startswith("Episode(96 steps of 900 s from 0 h, ")
    assert repr(episode).endswith(f"mae_kw={metrics.mae_kw(episode):.1f}, 5 SOC traces)")
    assert "0 steps" in repr(started(n_evs=30).episode())
    sold = sell(make_reserve(n_evs=100))
    assert f"profit={metrics.profit(sold):.2f}" in repr(sold) and len(repr(sold)) < 150


def test_a_scenario_prints_what_sets_it_apart():
    expected = "Scenario(n_evs=10000, step_s=15.0, duration_h=24.0, model='ssm')"
    assert repr(Scenario(model="ssm", n_bins=10)) == expected
    assert "product={'base': 'fcr-n'" in repr(load_scenario("reserve"))
    assert all(len(repr(load_scenario(name))) < 1000 for name in builtin_names())


def test_a_model_prints_its_size_and_powers():
    model = StateSpaceModel.from_snapshot([0.3, 0.5], "charging", charge_kw=7, capacity_kwh=40)
    assert repr(model) == (
        "StateSpaceModel(33 states, 42 inputs, connected=2, step_s=15, "
        "power_kw=-14.0, upper_kw=14.0, lower_kw=-14.0)"
    )


@pytest.mark.parametrize(
    ("view", "size", "name", "index"),
    [(Observation, 45, "power", 36), (ReserveObservation, 68, "hold_upper", 34)],
)
def test_a_view_writes_through_and_prints_its_entries(view, size, name, index):
    array = np.zeros((2, size), np.float32)
    setattr(view(array[1]), name, 0.5)
    assert np.argwhere(array).tolist() == [[1, index]]
    assert f"{name}=0.5," in repr(view(array[1])) and len(repr(view(array[1]))) < 200
    assert repr(view(array)) == f"{view.__name__}(a batch of shape (2,), n_bins=10)"
    with pytest.raises(AttributeError):
        view(array).powr = 1
