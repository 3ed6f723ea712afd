# An example of another algorithm: SAC on the dispatch lean. It is not tuned.
version: 1
algorithm: sac
steps: 200000
n_envs: 16

training_options: {n_evs: 2000, step_s: 150}
action: {kind: lean, period_s: 3600}
features: gaps
reward: gain

learning_rate: 3e-4
hyperparameters:
  buffer_size: 100000
  learning_starts: 2000
  gamma: 0.97

evaluate_every: 40000
