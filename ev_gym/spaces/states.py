"""The order of x and u, as the paper has it."""

import numpy as np

# A vehicle's mode. The first three are also the blocks of x, each from low SOC to high.
CHARGING, IDLE, DISCHARGING, FORCED = range(4)
# The last three entries of x.
AT_EMPTY, AT_FULL, AT_FORCED = -3, -2, -1
# The blocks of u (the paper's u_a to u_d), and its last two entries.
STOP_CHARGING, START_DISCHARGING, STOP_DISCHARGING, START_CHARGING = range(4)
CHARGE_EMPTY, DISCHARGE_FULL = -2, -1


def n_states(n_bins: int) -> int:
    return 3 * n_bins + 3


def n_inputs(n_bins: int) -> int:
    return 4 * n_bins + 2


def n_codes(n_bins: int) -> int:
    """The size of the state table."""
    return 4 * (n_bins + 2)


def state_table(n_bins: int, model: str = "essm") -> np.ndarray:
    """The index in x, by SOC level and mode. Level 0 is empty, 1 to N the bins, N + 1 full."""
    size = n_states(n_bins)
    bins = (np.arange(n_bins + 2) - 1).clip(0, n_bins - 1)
    table = bins[:, None] + n_bins * np.arange(4)
    table[:, FORCED] = size + AT_FORCED
    if model == "essm":
        table[0, IDLE], table[-1, IDLE] = size + AT_EMPTY, size + AT_FULL
    return table.astype(np.int32)


def shares_by_mode(x: np.ndarray) -> dict[str, np.ndarray]:
    """Sum x, or rows of it, over the SOC bins."""
    blocks = x[..., :AT_EMPTY].reshape(*x.shape[:-1], 3, (x.shape[-1] - 3) // 3).sum(axis=-1)
    return {
        "charging": blocks[..., CHARGING],
        "idle": blocks[..., IDLE],
        "discharging": blocks[..., DISCHARGING],
        "empty": x[..., AT_EMPTY],
        "full": x[..., AT_FULL],
        "forced": x[..., AT_FORCED],
    }
