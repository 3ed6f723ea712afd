"""Easier actions than u, and a grid that answers the fleet. They work with any library."""

from .batched import VectorDispatchCorrection, VectorDispatchLean, VectorSwitchingProbabilities
from .grid_frequency import GridFrequency
from .single import DispatchCorrection, DispatchLean, SwitchingProbabilities

__all__ = [
    "DispatchCorrection",
    "DispatchLean",
    "GridFrequency",
    "SwitchingProbabilities",
    "VectorDispatchCorrection",
    "VectorDispatchLean",
    "VectorSwitchingProbabilities",
]
