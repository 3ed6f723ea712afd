# The fleet and the 3-hourly steps of the paper: every default.
version: 1
