"""Small made-up files. By default, each begins on Monday 1 January 2024."""

from pathlib import Path

import numpy as np


def write_log(
    days, name="log.csv", from_h=17, stay_h=(12, 14), kwh=(10, 25), cars=(8, 2), first="2024-01-01"
):
    """`cars` come on each weekday, and on each day of a weekend."""
    rng, lines = np.random.default_rng(0), ["start,end,kWh"]
    for day in range(days):
        for _ in range(cars[day % 7 >= 5]):
            start = np.datetime64(first, "m") + int(60 * (24 * day + from_h + 2 * rng.random()))
            lines.append(
                f"{start},{start + int(60 * rng.uniform(*stay_h))},{rng.uniform(*kwh):.1f}"
            )
    Path(name).write_text("\n".join(lines))


def write_prices(name, header, by_date):
    times = np.datetime64("2024-01-01T00:00") + 60 * np.arange(24 * len(by_date))
    rows = [f"{time},{price}" for time, price in zip(times, np.repeat(by_date, 24), strict=True)]
    Path(name).write_text("\n".join([f"time,{header}", *rows]))
