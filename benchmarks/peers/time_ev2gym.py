"""Print EV2Gym's connected-vehicle steps a second. This runs in the interpreter that has it."""

import sys
import tempfile
import time
from pathlib import Path

import ev2gym
import numpy as np
import yaml
from ev2gym.models.ev2gym_env import EV2Gym

ports, package = int(sys.argv[1]), Path(ev2gym.__file__).parent
config = yaml.safe_load((package / "example_config_files/PublicPST.yaml").read_text())
config |= {"number_of_charging_stations": ports, "random_day": False, "simulation_length": 56}
config |= {
    "power_setpoint_enabled": False,
    "ev_specs_file": str(package.parent / config["ev_specs_file"]),
}
with tempfile.TemporaryDirectory() as folder:
    Path(folder, "config.yaml").write_text(yaml.safe_dump(config))
    env = EV2Gym(config_file=f"{folder}/config.yaml", seed=0)

rng, vehicle_steps, began_s = np.random.default_rng(0), 0, time.perf_counter()
for _ in range(config["simulation_length"] - 1):  # the last step also computes statistics
    env.step(rng.random(env.action_space.shape))
    vehicle_steps += env.current_evs_parked
print(vehicle_steps / (time.perf_counter() - began_s))
