"""Observation in, u out. All of it is compiled, so that the engine can roll it out."""
