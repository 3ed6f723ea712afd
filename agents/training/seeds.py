"""Three ranges of episode seeds that never overlap. Those below 2^31 are the leaderboard's."""


def validation_seeds(count: int) -> range:
    return range(2**31, 2**31 + count)


def first_training_seed(run_seed: int, steps: int) -> int:
    """Fleet i takes this seed plus i. It depends on the steps, so a resumed run gets new days."""
    return (run_seed + 1) << 64 | steps << 16
