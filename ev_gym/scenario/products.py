"""What a reserve market buys. The built-in products are in the style of real ones."""

import math
from collections.abc import Mapping
from typing import Any, Literal, Self

from pydantic import Field, model_validator

from ..support.validation import Number, Settings, suggestion

# The fields of `Product`. The margins are second-hand figures: see docs/market.md.
_FCR_D = {
    "deadband_hz": 0.1,
    "full_hz": 0.5,
    "endurance_min": 20,
    "response_s": 8,
    "opposite_margin": 0.2,
}
PRODUCTS: dict[str, dict[str, Any]] = {
    "fcr-n": {"full_hz": 0.1, "endurance_min": 60, "response_s": 180, "power_margin": 0.34},
    "fcr-d-up": {**_FCR_D, "direction": "up"},
    "fcr-d-down": {**_FCR_D, "direction": "down"},
    "fcr": {
        "block_h": 4,
        "full_hz": 0.2,
        "endurance_min": 15,
        "step_kw": 1000,
        "response_s": 30,
        "power_margin": 0.25,
    },
    "gb-dr-low": {
        "block_h": 4,
        "first_block_h": 23,
        "direction": "up",
        "deadband_hz": 0.015,
        "full_hz": 0.2,
        "endurance_min": 60,
        "step_kw": 1000,
        "response_s": 10,
    },
    "pjm": {"paid_by_score": True},
}
_DEFAULTS = {
    "block_h": 1,
    "first_block_h": 0,
    "direction": "both",
    "deadband_hz": 0,
    "full_hz": None,
    "endurance_min": 0,
    "step_kw": 100,
    "response_s": None,
    "power_margin": 0,
    "opposite_margin": 0,
    "paid_by_score": False,
}


class Product(Settings):
    """A kind of reserve. Give a name, or a mapping with `base` and what differs from that.

    Attributes:
        base: "fcr-n", "fcr-d-up", "fcr-d-down", "fcr", "gb-dr-low" or "pjm".
        block_h: The hours for which one bid holds. It must divide a day.
        first_block_h: An hour of the day at which a block begins.
        direction: "up" for more power to the grid, "down" for less, or "both".
        deadband_hz: The deviation of the frequency, in Hz, up to which nothing is called.
        full_hz: The deviation at which the whole bid is called. The call is linear in between. With
            None, it follows a signal instead.
        endurance_min: The minutes for which the whole bid must be sustainable, and at least a step.
        step_kw: Bids round down to a multiple of this many kW.
        response_s: The seconds allowed for a response. A slower fleet only gets a warning.
        power_margin: With `limited_reservoir`, the kW to spare for each kW sold, in the directions
            sold.
        opposite_margin: The same in the opposite direction, for a one-way product.
        paid_by_score: Whether the pay is multiplied by the PJM-style score.
    """

    base: str
    block_h: Number = Field(gt=0, le=24)
    first_block_h: Number = Field(ge=0, lt=24)
    direction: Literal["both", "up", "down"]
    deadband_hz: Number = Field(ge=0)
    full_hz: Number | None = Field(gt=0)
    endurance_min: Number = Field(ge=0, le=24 * 60)
    step_kw: Number = Field(ge=0)
    response_s: Number | None = Field(gt=0)
    power_margin: Number = Field(ge=0)
    opposite_margin: Number = Field(ge=0)
    paid_by_score: bool

    @model_validator(mode="before")
    @classmethod
    def _start_from_base(cls, value: Any) -> Any:
        if isinstance(value, cls):
            return value
        given = dict(value) if isinstance(value, Mapping) else {"base": value}
        if not isinstance(base := given.get("base"), str) or base not in PRODUCTS:
            problem = "it needs a `base`" if base is None else f"there is no product {base!r:.40}"
            raise ValueError(f"{problem}. {suggestion(base, PRODUCTS)}")
        return _DEFAULTS | PRODUCTS[base] | given

    @model_validator(mode="after")
    def _check_together(self) -> Self:
        if not math.isclose(24 / self.block_h, round(24 / self.block_h)):
            raise ValueError(f"block_h ({self.block_h:g}) does not divide a day. Try 1 or 4")
        if self.full_hz is not None and self.full_hz <= self.deadband_hz:
            raise ValueError("full_hz must be above deadband_hz")
        return self

    @property
    def signal_range(self) -> tuple[int, int]:
        """The least and the most that can be called, as a share of the bid."""
        return {"both": (-1, 1), "up": (0, 1), "down": (-1, 0)}[self.direction]

    @property
    def last_edge_to_noon_h(self) -> float:
        return round(12 - (12 + 1e-12 - self.first_block_h) % self.block_h, 9) % 24
