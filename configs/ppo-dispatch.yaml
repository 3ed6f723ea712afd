# PPO choosing every half hour how far each SOC level leans towards discharging.
version: 1
algorithm: ppo
seed: 0
steps: 600000
n_envs: 64

scenario: paper
training_options: {n_evs: 1500, step_s: 100}

action: {kind: lean, knots: 5, reach: 1.5, period_s: 1800}
features: gaps
reward: gain

network: [64, 64]
learning_rate: 0.001
final_learning_rate: 0.00002
hyperparameters:
  gamma: 0.98
  gae_lambda: 0.9
  n_steps: 48
  batch_size: 512
  n_epochs: 6
  policy_kwargs: {log_std_init: -1.2}

evaluate_every: 100000
evaluation_episodes: 32
