# PPO choosing the switching probabilities at every step, with no tracking rule built in.
version: 1
algorithm: ppo
seed: 0
steps: 4000000
n_envs: 96

scenario:
  vary:
    start_h: {low: 0, high: 24}
    base: [paper, paper, paper, paper, paper, regulation, regulation, faulty, residential, workplace, realistic,
           {base: realistic, min_dwell_s: 0, response_delay_s: 0}, {base: realistic, min_dwell_s: 0},
           {base: residential, discharge_kw: 0, regulation_share: 0.05}]
training_options: {n_evs: 3000}   # quicker, and the policy carries over

action: {kind: probabilities, sharpness: 5, knots: 1}   # one for each bin is too many to explore
features: gaps
reward: log

network: [64, 64]
learning_rate: 1e-3
final_learning_rate: 2e-5
hyperparameters:
  gamma: 0.3         # closing the gap pays at once
  gae_lambda: 0.5
  n_steps: 120
  batch_size: 720
  n_epochs: 4
  policy_kwargs: {log_std_init: -1}

evaluate_every: 500000
evaluation_episodes: 56
