"""Three ranges of episode seeds that never meet. Those below 2^31 are the leaderboard's."""


def validation_seeds(count: int) -> range:
    return range(2**31, 2**31 + count)


def first_training_seed(run_seed: int, steps_done: int) -> int:
    """Fleet i takes this plus i. It depends on the steps, so a resumed run meets new days."""
    return (run_seed + 1) << 64 | steps_done << 16
