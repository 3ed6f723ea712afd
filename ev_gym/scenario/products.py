"""What a reserve market buys. The built-in products are in the style of real ones."""

import math
from collections.abc import Mapping
from typing import Any, Literal, Self

from pydantic import Field, model_validator

from ..support.validation import Number, Settings, suggestion

# In the order of the fields of `Product`, from `block_h` on.
PRODUCTS = {
    "fcr-n": (1, 0, "both", 0, 0.1, 60, 100, 180),
    "fcr-d-up": (1, 0, "up", 0.1, 0.5, 20, 100, 8),
    "fcr": (4, 0, "both", 0, 0.2, 15, 1000, 30),
    "gb-dr-low": (4, 23, "up", 0.015, 0.2, 60, 1000, 10),
    "pjm": (1, 0, "both", 0, None, 0, 100, None),
}


class Product(Settings):
    """A name, or a mapping with `base` and what differs from that."""

    base: str
    block_h: Number = Field(gt=0, le=24)
    first_block_h: Number = Field(ge=0, lt=24)  # an hour of the clock at which a block begins
    direction: Literal["both", "up"]  # up is more power to the grid
    # The response is linear between these deviations. Without `full_hz` it follows a signal.
    deadband_hz: Number = Field(ge=0)
    full_hz: Number | None = Field(gt=0)
    endurance_min: Number = Field(ge=0, le=24 * 60)  # and at least a step
    step_kw: Number = Field(ge=0)
    response_s: Number | None = Field(gt=0)

    @model_validator(mode="before")
    @classmethod
    def _start_from_base(cls, value: Any) -> Any:
        if isinstance(value, cls):
            return value
        given = dict(value) if isinstance(value, Mapping) else {"base": value}
        if not isinstance(base := given.get("base"), str) or base not in PRODUCTS:
            problem = "it needs a `base`" if base is None else f"there is no product {base!r:.40}"
            raise ValueError(f"{problem}. {suggestion(base, PRODUCTS)}")
        return dict(zip(cls.model_fields, (base, *PRODUCTS[base]), strict=True)) | given

    @model_validator(mode="after")
    def _check_together(self) -> Self:
        if not math.isclose(24 / self.block_h, round(24 / self.block_h)):
            raise ValueError(f"block_h ({self.block_h:g}) does not divide a day. Try 1 or 4")
        if self.full_hz is not None and self.full_hz <= self.deadband_hz:
            raise ValueError("full_hz must be above deadband_hz")
        return self

    @property
    def last_edge_to_noon_h(self) -> float:
        return round(12 - (12 + 1e-12 - self.first_block_h) % self.block_h, 9) % 24
