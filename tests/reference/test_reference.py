import numpy as np
import pytest

from ev_gym import InputError, Scenario
from ev_gym.reference.regulation import builtin_signal

from ..helpers import PARKED, make, play, started

TEN = {**PARKED, "n_evs": 10, "charge_kw": 5}  # 50 kW, so 10 kW of regulation


def request_kw(seed=0, **options):
    timeline = started(seed, **options)._simulation.memory.timeline[:-1]
    return timeline["reference_kw"] - timeline["schedule_kw"]


def signal_file(folder, header, rows):
    path = folder / "signal.csv"
    path.write_text("\n".join([header, *(f"{time},{value}" for time, value in rows)]))
    return str(path)


def test_the_uncontrolled_schedule_is_what_the_plant_draws():
    series = play(make(n_evs=300, duration_h=30, start_h=5)).series
    np.testing.assert_allclose(series["schedule_kw"], series["power_kw"], atol=0.02)


def test_the_flat_schedule_aims_midway_between_demand_and_full():
    one = {
        "n_evs": 1,
        "plug_in_h": 2,
        "plug_out_h": 12,
        "capacity_kwh": 50,
        "charge_efficiency": 0.8,
    }
    series = play(make(**one, initial_soc=0.2, demanded_soc=0.6, schedule="flat")).series
    assert series["schedule_kw"][[479, 480, 2879, 2880]] == pytest.approx([0, -3.75, -3.75, 0])


@pytest.mark.parametrize("seed", range(4))
def test_steps_follow_their_rule_across_days(seed):
    env = started(seed, n_evs=200, duration_h=72)
    v, offsets = env.vehicles(), request_kw(seed, n_evs=200, duration_h=72).reshape(24, -1)
    rise = v["charge_kw"] * v["charge_efficiency"] / v["capacity_kwh"]
    fall = v["discharge_kw"] / v["discharge_efficiency"] / v["capacity_kwh"]

    def room(hour, since):
        at = np.minimum(hour, v["plug_out_h"])
        spent = (at - v["plug_in_h"].clip(0)).clip(0)
        lower = np.maximum(
            v["soc"] - fall * spent, v["demanded_soc"] - rise * (v["plug_out_h"] - at)
        )
        width = (v["soc"] + rise * spent).clip(0, 1) - lower.clip(0)
        return (width.clip(0) * v["capacity_kwh"]) @ (v["plug_out_h"] > since + 1e-9)

    stream = np.random.default_rng(np.random.default_rng(seed).integers(2**63, size=3)[1])
    owed = 0
    for block, start in enumerate(range(0, 72, 3)):
        day = start // 24 * 24
        if start == day > 0:
            owed *= room(start, day) / room(start, day - 24)
        times = start + (np.arange(720)[:, None] + 0.5) / 240
        cap = 0.5 * (((v["plug_in_h"] < times) & (times < v["plug_out_h"])) @ v["charge_kw"]).min()
        high = min(cap, *((0.8 * room(start + h, day) - owed) / h for h in (1, 2, 3)))
        expected = stream.uniform(min(max(-cap, -0.8 * owed / 3), high), high)
        assert offsets[block] == pytest.approx(expected, abs=0.5)
        owed += 3 * expected


def test_the_builtin_signal_has_the_statistics_of_regd():
    signal = builtin_signal(Scenario(duration_h=24 * 60), np.random.default_rng(0))
    assert (abs(signal).mean(), signal.std()) == pytest.approx((0.5, 0.6), abs=0.015)
    assert np.mean(abs(signal) > 0.9999) == pytest.approx(0.15, abs=0.015)
    assert abs(np.diff(signal)).mean() * 240 == pytest.approx(26, abs=1)
    correlations = [np.corrcoef(signal[lag:], signal[:-lag])[0, 1] for lag in (1, 4, 20, 40)]
    assert correlations == pytest.approx([0.97, 0.74, 0.19, -0.07], abs=0.02)


@pytest.mark.filterwarnings("ignore:.*dwarfs")
@pytest.mark.parametrize(
    ("header", "values", "expected_kw"),
    [
        ("time,signal", (0.5, -1), (5, -10)),
        ("time,signal (%)", (50, -100), (5, -10)),
        ("time,f", (49.9, 50.3), (5, -10)),
        ("time,f", (59.9, 60.2), (5, -10)),
        ("time,frequency deviation (mHz)", (-100, 200), (5, -10)),
        ("time,power (MW)", (0.02, -3), (20, -3000)),
    ],
)
def test_each_kind_of_signal_becomes_kilowatts(tmp_path, header, values, expected_kw):
    path = signal_file(tmp_path, header, zip(("06:00", "06:01"), values, strict=True))
    assert request_kw(**TEN, signal=path) == pytest.approx(np.repeat(expected_kw, 4))


def test_a_power_signal_can_be_the_whole_reference(tmp_path):
    path = signal_file(tmp_path, "time,kW", [("00:00", -20), ("00:01", -30)])
    series = play(make(**TEN, signal={"path": path, "power": "reference"})).series
    assert series["reference_kw"] == pytest.approx(np.repeat([-20, -30], 4))


def test_finer_samples_are_averaged(tmp_path):
    path = signal_file(tmp_path, "time,kW", [(f"00:00:{2 * i:02}", i) for i in range(15)])
    assert request_kw(**TEN, signal=path) == pytest.approx([49 / 15, 161 / 15])


def test_the_seed_picks_among_the_days_that_cover_the_episode(tmp_path):
    hours = np.datetime64("2024-05-01T13:00") + np.arange(72) * np.timedelta64(1, "h")
    path = signal_file(tmp_path, "time,kW", zip(hours, range(13, 85), strict=True))
    assert {round(request_kw(seed, **TEN, signal=path)[0]) for seed in range(12)} == {24, 48}
    local = {"path": signal_file(tmp_path, "time (UTC),kW", zip(hours, range(13, 85), strict=True))}
    local["timezone"] = "Europe/Oslo"
    assert {round(request_kw(seed, **TEN, signal=local)[0]) for seed in range(12)} == {22, 46}


def test_a_short_signal_sets_what_is_left_open_and_refuses_what_is_not(tmp_path):
    path = signal_file(tmp_path, "time,regd", [("16:00", 0.1), ("17:00", 0.2), ("18:00", 0.3)])
    for given, expected in [
        ({}, (16, 3)),
        ({"start_h": 17}, (17, 2)),
        ({"duration_h": 1}, (16, 1)),
    ]:
        scenario = make(signal=path, **given).scenario
        assert (scenario.start_h, scenario.duration_h) == pytest.approx(expected)
    for given in ({"start_h": 0}, {"duration_h": 24}):
        with pytest.raises(InputError, match="begins at hour 16 and lasts 3 h"):
            make(signal=path, **given)


def test_a_script_gives_shares_of_the_rated_power():
    assert request_kw(**TEN, script=[[1, 0.5], [2, -0.1]])[[239, 240, 480]] == pytest.approx(
        [0, 25, -5]
    )
