"""Ranking models of the fleet: steps -> predictions -> errors -> a report."""
