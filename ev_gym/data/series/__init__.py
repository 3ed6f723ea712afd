"""What signals and prices share: one value for each period of time."""
