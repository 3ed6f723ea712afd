import io
import json
import shlex
import signal
import subprocess
import sys
import zipfile

import numpy as np
import pytest

import ev_agents
from ev_agents.leaderboard import suite
from ev_agents.policies.network import NetworkPolicy
from ev_agents.support import extras
from ev_agents.training.config import RECIPES, overridden, read_config
from ev_agents.training.seeds import first_training_seed, validation_seeds
from ev_gym import InputError
from ev_gym.scenario import load_scenario

from ..helpers import ROOT, make, read_csv, wait_for

QUICK = """
steps: 512
n_envs: 4
options: {n_evs: 100, duration_h: 1}
action: {kind: probabilities, sharpness: 5}
features: gaps
reward: log
network: [16]
learning_rate: 3e-3
hyperparameters: {n_steps: 64, batch_size: 128, n_epochs: 4, gamma: 0.5, ent_coef: 1e-6}
evaluate_every: 256
evaluation_episodes: 4
"""


@pytest.fixture
def train(command, tmp_path):
    (tmp_path / "quick.yaml").write_text(QUICK)
    return lambda *words: command("train", "--out=run", *words)


def errors_kw():
    return {int(row["steps"]): float(row["mae_kw"]) for row in read_csv("run/evaluations.csv")}


def test_training_lowers_the_error_and_the_leaderboard_takes_the_run(train, command, tmp_path):
    from tensorboard.backend.event_processing.event_accumulator import EventAccumulator

    easier = [
        "evaluate_every=8000",
        "options.n_evs=1000",
        "hyperparameters.policy_kwargs.log_std_init=-1",
    ]
    assert (
        train("--config=quick.yaml", "--steps=24000", *(f"--set={each}" for each in easier))[0] == 0
    )
    errors = errors_kw()
    assert min(errors.values()) < 0.5 * errors[0]
    events = EventAccumulator("run/tensorboard").Reload()
    assert [event.value for event in events.Scalars("eval/mae_kw")] == pytest.approx(
        [*errors.values()]
    )
    assert events.Scalars("eval/paper_mae_kw")
    assert "torch" in json.loads((tmp_path / "run/versions.json").read_text())

    (tmp_path / "tiny.yaml").write_text("n_evs: 100\nduration_h: 1")
    (tmp_path / "other.yaml").write_text("n_bins: 4\nn_evs: 100\nduration_h: 1")
    rank = ("leaderboard", "--controller=run", "--episodes=2", "--jobs=1")
    assert command(*rank, "--scenario=tiny.yaml")[0] == 0
    status, out, _ = command(*rank, "--scenario=other.yaml")
    assert status == 1 and "n_bins=10" in out


def checkpoint_state(path):
    from stable_baselines3.common.save_util import load_from_zip_file

    state = json.loads(zipfile.ZipFile(path).read("ev_gym.json"))
    optimiser = load_from_zip_file(path, load_data=False)[1]["policy.optimizer"]
    return state["steps"], state["obs_rms"]["count"], int(optimiser["state"][0]["step"])


@pytest.mark.parametrize("ending", [signal.SIGKILL, signal.SIGINT])
def test_a_killed_run_resumes(train, tmp_path, ending):
    words = ["train", "--config=quick.yaml", "--out=run", "--steps=100000000"]
    process = subprocess.Popen(
        [sys.executable, "-m", "ev_agents", *words],
        stderr=subprocess.PIPE,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )
    try:
        wait_for(lambda: len(list(tmp_path.glob("run/checkpoints/*.zip"))) >= 3, "checkpoints")
        for words in (["--resume"], ["--config=quick.yaml"]):
            assert "Another ev-gym command" in train(*words)[2]
        process.send_signal(ending)
        assert b"Traceback" not in process.communicate(timeout=60)[1]
    finally:
        process.kill()
    steps, count, updates = checkpoint_state(max(tmp_path.glob("run/checkpoints/*.zip")))
    assert train("--resume", f"--steps={steps + 256}")[0] == 0
    after = checkpoint_state(max(tmp_path.glob("run/checkpoints/*.zip")))
    assert after == pytest.approx((steps + 256, count + 256 + 4, updates + 8)) and 0 in errors_kw()


def test_a_run_is_never_overwritten_or_resumed_as_another(train):
    assert "no run to resume" in train("--resume")[2]
    assert train("--config=quick.yaml")[0] == 0
    before = errors_kw()
    assert "--resume" in train("--config=quick.yaml")[2]
    assert "network would differ" in train("--resume", "--set", "network=[8]")[2]
    assert errors_kw() == before


