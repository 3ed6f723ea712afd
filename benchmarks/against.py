"""This ev-gym against an earlier release, each in its own interpreter, taking turns."""

import os
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable

_START = "import time, gymnasium as gym, numpy as np; from ev_gym.wrappers import DispatchLean\n"
_LEAN = """
env, times_s = DispatchLean(gym.make("EVAggregate-v0", n_evs=2000)), []
for seed in range(12):
    began_s = time.perf_counter()
    env.reset(seed=seed)
    while not env.step(np.linspace(-0.3, 0.3, 5))[3]: pass
    times_s.append(time.perf_counter() - began_s)
print(np.median(times_s))
"""
_FRAME = """
env, times_s = gym.make("EVAggregate-v0", render_mode="rgb_array"), []
env.reset(seed=0)
for step in range(5760):
    env.step(np.full(42, 0.001))
    if step % 240 == 0:
        began_s = time.perf_counter()
        env.render()
        times_s.append(time.perf_counter() - began_s)
print(np.median(times_s))
"""
_FIRST_STEP = "env = gym.make('EVAggregate-v0'); env.reset(); env.step(env.action_space.sample())"
_RANK = ["-m", "ev_agents", "leaderboard"]


def _printed_s(code: str) -> Callable[[str], float]:
    return lambda python: float(_run(python, ["-c", _START + code])[0])


def _whole_s(words: list[str], compiled: bool) -> Callable[[str], float]:
    return lambda python: _run(python, words, compiled)[1]


def _run(python: str, words: list[str], compiled: bool = True) -> tuple[str, float]:
    with tempfile.TemporaryDirectory() as empty:
        variables = os.environ | ({} if compiled else {"NUMBA_CACHE_DIR": empty})
        began_s = time.perf_counter()
        run = subprocess.run(
            [python, *words], cwd=empty, env=variables, capture_output=True, text=True, check=True
        )
        return run.stdout, time.perf_counter() - began_s


MEASUREMENTS = {
    "A day under DispatchLean, 2,000 vehicles": _printed_s(_LEAN),
    "A frame": _printed_s(_FRAME),
    "The default leaderboard": _whole_s(_RANK, compiled=True),
    "The default leaderboard, with nothing compiled": _whole_s(_RANK, compiled=False),
    "A first step, with nothing compiled": _whole_s(["-c", _START + _FIRST_STEP], compiled=False),
}


def rows(earlier_python: str, rounds: int = 3) -> list[list[str]]:
    """Medians, so the first round may compile."""
    found = []
    for name, measure in MEASUREMENTS.items():
        pairs = [(measure(earlier_python), measure(sys.executable)) for _ in range(rounds)]
        then_s, now_s = map(statistics.median, zip(*pairs, strict=True))
        ratio = statistics.median(then / now for then, now in pairs)
        found.append([name, f"{then_s:.3g}", f"{now_s:.3g}", f"{ratio:.2f}"])
    return found
