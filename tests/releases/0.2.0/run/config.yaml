version: 1
algorithm: ppo
seed: 0
steps: 32
n_envs: 2
torch_threads: 1
scenario:
  base: realistic
  vary:
    n_evs:
    - 40
    - 60
options:
  duration_h: 2
  start_h: 18
training_options:
  step_s: 30
action:
  period_s: 900.0
  kind: steering
training_period_s: 600.0
features: plain
reward: relative
network:
- 4
learning_rate: 0.03
final_learning_rate: 0.01
hyperparameters:
  n_steps: 16
  batch_size: 16
evaluate_every: 32
evaluation_episodes: 2
