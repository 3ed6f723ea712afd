"""Easier actions than u. Each wrapper ends in u, and works with any library."""

from .batched import VectorDispatchCorrection, VectorDispatchLean, VectorSwitchingProbabilities
from .single import DispatchCorrection, DispatchLean, SwitchingProbabilities

__all__ = [
    "DispatchCorrection",
    "DispatchLean",
    "SwitchingProbabilities",
    "VectorDispatchCorrection",
    "VectorDispatchLean",
    "VectorSwitchingProbabilities",
]
