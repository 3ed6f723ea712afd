"""Requests that follow a grid signal: the built-in one, or a file's."""

import math
import warnings
from collections.abc import Callable

import numpy as np

from ..data.options import FREQUENCY_UNITS, POWER_UNITS, SHARE_UNITS
from ..data.records import Signal
from ..scenario import Scenario, signal_of
from ..scenario.products import Product

_DROOP_HZ = 0.2
_BUILTIN_PERIOD_S = 15
# The standard deviation of the stand-in frequency. Great Britain's grid is small, and strays more.
_DEVIATION_HZ, _GB_DEVIATION_HZ = 0.04, 0.083


def regulation_capacity_kw(
    scenario: Scenario, connected_kw: np.ndarray, schedule_kw: np.ndarray
) -> np.ndarray:
    """A share of each clock hour's least connected rated power, or least scheduled charging."""
    basis_kw = abs(schedule_kw) if scenario.regulation_of == "schedule" else connected_kw
    hour = (scenario.start_h + np.arange(scenario.n_steps) * scenario.step_h + 1e-9).astype(int)
    _, firsts, which = np.unique(hour, return_index=True, return_inverse=True)
    return scenario.regulation_share * np.minimum.reduceat(basis_kw, firsts)[which]


def builtin_signal(scenario: Scenario, rng: np.random.Generator) -> np.ndarray:
    """A clipped Gaussian process with the statistics of a day of PJM's RegD (docs/data.md)."""

    def correlation(lag_s: np.ndarray) -> np.ndarray:
        # The time scales and the weights are fitted to those statistics.
        fast, swing = lag_s / 47, lag_s / 276
        slow = np.exp(-lag_s / 1018) * (np.cos(swing) + 276 / 1018 * np.sin(swing))
        return 0.645 * (1 + fast) * np.exp(-fast) + 0.355 * slow

    values = (0.688 * _gaussian_process(correlation, scenario, rng)).clip(-1, 1)
    return _step_means(_BUILTIN_PERIOD_S * np.arange(len(values)), values, scenario)


def builtin_deviation_hz(scenario: Scenario, rng: np.random.Generator) -> np.ndarray:
    """Every 15 s, with the autocorrelation of a week of Great Britain's frequency."""

    def correlation(lag_s: np.ndarray) -> np.ndarray:
        smooth = (1 + lag_s / 192) * np.exp(-lag_s / 192)
        return 0.764 * smooth + 0.171 * np.exp(-lag_s / 2348) + 0.065 * np.exp(-lag_s / 51)

    is_british = scenario.product is not None and scenario.product.base == "gb-dr-low"
    deviation_hz = _GB_DEVIATION_HZ if is_british else _DEVIATION_HZ
    return deviation_hz * _gaussian_process(correlation, scenario, rng)


def product_signal(scenario: Scenario, product: Product, rng: np.random.Generator) -> np.ndarray:
    """The share of a bid that is called at each step."""
    if signal := signal_of(scenario):
        called = request_from_file(scenario, signal, rng)[0]
    elif product.full_hz is None:
        called = builtin_signal(scenario, rng)
    else:
        values = droop(builtin_deviation_hz(scenario, rng), product)
        called = _step_means(_BUILTIN_PERIOD_S * np.arange(len(values)), values, scenario)
    return called.clip(*product.signal_range)


def droop(deviation_hz: np.ndarray, product: Product | None) -> np.ndarray:
    if not (product and product.full_hz):
        return (-deviation_hz / _DROOP_HZ).clip(-1, 1)
    beyond_hz = np.sign(-deviation_hz) * np.maximum(abs(deviation_hz) - product.deadband_hz, 0)
    share = beyond_hz / (product.full_hz - product.deadband_hz)
    return share.clip(*product.signal_range)


def _gaussian_process(
    correlation: Callable[[np.ndarray], np.ndarray], scenario: Scenario, rng: np.random.Generator
) -> np.ndarray:
    count = math.ceil(scenario.n_steps * scenario.step_s / _BUILTIN_PERIOD_S)
    size = count + 2000  # the transform wraps round, so pad it for the correlation to fade
    lag_s = _BUILTIN_PERIOD_S * np.minimum(np.arange(size), size - np.arange(size))
    spectrum = np.fft.rfft(correlation(lag_s)).real.clip(0)
    return np.fft.irfft(np.fft.rfft(rng.standard_normal(size)) * np.sqrt(spectrum), size)[:count]


def request_from_file(
    scenario: Scenario, signal: Signal, rng: np.random.Generator
) -> tuple[np.ndarray, bool]:
    """A random covering day of `signal`, and whether it is in kW rather than in [-1, 1]."""
    duration_s = scenario.n_steps * scenario.step_s
    start_s = rng.choice(signal.starts_s(scenario.start_h, duration_s))
    first, last = np.searchsorted(signal.time_s, [start_s, start_s + duration_s], side="right")
    window = slice(max(first - 1, 0), last + 1)
    values = signal.values[window]
    is_scaled = scenario.signal is not None and scenario.signal.power == "scaled"
    is_power = signal.unit in POWER_UNITS and not is_scaled
    if signal.unit in FREQUENCY_UNITS:
        hz = values * FREQUENCY_UNITS[signal.unit]
        values = droop(hz - Signal.nominal_hz(hz), scenario.product)
    elif signal.unit in SHARE_UNITS:
        values = (values * SHARE_UNITS[signal.unit]).clip(-1, 1)
    elif is_power:
        values = values * POWER_UNITS[signal.unit]
    else:
        values = (values / (signal.large_magnitude or 1)).clip(-1, 1)
    return _step_means(signal.time_s[window] - start_s, values, scenario), is_power


def warn_if_too_large(signal: Signal, rated_kw: float) -> None:
    # The text is the same for every seed, so that Python shows it once.
    if (large_kw := signal.large_magnitude * POWER_UNITS[signal.unit]) > 2 * rated_kw:
        warnings.warn(
            f"The signal reaches {large_kw:,.0f} kW, which dwarfs the fleet's rated power. Set the "
            "signal's `power: scaled` to map it to the regulation capacity.",
            stacklevel=1,
        )


def _step_means(time_s: np.ndarray, values: np.ndarray, scenario: Scenario) -> np.ndarray:
    """Hold each sample until the next, and average that over each step."""
    edges_s = scenario.step_s * np.arange(scenario.n_steps + 1)
    knots_s = np.r_[min(time_s[0], 0), time_s[1:], max(time_s[-1], edges_s[-1]) + 1]
    integral = np.r_[0, np.cumsum(values * np.diff(knots_s))]
    means = np.diff(np.interp(edges_s, knots_s, integral)) / scenario.step_s
    return means.clip(values.min(), values.max())
