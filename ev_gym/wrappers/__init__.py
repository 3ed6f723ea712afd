"""Easier actions than u. Each wrapper ends in u, and works with any library."""

from .batched import VectorDispatchLean, VectorSwitchingProbabilities
from .single import DispatchLean, SwitchingProbabilities

__all__ = [
    "DispatchLean",
    "SwitchingProbabilities",
    "VectorDispatchLean",
    "VectorSwitchingProbabilities",
]
