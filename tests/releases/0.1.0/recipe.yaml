version: 1
algorithm: ppo
steps: 64
n_envs: 2
options: {n_evs: 50, duration_h: 2, start_h: 18}
action: {kind: lean, knots: 3, period_s: 900}
features: gaps
reward: gain
network: [4]
learning_rate: 3e-2
hyperparameters: {n_steps: 32, batch_size: 32}
evaluate_every: 64
evaluation_episodes: 2
