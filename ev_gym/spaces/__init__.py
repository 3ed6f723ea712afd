"""The order of the states, the observation and the action."""
