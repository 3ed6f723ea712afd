"""One training run, from its config to its best policy."""

from typing import Any

import numpy as np
import torch
from stable_baselines3 import PPO, SAC
from stable_baselines3.common.callbacks import BaseCallback
from stable_baselines3.common.logger import configure
from stable_baselines3.common.utils import LinearSchedule

from ev_gym import InputError, Scenario
from ev_gym.toolkit import load_scenario

from ..controllers.rules import paper
from ..metrics import mae_kw
from ..policies.sb3 import network_of
from ..support.tables import write_csv
from ..support.terminal import progress_bar
from ..task import Controller, run_episode
from .checkpoint import restore_checkpoint, save_checkpoint
from .config import TrainConfig
from .environment import training_env
from .run_folder import RunFolder
from .seeds import first_training_seed, validation_seeds


def train(config: TrainConfig, run: RunFolder) -> dict[str, float]:
    """Train from the newest checkpoint of `run`, if any. Return the best evaluation."""
    torch.set_num_threads(config.torch_threads)
    setup = load_scenario(config.scenario, **config.options)
    model = _new_model(config, load_scenario(setup, **config.training_options))
    checkpoints = run.checkpoints()
    evaluations = restore_checkpoint(checkpoints[-1], model) if checkpoints else []
    model.set_random_seed((config.seed + model.num_timesteps) % 2**32)
    model.env.seed(first_training_seed(config.seed, model.num_timesteps))
    run.describe(config)
    model.set_logger(configure(str(run.tensorboard), ["tensorboard"]))

    supervisor = _Supervisor(config, run, setup, evaluations)
    try:
        with supervisor.bar:
            if (left := config.steps - model.num_timesteps) > 0:
                # Off-policy algorithms would otherwise log once in four long episodes.
                model.learn(left, supervisor, log_interval=1, reset_num_timesteps=False)
            supervisor.evaluate(model)
    except KeyboardInterrupt:
        save_checkpoint(run.checkpoint_at(model.num_timesteps), model, evaluations)
        raise
    finally:
        model.logger.close()
    return min(evaluations, key=lambda row: row["mae_kw"])


def _new_model(config: TrainConfig, setup: Scenario) -> Any:
    final = (
        config.learning_rate if config.final_learning_rate is None else config.final_learning_rate
    )
    settings, env = dict(config.hyperparameters), training_env(config, setup)
    try:
        network = {"net_arch": list(config.network), **settings.pop("policy_kwargs", {})}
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
    except (TypeError, ValueError, AssertionError) as error:
        raise InputError(
            f"hyperparameters: {error}. Use the arguments of stable-baselines3's "
            f"{config.algorithm.upper()} that have no setting of their own."
        ) from None
    return model


class _Supervisor(BaseCallback):
    """Shows progress, evaluates on the validation seeds, keeps the best and writes checkpoints."""

    def __init__(
        self,
        config: TrainConfig,
        run: RunFolder,
        setup: Scenario,
        evaluations: list[dict[str, float]],
    ) -> None:
        super().__init__()
        self._config, self._run, self._setup, self._evaluations = config, run, setup, evaluations
        self._paper_kw = self._error_kw(paper)
        self.bar = progress_bar()
        self._task = self.bar.add_task("Training", total=config.steps)

    def evaluate(self, model: Any) -> None:
        config, steps, evaluations = self._config, model.num_timesteps, self._evaluations
        self.bar.update(self._task, completed=min(steps, config.steps))
        if evaluations and evaluations[-1]["steps"] == steps:
            return
        policy = network_of(model, self._setup.n_bins, config.action, config.features)
        error_kw = self._error_kw(policy)
        if all(error_kw < row["mae_kw"] for row in evaluations):
            policy.save(self._run.policy)
        evaluations.append({"steps": steps, "mae_kw": error_kw, "paper_mae_kw": self._paper_kw})
        save_checkpoint(self._run.checkpoint_at(steps), model, evaluations)
        self._run.prune_checkpoints()
        write_csv(self._run.evaluations, evaluations)
        model.logger.record("eval/mae_kw", error_kw)
        model.logger.record("eval/paper_mae_kw", self._paper_kw)
        model.logger.record("eval/ratio_to_paper", error_kw / max(self._paper_kw, 1e-9))
        model.logger.dump(steps)
        self.bar.update(self._task, description=f"{error_kw:,.0f} kW, paper {self._paper_kw:,.0f}")

    def _error_kw(self, controller: Controller) -> float:
        seeds = validation_seeds(self._config.evaluation_episodes)
        return float(np.mean([mae_kw(run_episode(controller, self._setup, s)) for s in seeds]))

    def _on_rollout_start(self) -> None:
        every, done = self._config.evaluate_every, self._evaluations
        if not done or self.model.num_timesteps // every > done[-1]["steps"] // every:
            self.evaluate(self.model)

    def _on_step(self) -> bool:
        self.bar.update(self._task, completed=min(self.num_timesteps, self._config.steps))
        return True
