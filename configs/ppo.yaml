# PPO choosing the 4N + 2 switching probabilities at every step, with no tracking rule built in.
version: 1
algorithm: ppo
seed: 1
steps: 5000000
n_envs: 64

scenario: paper
training_options: {n_evs: 4000, step_s: 30}   # quicker, and the policy carries over

action: {kind: probabilities, sharpness: 5}
features: gaps
reward: log

network: [64, 64]
learning_rate: 1e-3
final_learning_rate: 2e-5
hyperparameters:
  gamma: 0.3         # closing the gap pays at once
  gae_lambda: 0.5
  ent_coef: 0.005    # or entries that are rarely needed stop being tried
  n_steps: 180
  batch_size: 720
  n_epochs: 4
  policy_kwargs: {log_std_init: -1}

evaluate_every: 500000
evaluation_episodes: 16
