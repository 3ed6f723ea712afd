version: 1
steps: 32
n_envs: 2
scenario: {base: realistic, vary: {n_evs: [40, 60]}}
options: {duration_h: 2, start_h: 18}
training_options: {step_s: 30}
action: {kind: steering, period_s: 900}
training_period_s: 600
reward: relative
network: [4]
learning_rate: 3e-2
final_learning_rate: 1e-2
hyperparameters: {n_steps: 16, batch_size: 16}
evaluate_every: 32
evaluation_episodes: 2
