"""Made-up clean logs."""

import datetime as dt

import numpy as np

# The ranges of the stay in h, and of the energy in kWh.
FLEETS = {"home": ((4, 16), (3, 28)), "fast": ((0.4, 1), (15, 55)), "buses": ((3, 8), (200, 450))}


def sessions(fleet, count, seed=0):
    """Plug-in, plug-out and kWh, over four weeks."""
    rng, (stay_h, energy_kwh) = np.random.default_rng(seed), FLEETS[fleet]
    start_h = 24 * rng.integers(0, 28, count) + rng.normal(17, 3, count)
    hours = np.column_stack([start_h, start_h + rng.uniform(*stay_h, count)])
    times = [[dt.datetime(2024, 3, 1) + dt.timedelta(hours=h) for h in pair] for pair in hours]
    energies = rng.uniform(*energy_kwh, count).round(2)
    return [(*pair, float(kwh)) for pair, kwh in zip(times, energies, strict=True)]


def as_csv(rows):
    return "start,end,kWh\n" + "".join(f"{a:%F %T},{b:%F %T},{kwh}\n" for a, b, kwh in rows)
