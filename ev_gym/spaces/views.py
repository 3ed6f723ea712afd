"""Shaped and named views of x, u and the observation, for compiled code. Nothing is copied."""

from ..support.intrinsics import unpacker
from .observation import NAMED_ENTRIES
from .states import INPUT_TAIL

# Each returns a table, and the entries after it by name. u and the observation must be the longest.
unpack_state = unpacker(3, NAMED_ENTRIES[:3])  # x[mode, bin]
unpack_observation = unpacker(3, NAMED_ENTRIES)  # likewise
unpack_input = unpacker(4, INPUT_TAIL)  # u[switch, bin], or its probabilities
