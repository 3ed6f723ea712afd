"""Learned policies: their inputs, their file, and the ones that ship with the package."""
