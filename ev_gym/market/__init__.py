"""The reserve market: its blocks, prices and settlement. It knows the fleet only by its record."""

from ..scenario.market_checks import is_weekend
from ..scenario.products import PRODUCTS
from ..spaces.reserve import POWER_UNIT, PRICE_UNIT, action_space, observation_space
from .blocks import blocks_of, rounded_bid_kw
from .notes import LEFT_OUT, currency_of, notes_on
from .settlement import MOST_SHORT, pjm_style_score

__all__ = [
    "LEFT_OUT",
    "MOST_SHORT",
    "POWER_UNIT",
    "PRICE_UNIT",
    "PRODUCTS",
    "action_space",
    "blocks_of",
    "currency_of",
    "is_weekend",
    "notes_on",
    "observation_space",
    "pjm_style_score",
    "rounded_bid_kw",
]
