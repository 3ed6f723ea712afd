"""What simulated days gave, and the figures that sum it up."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..support.estimate import Estimate

PARTS = ("income", "energy", "wear", "shortfall", "overload")
NOTICED_KWH = 1  # a driver who lacks more than this is left short
Figures = dict[str, float | None]


@dataclass(frozen=True)
class Results:
    day_types: np.ndarray  # an entry a day
    blocks: dict[str, np.ndarray]  # a row a day, and a column a block
    lacking_kwh: np.ndarray  # for each session that ended, against charging without control

    @classmethod
    def joined(cls, parts: Sequence["Results"]) -> "Results":
        return cls(
            np.concatenate([part.day_types for part in parts]),
            {name: np.vstack([part.blocks[name] for part in parts]) for name in parts[0].blocks},
            np.concatenate([part.lacking_kwh for part in parts]),
        )

    def of_type(self, name: str, day_type: int) -> np.ndarray:
        return self.blocks[name][self.day_types == day_type]

    def means(self, name: str, n_types: int) -> np.ndarray:
        """A row for each type of day, and a column a block. A type without days has zeros."""
        by_type = (self.of_type(name, day_type) for day_type in range(n_types))
        return np.array([days.sum(axis=0) / max(len(days), 1) for days in by_type])

    def by_day(self, name: str) -> np.ndarray:
        return self.blocks[name].sum(axis=1)

    def per_day(self, name: str) -> float:
        return float(self.by_day(name).mean())

    @property
    def mean_bid_kw(self) -> float:
        return float(self.blocks["bid_kw"].mean())

    @property
    def delivered_share(self) -> float:
        """The share of the blocks that were delivered in full, each weighed by its bid."""
        bids_kw = self.blocks["bid_kw"]
        return float(
            1 - bids_kw[self.blocks["delivered_kw"] < bids_kw].sum() / (bids_kw.sum() or 1)
        )

    def gain_over(self, other: "Results") -> Estimate:
        """The profit a day beyond that of `other`, which is of the same days."""
        return Estimate.of(self.by_day("profit"), other.by_day("profit"))

    def per_session(self) -> dict[str, float]:
        """What control costs the drivers."""
        lacking_kwh, sessions = self.lacking_kwh, max(len(self.lacking_kwh), 1)
        noticed_kwh = lacking_kwh[lacking_kwh > NOTICED_KWH]
        return {
            "shortfall_kwh": float(lacking_kwh.sum() / sessions),
            "share_short": len(noticed_kwh) / sessions,
            "shortfall_kwh_if_short": float(noticed_kwh.sum() / max(len(noticed_kwh), 1)),
            "worst_shortfall_kwh": float(lacking_kwh.max(initial=0)),
            "discharged_kwh": float(self.blocks["discharged_kwh"].sum() / sessions),
            "switches": float(self.blocks["switches"].sum() / sessions),
        }


def figures(results: Results | None) -> Figures:
    """As summary.json has them. Without days, all but the count are None."""
    money = ("profit", *PARTS)
    names = ("delivered_share", "mean_bid_kw", *(f"{name}_per_day" for name in money))
    if results is None:
        return {"days": 0} | dict.fromkeys(names)
    values = results.delivered_share, results.mean_bid_kw, *map(results.per_day, money)
    return {"days": len(results.day_types)} | dict(zip(names, values, strict=True))
