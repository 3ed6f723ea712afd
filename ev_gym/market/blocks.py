"""How an episode divides into blocks, which follow the clock."""

from typing import Any, NamedTuple

import numpy as np

from ..scenario import Scenario
from ..scenario.products import Product


class Blocks(NamedTuple):
    edges: np.ndarray  # in steps, (blocks + 1)
    whole: np.ndarray  # a part of a block takes no bid


def blocks_of(scenario: Scenario, product: Product) -> Blocks:
    length = round(product.block_h / scenario.step_h)
    first = round((product.first_block_h - scenario.start_h) / scenario.step_h) % length
    edges = np.unique(np.r_[0, first : scenario.n_steps : length, scenario.n_steps])
    return Blocks(edges, np.diff(edges) == length)


def rounded_bid_kw(bid_kw: Any, product: Product) -> Any:
    step_kw = product.step_kw
    return (bid_kw + 1e-6) // step_kw * step_kw if step_kw else bid_kw
