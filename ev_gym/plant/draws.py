"""Random numbers as a hash of a counter, so that they vectorise and carry no state."""

import math

import numpy as np
from numba import int32, uint32, uint64

from ..support.compiling import inner
from .layout import DRAW_BITS

STRIDE = 0x9E3779B9  # 2^32 over the golden ratio, so that neighbours' counters lie far apart


@inner
def key_for(seed: int, counter: int) -> int:
    """Output number `counter` of the SplitMix64 generator (Steele, Lea and Flood, 2014)."""
    z = uint64(seed) + uint64(counter + 1) * uint64(0x9E3779B97F4A7C15)
    z = (z ^ (z >> uint64(30))) * uint64(0xBF58476D1CE4E5B9)
    z = (z ^ (z >> uint64(27))) * uint64(0x94D049BB133111EB)
    return z ^ (z >> uint64(31))


@inner
def key_from(key: int, slot: int) -> int:
    """The same key, with the counter of this slot in its low 32 bits."""
    return (key >> uint64(32) << uint64(32)) | uint64(uint32(uint32(key) + uint32(slot * STRIDE)))


@inner
def uniform_draw(key: int, counter: int) -> int:
    """DRAW_BITS random bits. `counter` is the key's low half plus STRIDE for each further slot.

    The multipliers are from Chris Wellons's hash prospector.
    """
    # Numba widens operators to 64 bits, which would halve the vectors. NumPy's functions do not.
    z = uint32(counter)
    z = np.multiply(np.bitwise_xor(z, np.right_shift(z, uint32(16))), uint32(0x21F0AAAD))
    z = np.add(z, uint32(key >> uint64(32)))
    z = np.multiply(np.bitwise_xor(z, np.right_shift(z, uint32(15))), uint32(0x735A2D97))
    return int32(np.right_shift(z, uint32(32 - DRAW_BITS)))


@inner
def normal_draw(key: int, index: int) -> float:
    """A standard normal number, by Box and Muller's method."""
    bits = key_for(key, index)
    radius = math.sqrt(-2 * math.log((uint32(bits) + 0.5) / 2**32))
    return radius * math.cos(2 * math.pi * (bits >> uint64(32)) / 2**32)
