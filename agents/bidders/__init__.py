"""The built-in controllers of the reserve market."""
