# PPO tuning `predictive` every half hour, for the lowest cost on a mixture of scenarios.
version: 1
algorithm: ppo
seed: 0
steps: 4500000
n_envs: 128
group_size: 8

scenario:
  vary:
    base:
    - paper
    - paper
    - paper
    - faulty
    - faulty
    - regulation
    - residential
    - workplace
    - realistic
    - home
    - home
    - {base: home, max_pauses: 6, regulation_share: 0.3}
    - {base: realistic, model: lockout}
    - {response_delay_s: {low: 2, high: 20}, min_dwell_s: 60}
    - {base: regulation, broadcast_loss: 0.05, meter_noise: 0.001, min_dwell_s: 120}
    - {base: realistic, response_delay_s: {low: 10, high: 60}, min_dwell_s: 300}
options: {objective: cost}
training_options:
  vary: {n_evs: [500, 1000, 2000, 5000]}

action: {kind: steering, mid_ranging: true, period_s: 1800}

network: [128, 128]
learning_rate: 8e-4
final_learning_rate: 2e-5
hyperparameters:
  gamma: 0.97        # a priority pays off hours later
  gae_lambda: 0.9
  n_steps: 48        # one day
  batch_size: 768
  n_epochs: 6
  policy_kwargs: {log_std_init: -1.3}

evaluate_every: 300000
evaluation_episodes: 48
