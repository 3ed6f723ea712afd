# PPO correcting `planner`'s bid and baseline for each block of the reserve market.
version: 1
algorithm: ppo
seed: 0
steps: 1500000
n_envs: 128
group_size: 8

scenario:
  product: fcr-n
  vary: {base: [reserve, reserve-home]}
training_options:    # quicker, and the policy carries over
  n_evs: 2000
  step_s: 30
  product: {step_kw: 0}
short_fine_per_mw_h: 16   # without it, it pays to be short too often to qualify

corrects: planner

network: [64, 64]
learning_rate: 6e-4
final_learning_rate: 2e-5
hyperparameters:
  gamma: 0.9
  gae_lambda: 0.8
  n_steps: 24        # one day
  batch_size: 768
  n_epochs: 6
  policy_kwargs: {log_std_init: [-2.3, -1.6]}

evaluate_every: 250000
evaluation_episodes: 128
