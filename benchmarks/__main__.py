"""Print every benchmark as Markdown. Compare figures within one run only."""

import argparse
import itertools
import subprocess
import sys
from pathlib import Path

from ev_agents.support.provenance import versions
from ev_agents.support.tables import markdown_table
from ev_gym.support.threads import available_cores

from . import against, measure

SIZES = (500, 10_000, 100_000, 1_000_000)
PEERS = {"chargax": "Chargax", "ev2gym": "EV2Gym"}


def sizes() -> None:
    rows = []
    for scenario, n_evs in itertools.product(("paper", "realistic", "home"), SIZES):
        timing = measure.episode(9 if n_evs <= 100_000 else 1, scenario=scenario, n_evs=n_evs)
        memory_mb = sys.platform == "linux" and measure.peak_memory_mb(
            scenario=scenario, n_evs=n_evs
        )
        rows.append(
            [
                scenario,
                f"{n_evs:,}",
                f"{1e3 * timing.reset_s:,.1f}",
                f"{1e6 * timing.step_s:,.1f}",
                f"{1e9 / timing.vehicle_steps_per_s:.2f}",
                f"{memory_mb:,.0f}" if memory_mb else "",
            ]
        )
    header = ["scenario", "vehicles", "reset, ms", "step, µs", "ns a connected vehicle"]
    print(markdown_table([*header, "peak memory, MB"], rows, text=1))


def peers(interpreters: dict[str, str]) -> None:
    ours = [
        measure.episode(15, scenario=name).vehicle_steps_per_s for name in ("paper", "realistic")
    ]
    rates = dict(zip(("ev-gym, paper", "ev-gym, realistic"), ours, strict=True))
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
        [
            name,
            f"{rate:,.0f}",
            *(f"{our / rate:,.3g}" if our < 999 * rate else f"{our / rate:,.0f}" for our in ours),
        ]
        for name, rate in rates.items()
    ]
    header = ["simulator", "connected-vehicle steps a second", "paper's lead", "realistic's lead"]
    print(markdown_table(header, rows, text=1))


def others() -> None:
    one, ten = (measure.episode(duration_h=hours).step_s for hours in (24, 240))
    selling, tracking, lockout, home = measure.days_s()
    (loop, vector), (alone, default) = measure.fleets_step_s(16), measure.crowded_fleet_s()
    rows = {
        "A step of a ten-day episode, over that of one day": f"{ten / one:.2f}",
        "A day of realistic under predictive, rolled out": f"{1e3 * tracking:.0f} ms",
        "The same with the lockout model, over that": f"{lockout / tracking:.2f}",
        "A day of home over that": f"{home / tracking:.2f}",
        "A day of EVReserve-v0 over that": f"{selling / tracking:.2f}",
        "16 fleets of 10,000: a vector step": f"{1e6 * vector:.0f} µs",
        "Its speed over that of a Python loop": f"{loop / vector:.2f}",
        "350,000 on busy cores: the default's time over one thread's": f"{default / alone:.2f}",
    }
    for scenario in ("paper", "realistic"):
        single, double = measure.one_fleet_step_s(scenario)
        rows[f"1,000,000 of {scenario}: two threads' speed over one's"] = f"{single / double:.2f}"
    rows["PPO on 16 fleets of 10,000, steps a second"] = f"{measure.ppo_steps_per_s():,.0f}"
    rows["Import, make, reset and a step"] = f"{measure.start_up_s():.2f} s"
    print(markdown_table(["measurement", "result"], rows.items(), text=1))


if __name__ == "__main__":
    parser = argparse.ArgumentParser("python -m benchmarks", description=__doc__)
    for module, name in PEERS.items():
        parser.add_argument(
            f"--{module}", metavar="PYTHON", default=sys.executable, help=f"has {name}"
        )
    parser.add_argument("--before", metavar="PYTHON", help="has an earlier ev-gym")
    args = parser.parse_args()
    print(f"{available_cores()} cores; {versions()}\n")
    sizes()
    others()
    peers(vars(args))
    if args.before:
        header = ["measurement", "before, s", "now, s", "speed over before"]
        print(markdown_table(header, against.rows(args.before), text=1))
