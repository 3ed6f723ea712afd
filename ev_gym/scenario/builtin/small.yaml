# Few enough vehicles for chance to matter, and for the lower bound to be solved.
version: 1
n_evs: 500
