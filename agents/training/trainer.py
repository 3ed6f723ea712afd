"""One training run, from its config to its best policy."""

import warnings
from typing import Any

import torch
from stable_baselines3 import PPO, SAC
from stable_baselines3.common.callbacks import BaseCallback
from stable_baselines3.common.logger import configure
from stable_baselines3.common.utils import LinearSchedule

from ev_gym import InputError, Scenario
from ev_gym.toolkit import longest_shapes

from ..policies.saving import network_of
from ..support.terminal import progress_bar
from .checkpoint import restore_checkpoint, save_checkpoint
from .config import TrainConfig
from .environment import training_env
from .evaluation import Evaluation, Evaluations
from .run_folder import RunFolder
from .seeds import first_training_seed


def train(
    config: TrainConfig, validation: Scenario, training: Scenario, run: RunFolder
) -> Evaluation:
    """Train from the newest checkpoint of `run`, if any. Return the best evaluation."""
    torch.set_num_threads(config.torch_threads)
    scenarios = {"validation": validation, "training": training}
    if run.has_scenarios and (changed := run.changes_in(scenarios)):
        raise InputError(
            f"Since the run in {run.path} began, its scenario has changed in {', '.join(changed)}, "
            "so its evaluations would not compare. Restore the scenario's files, or start a new "
            "run elsewhere."
        )
    model, checkpoints = _new_model(config, training), run.checkpoints()
    if checkpoints and not run.has_scenarios:
        warnings.warn(
            f"{run.path} does not record its scenario in full. If a file of the scenario has "
            "changed, the earlier evaluations do not compare with the new ones.",
            stacklevel=1,
        )
    rows = restore_checkpoint(checkpoints[-1], model) if checkpoints else []
    evaluations = Evaluations(validation, config.evaluation_episodes, rows, config.corrects)
    model.set_random_seed((config.seed + model.num_timesteps) % 2**32)
    model.env.seed(first_training_seed(config.seed, model.num_timesteps))
    run.describe(config, scenarios)
    model.set_logger(configure(str(run.tensorboard), ["tensorboard"]))

    callback = _EvaluationCallback(config, run, evaluations)
    try:
        with callback.bar:
            if (steps_left := config.steps - model.num_timesteps) > 0:
                # Off-policy algorithms would otherwise log once in four long episodes.
                model.learn(steps_left, callback, log_interval=1, reset_num_timesteps=False)
            callback.evaluate(model)
    except KeyboardInterrupt:
        save_checkpoint(run.checkpoint_at(model.num_timesteps), model, rows)
        raise
    finally:
        model.logger.close()
    return evaluations.best


def _new_model(config: TrainConfig, scenario: Scenario) -> Any:
    final = (
        config.learning_rate if config.final_learning_rate is None else config.final_learning_rate
    )
    settings, env = dict(config.hyperparameters), training_env(config, scenario)
    try:
        network = {"net_arch": list(config.network), **settings.pop("policy_kwargs", {})}
        if isinstance(log_std := network.get("log_std_init"), list):  # one for each entry
            network["log_std_init"] = torch.tensor(log_std, dtype=torch.float32)
        model = {"ppo": PPO, "sac": SAC}[config.algorithm](
            "MlpPolicy",
            env,
            learning_rate=LinearSchedule(config.learning_rate, final, end_fraction=1),
            policy_kwargs=network,
            seed=config.seed,
            device="cpu",
            **settings,
        )
        env.gamma = float(model.gamma)
    except (TypeError, ValueError, AssertionError, RuntimeError) as error:
        raise InputError(
            f"hyperparameters: {error}. Use the arguments of stable-baselines3's "
            f"{config.algorithm.upper()} that have no setting of their own."
        ) from None
    return model


class _EvaluationCallback(BaseCallback):
    """Shows progress, evaluates on the validation seeds, keeps the best and writes checkpoints."""

    def __init__(self, config: TrainConfig, run: RunFolder, evaluations: Evaluations) -> None:
        super().__init__()
        self._config, self._run, self._evaluations = config, run, evaluations
        self.bar = progress_bar()
        self._task = self.bar.add_task("Training", total=config.steps)

    def evaluate(self, model: Any) -> None:
        config, steps, evaluations = self._config, model.num_timesteps, self._evaluations
        self.bar.update(self._task, completed=min(steps, config.steps))
        if evaluations.rows and evaluations.rows[-1]["steps"] == steps:
            return
        scenario, kind = evaluations.scenario, evaluations.kind
        normaliser = model.get_vec_normalize_env()
        form = config.action, config.features, config.corrects
        policy = network_of(model, normaliser, kind, longest_shapes(scenario), *form)
        row = evaluations.of(steps, policy)
        # The policy first: an interruption must not record a best one that was never saved.
        if all(evaluations.sort_key(row) < evaluations.sort_key(each) for each in evaluations.rows):
            policy.save(self._run.policy)
        evaluations.rows.append(row)
        save_checkpoint(self._run.checkpoint_at(steps), model, evaluations.rows)
        self._run.prune_checkpoints()
        self._run.write_evaluations(evaluations.rows)
        _, score, baseline = evaluations.evaluation_of(row)
        for name in row.keys() - {"steps"}:
            model.logger.record(f"eval/{name}", row[name])
        model.logger.record(f"eval/ratio_to_{evaluations.baseline}", score / (baseline or 1e-9))
        model.logger.dump(steps)
        shown = f"{score:,.0f} {evaluations.objective.unit}, {evaluations.baseline} {baseline:,.0f}"
        self.bar.update(self._task, description=shown)

    def _on_rollout_start(self) -> None:
        every, rows = self._config.evaluate_every, self._evaluations.rows
        if not rows or self.model.num_timesteps // every > rows[-1]["steps"] // every:
            self.evaluate(self.model)

    def _on_step(self) -> bool:
        self.bar.update(self._task, completed=min(self.num_timesteps, self._config.steps))
        return True
