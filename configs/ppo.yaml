# PPO choosing the 4N + 2 switching probabilities at every step, with no tracking rule built in.
version: 1
algorithm: ppo
seed: 0
steps: 4000000
n_envs: 16

scenario: paper
training_options: {n_evs: 4000, step_s: 60}

action: {kind: probabilities, sharpness: 5}
features: gaps
reward: log

network: [64, 64]
learning_rate: 0.001
final_learning_rate: 0.00002
hyperparameters:
  gamma: 0.5
  gae_lambda: 0.5
  n_steps: 720
  batch_size: 720
  n_epochs: 4
  policy_kwargs: {log_std_init: -1.5}

evaluate_every: 500000
evaluation_episodes: 16
