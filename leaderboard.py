"""`python leaderboard.py` is `ev-gym leaderboard`."""

import sys

from ev_agents.cli import main

if __name__ == "__main__":
    sys.exit(main(["leaderboard", *sys.argv[1:]]))
