"""Print every benchmark as Markdown. Compare figures within one run only."""

import argparse
import subprocess
import sys
from pathlib import Path

from ev_agents.support.provenance import versions
from ev_agents.support.tables import markdown_table
from ev_gym.support.threads import available_cores

from . import measure

SIZES = (500, 5000, 10_000, 100_000, 1_000_000)
PEERS = {"chargax": "Chargax", "ev2gym": "EV2Gym"}


def sizes() -> None:
    rows = []
    for n_evs in SIZES:
        rounds = 9 if n_evs <= 10_000 else 3
        random, paper = (measure.episode(name, rounds, n_evs=n_evs) for name in (None, "paper"))
        rows.append(
            [
                f"{n_evs:,}",
                f"{1e3 * random.reset_s:,.1f}",
                *(f"{1e6 * timing.step_s:,.1f}" for timing in (random, paper)),
                f"{1e9 * random.step_s / random.connected:.2f}",
                f"{paper.total_s / random.total_s:.2f}",
                f"{measure.peak_memory_mb(n_evs):,.0f}" if sys.platform == "linux" else "",
            ]
        )
    header = ["vehicles", "reset, ms", "step, µs", "under paper, µs", "ns a connected vehicle"]
    print(markdown_table([*header, "day under paper / random", "peak memory, MB"], rows, text=0))


def peers(interpreters: dict[str, str]) -> None:
    rates = {"ev-gym": measure.episode(rounds=9).vehicle_steps_per_s}
    rates["the tests' plain NumPy plant"] = measure.plain_vehicle_steps_per_s(10_000)
    for module, name in PEERS.items():
        script = Path(__file__).parent / "peers" / f"time_{module}.py"
        run = subprocess.run(
            [interpreters[module], script, "10000"], capture_output=True, text=True
        )
        if run.returncode:
            print(f"{name} is left out ({run.stderr.splitlines()[-1]}); see --{module}.\n")
        else:
            rates[name] = float(run.stdout.split()[-1])
    rows = [
        [name, f"{rate:,.0f}", f"{rates['ev-gym'] / rate:,.0f}"] for name, rate in rates.items()
    ]
    print(
        markdown_table(["simulator", "connected-vehicle steps a second", "ev-gym's lead"], rows, 1)
    )


def others() -> None:
    one, ten = (measure.episode(duration_h=hours).step_s for hours in (24, 240))
    loop, vector = measure.fleets_step_s(16, 10_000, 5760, "loop", None)
    single, double = measure.fleets_step_s(4, 200_000, 5760, 1, 2)
    rows = {
        "A step of a ten-day episode, over that of one day": f"{ten / one:.2f}",
        "16 fleets of 10,000: a vector step": f"{1e6 * vector:.0f} µs",
        "Its speed over that of a Python loop": f"{loop / vector:.2f}",
        "4 fleets of 200,000: two threads' speed over one's": f"{single / double:.2f}",
        "PPO on 16 fleets of 10,000, steps a second": f"{measure.ppo_steps_per_s():,.0f}",
        "Import, make, reset and a step": f"{measure.start_up_s(warm=True):.2f} s",
        "The same with nothing compiled yet": f"{measure.start_up_s(warm=False):.1f} s",
    }
    print(markdown_table(["measurement", "result"], rows.items(), text=1))


if __name__ == "__main__":
    parser = argparse.ArgumentParser("python -m benchmarks", description=__doc__)
    for module, name in PEERS.items():
        parser.add_argument(
            f"--{module}", metavar="PYTHON", default=sys.executable, help=f"has {name}"
        )
    args = parser.parse_args()
    print(f"{available_cores()} cores; {versions()}\n")
    sizes()
    others()
    peers(vars(args))
