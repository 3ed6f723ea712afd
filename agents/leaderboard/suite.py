"""The fixed scenarios and seeds. The version rises whenever a change moves any score."""

SUITE_VERSION = 3
SCENARIOS = (
    "paper",
    "regulation",
    "small",
    "faulty",
    "residential",
    "workplace",
    "realistic",
    "home",
    "reserve",
    "reserve-home",
)
FIRST_SEED = 1_000_000
EPISODES = 32
SEED_LIMIT = 2**31  # training and validation take those above
