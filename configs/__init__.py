"""Installs as `ev_agents.configs`, so that `--config ppo` works outside a checkout too."""
