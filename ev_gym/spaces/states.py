"""The order of the state x and the input u, as the paper has it."""

import numpy as np

# A vehicle's mode. The first three are also the blocks of x, each from low SOC to high.
CHARGING, IDLE, DISCHARGING, FORCED = range(4)
# The last three entries of x.
AT_EMPTY, AT_FULL, AT_FORCED = -3, -2, -1
# The kinds of switch, which are the blocks of u (the paper's u_a to u_d).
STOP_CHARGING, START_DISCHARGING, STOP_DISCHARGING, START_CHARGING = range(4)
# The entries of u that follow those blocks. The paper has the first two.
INPUT_TAIL = ("charge_empty", "discharge_full", "curtailment")
MAX_BINS = 200
# For the lockout model, a vehicle's group is the sum of those of these that hold for it.
CANNOT_DISCHARGE, NO_PAUSE_LEFT = 1, 2


def n_states(n_bins: int) -> int:
    return 3 * n_bins + 3


def n_inputs(n_bins: int, curtailment: bool = False) -> int:
    return 4 * n_bins + 2 + curtailment


def n_codes(n_bins: int) -> int:
    """The size of the state table. A vehicle's code is 4 x its SOC level + its mode."""
    return 4 * (n_bins + 2)


def state_table(n_bins: int, model: str = "essm") -> np.ndarray:
    """The index in x, by SOC level and mode. Level 0 is empty, 1 to N the bins, N + 1 full."""
    size = n_states(n_bins)
    bins = (np.arange(n_bins + 2) - 1).clip(0, n_bins - 1)
    table = bins[:, None] + n_bins * np.arange(4)
    table[:, FORCED] = size + AT_FORCED
    if model != "ssm":
        table[0, IDLE], table[-1, IDLE] = size + AT_EMPTY, size + AT_FULL
    return table.astype(np.int32)


def bins_by_mode(x: np.ndarray) -> np.ndarray:
    """A view of x, or of rows of it, with the index [..., mode, bin]."""
    return x[..., :AT_EMPTY].reshape(*x.shape[:-1], 3, x.shape[-1] // 3 - 1)


def shares_by_mode(x: np.ndarray) -> dict[str, np.ndarray]:
    """Sum x, or rows of it, over the SOC bins."""
    totals = bins_by_mode(x).sum(axis=-1)
    return {
        "charging": totals[..., CHARGING],
        "idle": totals[..., IDLE],
        "discharging": totals[..., DISCHARGING],
        "empty": x[..., AT_EMPTY],
        "full": x[..., AT_FULL],
        "forced": x[..., AT_FORCED],
    }
