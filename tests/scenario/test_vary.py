import numpy as np
import pytest

from ev_agents import run_episode
from ev_gym import InputError
from ev_gym.scenario import draw_scenario, load_scenario

from ..helpers import make

MIXTURE = {
    "base": ["faulty", {"base": "realistic", "min_dwell_s": 7}],
    "n_evs": {"low": 10, "high": 20},
}


def test_each_episode_draws_its_settings_and_what_is_set_stays_on_top():
    scenario, rng = load_scenario(vary=MIXTURE, soc_noise=0.01), np.random.default_rng(0)
    drawn = [draw_scenario(scenario, rng) for _ in range(60)]
    found = {(each.broadcast_loss, each.min_dwell_s, each.soc_noise, each.vary) for each in drawn}
    assert found == {(0.1, 0, 0.01, None), (0, 7, 0.01, None)}
    assert 8 < len({each.n_evs for each in drawn} & set(range(10, 21))) <= 11
    assert draw_scenario(load_scenario(scenario, n_evs=99), rng).n_evs == 99


def test_a_controller_is_told_the_settings_of_its_own_episode():
    told = []

    def controller(task):
        told.append(task.scenario)
        return lambda observation: np.zeros(42)

    played = [
        run_episode(controller, {"vary": MIXTURE, "duration_h": 0.1}, s).scenario for s in range(4)
    ]
    assert told == played and len({scenario.n_evs for scenario in told}) > 1


@pytest.mark.parametrize(
    ("vary", "message"),
    [
        ({"n_ev": [1]}, "Did you mean 'n_evs'"),
        ({"n_bins": [4]}, "cannot vary"),
        ({"n_evs": []}, "needs a choice"),
        ({"n_evs": [5, -5]}, "n_evs is -5"),
        ({"start_h": {"low": 0, "high": 30}}, "start_h"),
        ({"base": ["reserve"]}, "changes the task"),
        ({"base": [{"n_bins": 4}]}, "changes the task"),
        ({"base": [{"step_s": 30, "duration_h": 48}]}, "changes the task"),
    ],
)
def test_a_choice_that_would_fail_later_is_refused_at_once(vary, message):
    with pytest.raises(InputError, match=message):
        make(vary=vary)


def test_a_keyword_fixes_what_a_keyword_beside_it_varies():
    assert load_scenario(vary={"n_evs": [5], "start_h": [3]}, n_evs=9).vary == {"start_h": (3,)}


def test_a_default_for_real_fleets_does_not_outlast_them():
    assert load_scenario(load_scenario("residential"), habits=None).capacity_kwh.high == 30


def test_a_controller_is_told_the_drawn_log_but_not_its_date(tmp_path):
    (tmp_path / "log.csv").write_text("start,end,kWh\n2024-03-16 00:00,2024-03-16 20:00,8")
    told, log = [], {"path": str(tmp_path / "log.csv"), "replay": "random"}

    def controller(task):
        told.append(task.scenario.sessions.replay)
        return lambda observation: np.zeros(42)

    run_episode(controller, {"vary": {"sessions": [log]}, "duration_h": 0.1})
    assert told == ["random"]
