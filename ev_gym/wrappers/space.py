"""An action space that says what its actions mean. Saved models name this module: keep it here."""

from typing import Any

from gymnasium.spaces import Box

from ..control.decoders import Decoder


class DecodedBox(Box):
    """`action` is the wrapper's settings. It travels inside a model saved with its spaces."""

    action: dict[str, Any]

    @classmethod
    def of(cls, decoder: Decoder, n_bins: int) -> "DecodedBox":
        plain = decoder.space(n_bins)
        space = cls(plain.low, plain.high)
        space.action = decoder.model_dump()
        return space
