"""Easier actions than u, and a grid that answers the fleet. They work with any library."""

from .batched import (
    VectorDispatchCorrection,
    VectorDispatchLean,
    VectorDispatchSteering,
    VectorSwitchingProbabilities,
)
from .grid_frequency import GridFrequency
from .single import DispatchCorrection, DispatchLean, DispatchSteering, SwitchingProbabilities

__all__ = [
    "DispatchCorrection",
    "DispatchLean",
    "DispatchSteering",
    "GridFrequency",
    "SwitchingProbabilities",
    "VectorDispatchCorrection",
    "VectorDispatchLean",
    "VectorDispatchSteering",
    "VectorSwitchingProbabilities",
]
