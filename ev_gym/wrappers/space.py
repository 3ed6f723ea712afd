"""An action space that says what its actions mean. Saved models name this module: keep it here."""

from typing import Any

from gymnasium.spaces import Box

from ..control.decoders import Decoder


class DecodedBox(Box):
    """`action` is the wrapper's settings. It travels inside a model saved with its spaces."""

    action: dict[str, Any]

    def __eq__(self, other: object) -> bool:
        """Other settings give the numbers another meaning, so a model must not load on them."""
        differs = isinstance(other, DecodedBox) and self.action != other.action
        return not differs and super().__eq__(other)

    def __repr__(self) -> str:
        return f"{super().__repr__()} for {self.action}"

    @classmethod
    def of(cls, decoder: Decoder, n_bins: int) -> "DecodedBox":
        plain = decoder.space(n_bins)
        space = cls(plain.low, plain.high)
        space.action = decoder.model_dump()
        return space
