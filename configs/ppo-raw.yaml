# Plain PPO on u itself, with the library's defaults. It is here to show how poorly that does.
version: 1
algorithm: ppo
steps: 500000
n_envs: 8
evaluate_every: 250000
