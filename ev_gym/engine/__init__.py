"""Joins plant, model and reference: the step, a roll-out, one episode, many, and the record."""
