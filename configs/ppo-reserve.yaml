# PPO choosing each block's bid and baseline in the reserve market.
version: 1
algorithm: ppo
seed: 1
steps: 1400000
n_envs: 32

scenario: reserve
training_options:    # quicker, and the policy carries over
  n_evs: 2000
  step_s: 60
  product: {step_kw: 0}
  penalty: 3         # with the market's own, it pays to be short too often to qualify

network: [64, 64]
learning_rate: 1e-3
final_learning_rate: 2e-5
hyperparameters:
  gamma: 0.9
  gae_lambda: 0.8
  n_steps: 72        # three days
  batch_size: 384
  n_epochs: 6
  policy_kwargs: {log_std_init: [-2.2, -0.8]}   # the bid must be fine, and the cubic needs a push

evaluate_every: 140000
evaluation_episodes: 32
