"""`python train.py` is `ev-gym train`."""

import sys

from ev_agents.cli import main

if __name__ == "__main__":
    sys.exit(main(["train", *sys.argv[1:]]))
