"""Easier actions than u. Each wrapper ends in u, and works with any library."""

from .single import DispatchLean, SwitchingProbabilities
from .vector import VectorDispatchLean, VectorSwitchingProbabilities

__all__ = [
    "DispatchLean",
    "SwitchingProbabilities",
    "VectorDispatchLean",
    "VectorSwitchingProbabilities",
]
