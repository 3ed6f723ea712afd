# PPO choosing every half hour how far each SOC level leans towards discharging.
version: 1
algorithm: ppo
seed: 1
steps: 800000
n_envs: 96

scenario: paper
training_options: {n_evs: 2000, step_s: 150}   # quicker, and the policy carries over

action: {kind: lean, knots: 5, reach: 1, period_s: 1800}
training_period_s: 3600   # a trial held for longer stands out from the noise
features: gaps
reward: gain

network: [64, 64]
learning_rate: 5e-4
final_learning_rate: 2e-5
hyperparameters:
  gamma: 1           # a lean pays off hours later
  gae_lambda: 0.95
  n_steps: 24        # one day
  batch_size: 384
  n_epochs: 6
  policy_kwargs: {log_std_init: -1}

evaluate_every: 100000
evaluation_episodes: 32
