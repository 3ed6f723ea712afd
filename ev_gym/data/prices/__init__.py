"""Prices of reserve and of energy."""
