"""Training with stable-baselines3. Only `config` and `run_folder` import without it."""