def test_a_run_does_not_resume_on_an_edited_scenario(train, tmp_path):
    scenario, log = tmp_path / "mine.yaml", tmp_path / "log.csv"
    scenario.write_text("sessions: log.csv")
    log.write_text(rows := "start,end,kWh\n2024-03-15 18:00,2024-03-16 07:00,20")
    assert train("--config=quick.yaml", "--scenario=mine.yaml", "--steps=256")[0] == 0
    log.write_text(rows + ".5")
    assert "changed in the data" in train("--resume", "--steps=512")[2]
    log.write_text(rows)
    scenario.write_text("sessions: log.csv\ncharge_kw: 22")
    assert "changed in charge_kw" in train("--resume", "--steps=512")[2]
    scenario.write_text("# A remark is no change.\nsessions: log.csv")
    assert train("--resume", "--steps=512")[0] == 0 and [*errors_kw()] == [0, 256, 512]
    (tmp_path / "run/scenarios.json").unlink()  # as in a run of the first release
    assert "does not record its scenario" in train("--resume", "--steps=768")[2]


def test_a_run_does_not_resume_on_an_edited_file_that_vary_names(train, tmp_path):
    (tmp_path / "log.csv").write_text(rows := "start,end,kWh\n2024-03-15 18:00,2024-03-16 07:00,20")
    assert (
        train("--config=quick.yaml", "--set=options.vary.sessions=[log.csv]", "--steps=1")[0] == 0
    )
    assert train("--resume", "--steps=1")[0] == 0
    (tmp_path / "log.csv").write_text(rows + ".5")
    assert "changed in the data that vary names" in train("--resume", "--steps=512")[2]


def test_a_setting_that_a_later_release_adds_to_a_group_is_no_change(train, tmp_path):
    assert train("--config=quick.yaml", "--scenario=realistic", "--steps=256")[0] == 0
    stored = json.loads((path := tmp_path / "run/scenarios.json").read_text())
    for vehicle_type in stored["training"]["vehicle_types"]:
        assert vehicle_type.pop("taper_soc") is None
    path.write_text(json.dumps(stored))
    assert train("--resume", "--steps=512")[0] == 0


def test_the_hint_ranks_the_run_on_its_scenario(train, command, tmp_path):
    changes = ["--set=options.charge_kw={low: 3, high: 4}", "--set=training_options.n_evs=30"]
    words = ("--config=quick.yaml", "--scenario=faulty", "--steps=256", *changes, "--out=ppo")
    status, out, errors = train(*words)
    assert status == 0 and "Training has n_evs=30, and validation n_evs=100" in errors
    hint = shlex.split(out.partition("Rank it: ev-gym ")[2])
    assert command(*hint, "--episodes=1", "--jobs=1")[0] == 0
    record = json.loads((tmp_path / "results/leaderboard/run.json").read_text())
    expected = load_scenario("faulty", n_evs=100, duration_h=1, charge_kw={"low": 3, "high": 4})
    assert load_scenario(record["scenarios"]["faulty"]["settings"]) == expected
    assert [*record["entries"]] == ["paper", "./ppo"]


@pytest.mark.parametrize(
    ("setting", "message"),
    [
        ("hyperparameters.gama=1", "gama"),
        ("options.n_evs=0", "n_evs"),
        ("reward=gain", "action.kind"),
        ("short_fine_per_mw_h=5", "for the reserve market"),
        ("corrects=planner", "no controller for tracking"),
        ("step=5", "Did you mean 'steps'"),
        ("n_evs=200", "Write options.n_evs"),
        ("steps", "NAME=VALUE"),
    ],
)
def test_a_bad_config_is_explained_and_leaves_no_run(train, tmp_path, setting, message):
    status, _, errors = train("--config=quick.yaml", "--set", setting)
    assert status == 2 and message in errors and not (tmp_path / "run").exists()


def test_without_the_extra_the_error_says_what_to_install(train, monkeypatch):
    monkeypatch.setattr(extras, "find_spec", lambda name: None)
    assert 'pip install ".[train]"' in train()[2]


def test_sac_trains_on_the_lean_and_resumes_with_its_memory(train, tmp_path):
    small = ["options.n_evs=20", "training_options={}", "options.duration_h=4", "n_envs=2"]
    small += ["hyperparameters.learning_starts=8", "evaluation_episodes=1"]
    assert train("--config=sac", "--steps=16", *(f"--set={each}" for each in small))[0] == 0
    assert train("--resume", "--steps=24")[0] == 0
    archive = zipfile.ZipFile(max(tmp_path.glob("run/checkpoints/*.zip")))
    assert np.load(io.BytesIO(archive.read("replay_buffer.npz")))["pos"] == 12


