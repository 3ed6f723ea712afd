"""An action space that says what its actions mean. Saved models name it, so it cannot move."""

from typing import Any

from gymnasium.spaces import Box

from ..control.action_maps import AnyActionMap
from ..spaces.shapes import Shapes


class DecodedBox(Box):
    """`action` is the wrapper's settings. It travels inside a model saved with its spaces."""

    action: dict[str, Any]
    # Of the environment inside the wrapper. Models saved before these existed have neither.
    lockout = curtailment = False

    def __eq__(self, other: object) -> bool:
        """Other settings give the numbers another meaning, so a model must not load on them."""
        differs = isinstance(other, DecodedBox) and self.action != other.action
        return not differs and super().__eq__(other)

    def __repr__(self) -> str:
        return f"{super().__repr__()} for {self.action}"

    @classmethod
    def of(cls, action_map: AnyActionMap, shapes: Shapes) -> "DecodedBox":
        plain = action_map.space(shapes)
        space = cls(plain.low, plain.high)
        space.action = action_map.model_dump()
        space.lockout, space.curtailment = shapes.lockout, shapes.curtailment
        return space
