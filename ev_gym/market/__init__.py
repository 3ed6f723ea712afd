"""The reserve market: its blocks, prices and settlement. It knows the fleet only by its record."""

from ..scenario.market_checks import is_weekend
from ..scenario.products import PRODUCTS
from ..spaces.reserve import POWER_UNIT, PRICE_UNIT, action_space, observation_space
from .blocks import blocks_of, rounded_bid_kw
from .notes import LEFT_OUT, currency_of, notes_on, too_slow, too_slow_s
from .prices import EpisodePrices, mean_prices
from .room import centre_kw, least_power_kw, room_kw
from .settlement import MOST_SHORT, pjm_style_score

__all__ = [
    "LEFT_OUT",
    "MOST_SHORT",
    "POWER_UNIT",
    "PRICE_UNIT",
    "PRODUCTS",
    "EpisodePrices",
    "action_space",
    "blocks_of",
    "centre_kw",
    "currency_of",
    "is_weekend",
    "least_power_kw",
    "mean_prices",
    "notes_on",
    "observation_space",
    "pjm_style_score",
    "room_kw",
    "rounded_bid_kw",
    "too_slow",
    "too_slow_s",
]