@pytest.mark.parametrize("algorithm", ["PPO", "SAC"])
def test_a_policy_file_acts_as_sb3_does_and_needs_no_torch(tmp_path, algorithm):
    import stable_baselines3 as sb3
    from stable_baselines3.common.vec_env import VecNormalize

    from ev_gym.sb3 import EVAggregateVecEnv

    env = VecNormalize(EVAggregateVecEnv(4, n_evs=50), clip_obs=2)
    small = {"PPO": {"n_steps": 32}, "SAC": {"buffer_size": 200}}[algorithm]
    model = getattr(sb3, algorithm)("MlpPolicy", env, learning_rate=0.01, seed=0, **small).learn(
        128
    )
    ev_agents.save_policy(model, tmp_path / "policy.npz")
    policy = NetworkPolicy.from_bytes((tmp_path / "policy.npz").read_bytes(), "policy")
    observations = np.random.default_rng(0).random((50, 45), np.float32)
    expected = model.predict(env.normalize_obs(observations), deterministic=True)[0]
    assert abs(expected).max() > 0.1
    np.testing.assert_allclose(policy.actions(observations), expected, atol=1e-4)
    with pytest.raises(InputError, match="wrapper"):
        ev_agents.save_policy(model, tmp_path / "policy.npz", {"kind": "lean"})

    (tmp_path / "tiny.yaml").write_text("n_evs: 20\nduration_h: 0.5")
    code = (
        "import sys; sys.modules['torch'] = None; from ev_agents.cli import main; sys.exit(main(["
        "'leaderboard', '--controller=policy.npz', '--scenario=tiny.yaml', '--episodes=1', "
        "'--jobs=1']))"
    )
    subprocess.run([sys.executable, "-c", code], cwd=tmp_path, check=True)


def test_a_policy_file_from_a_later_release_is_refused():
    arrays, file = dict(np.load(ROOT / "agents/policies/ppo.npz")), io.BytesIO()
    np.savez(file, **arrays | {"header": json.dumps({"version": 4})})
    with pytest.raises(InputError, match="Upgrade"):
        NetworkPolicy.from_bytes(file.getvalue(), "later.npz")


@pytest.mark.parametrize("name", RECIPES)
def test_every_recipe_is_valid(name):
    config = overridden(read_config(name), [])
    assert load_scenario(config.scenario, **config.options | config.training_options).n_bins == 10


def test_training_validation_and_leaderboard_seeds_never_meet():
    assert suite.FIRST_SEED + suite.EPISODES < suite.SEED_LIMIT <= validation_seeds(10_000)[0]
    assert validation_seeds(10_000)[-1] < first_training_seed(0, 0)
    assert first_training_seed(0, 0) + 4096 < first_training_seed(0, 1) < first_training_seed(1, 0)


def test_the_hint_keeps_a_mixture_and_the_notices_are_true(train, command, tmp_path):
    changes = ["scenario.vary={start_h: [1, 2], soc_noise: [0, 0.1]}", "options={duration_h: 1}"]
    changes += ["options.vary.n_evs=[20, 30]", "options.start_h=7", "training_options.n_evs=9"]
    status, out, errors = train(
        "--config=quick.yaml", "--steps=1", *(f"--set={c}" for c in changes)
    )
    assert status == 0 and "Training has n_evs=9, and validation n_evs=[20, 30]" in errors
    hint = shlex.split(out.partition("Rank it: ev-gym ")[2])
    assert command(*hint, "--episodes=1", "--jobs=1")[0] == 0
    record = json.loads((tmp_path / "results/leaderboard/run.json").read_text())
    settings = record["scenarios"]["paper"]["settings"]
    assert (settings["start_h"], settings["vary"]) == (
        7,
        {"soc_noise": [0, 0.1], "n_evs": [20, 30]},
    )


def test_the_progress_bar_of_stable_baselines3_works(capsys):
    from stable_baselines3 import PPO

    model = PPO("MlpPolicy", make(n_evs=5), n_steps=8, batch_size=8)
    assert (
        model.learn(8, progress_bar=True).num_timesteps == 8 and "100%" in capsys.readouterr().out
    )


def test_a_correction_is_compared_with_planner_and_its_hint_keeps_the_product(
    train, command, tmp_path
):
    small = ["n_envs=2", "evaluation_episodes=1", "hyperparameters.batch_size=48"]
    small += ["scenario.vary.base=[reserve]", "options.n_evs=100", "training_options.n_evs=100"]
    small += ["options.step_s=300", "training_options.step_s=300", "options.product.step_kw=0"]
    status, out, _ = train("--config=ppo-reserve", "--steps=48", *(f"--set={s}" for s in small))
    assert status == 0 and "where `planner` has" in out
    hint = shlex.split(out.partition("Rank it: ev-gym ")[2])
    assert command(*hint, "--episodes=1", "--jobs=1")[0] == 0
    record = json.loads((tmp_path / "results/leaderboard/run.json").read_text())
    product = load_scenario(next(iter(record["scenarios"].values()))["settings"]).product
    assert (product.base, product.step_kw, next(iter(record["entries"]))) == ("fcr-n", 0, "planner")
