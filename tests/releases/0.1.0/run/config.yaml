version: 1
algorithm: ppo
seed: 0
steps: 64
n_envs: 2
torch_threads: 1
scenario: paper
options:
  n_evs: 50
  duration_h: 2
  start_h: 18
training_options: {}
action:
  kind: lean
  period_s: 900.0
  knots: 3
  reach: 1.0
training_period_s: null
features: gaps
reward: gain
network:
- 4
learning_rate: 0.03
final_learning_rate: null
hyperparameters:
  n_steps: 32
  batch_size: 32
evaluate_every: 64
evaluation_episodes: 2
