"""Replay Great Britain's power cut of 9 August 2019, with a fleet that sells reserve.

Generators tripped that day, the frequency fell to 48.8 Hz, and customers were disconnected, which
is called shedding load. Here `GridFrequency` lets the fleet answer the falling frequency. The
script tries several amounts of reserve, and draws the frequency for each. The fleet is that of
an evening, and its vehicles obey at once.
"""

import argparse
from pathlib import Path

import gymnasium as gym
import numpy as np
from matplotlib.figure import Figure

from ev_gym.wrappers import DispatchCorrection, GridFrequency

SECONDS = 90  # later the control room stepped in, which the grid's model leaves out

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("--n-evs", type=int, default=200_000)
parser.add_argument("--reserves-mw", type=float, nargs="+", default=[0, 100, 200, 400, 800])
parser.add_argument("--out", type=Path, default=Path("power_cut_2019.png"))
args = parser.parse_args()

fleet = gym.make(
    "EVAggregate-v0", n_evs=args.n_evs, step_s=1, start_h=21, duration_h=SECONDS / 3600
)
figure = Figure(layout="constrained")
axes = figure.subplots()

for reserve_mw in args.reserves_mw:
    env = GridFrequency(DispatchCorrection(fleet), capacity_kw=1000 * reserve_mw, grid="gb-2019")
    _, info = env.reset(seed=0)
    frequencies_hz, shed = [info["frequency_hz"]], [False]
    for _second in range(SECONDS):
        *_, info = env.step(np.zeros(1))  # no correction, so the paper's rule steers the fleet
        frequencies_hz.append(info["frequency_hz"])
        shed.append(info["load_shed"])
    if shed[-1]:
        print(f"With {reserve_mw:g} MW, load is shed within {shed.index(True)} s.")
    else:
        lowest = f"The lowest frequency is {min(frequencies_hz):.2f} Hz."
        print(f"With {reserve_mw:g} MW, no load is shed within {SECONDS} s. {lowest}")
    axes.plot(frequencies_hz, label=f"{reserve_mw:g} MW")

axes.axhline(48.8, color="grey", linestyle=":", label="load is shed")
axes.set(xlabel="Seconds after 15:52:33 UTC", ylabel="Frequency (Hz)")
axes.legend(title="The fleet's reserve")
figure.savefig(args.out)
print(f"The picture is in {args.out}.")
