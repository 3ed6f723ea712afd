"""Print Chargax's connected-vehicle steps a second. This runs in the interpreter that has it."""

import sys
import time

import jax
from chargax import EVSE, Chargax, ChargingStation

ports = int(sys.argv[1])
station = ChargingStation(
    max_kw_throughput=10.0 * ports,
    efficiency=1.0,
    connections=[EVSE(num_chargers=ports, voltage=230, max_current=32)],
)
# Enough long stays to keep most ports in use, which is to its advantage.
traffic = {"user_profile": "residential", "average_cars_per_day": 10 * ports}
env = Chargax(station=station, default_data_kwargs=traffic)
step = jax.jit(lambda key, state, action: env.step_env(key, state, action))
keys = list(jax.random.split(jax.random.PRNGKey(0), env.max_episode_steps))
actions = [env.sample_action(key) for key in keys]


def day(count: bool) -> int:
    state, connected = env.reset_env(keys[0])[1], 0
    for key, action in zip(keys, actions, strict=True):
        state = step(key, state, action)[1]
        connected += int(state.grid.evses_flat.charger_is_car_connected.sum()) if count else 0
    jax.block_until_ready(state)
    return connected


vehicle_steps, rates = day(count=True), []  # this also compiles
for _ in range(3):
    began_s = time.perf_counter()
    day(count=False)
    rates.append(vehicle_steps / (time.perf_counter() - began_s))
print(sorted(rates)[1])
