"""A sparse linear program, written in blocks and solved by HiGHS."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

# (factors, variables): each variable enters the constraint at its own place in the block.
# (factors, variables, rows): each enters the constraint that `rows` names, so that they add up.
Term = tuple[ArrayLike, np.ndarray] | tuple[ArrayLike, np.ndarray, ArrayLike]


class LinearProgram:
    def __init__(self) -> None:
        self._columns = np.zeros((3, 0))  # low, high and cost
        self._limits: dict[str, list[np.ndarray]] = {"eq": [], "ub": []}
        self._entries: dict[str, list[np.ndarray]] = {"eq": [], "ub": []}

    def variables(
        self,
        shape: int | tuple[int, ...],
        low: ArrayLike = 0,
        high: ArrayLike = np.inf,
        cost: ArrayLike = 0,
    ) -> np.ndarray:
        """Add a block of variables, and return their indices."""
        block = [np.broadcast_to(part, shape).ravel() for part in (low, high, cost)]
        first, self._columns = self._columns.shape[1], np.hstack([self._columns, block])
        return np.arange(first, self._columns.shape[1]).reshape(shape)

    def equal(self, values: np.ndarray, *terms: Term) -> None:
        self._constrain("eq", values, terms)

    def at_most(self, values: np.ndarray, *terms: Term) -> None:
        self._constrain("ub", values, terms)

    def solve(self, method: str = "highs") -> np.ndarray:
        """The variables at the least cost."""
        from scipy.optimize import linprog
        from scipy.sparse import coo_array

        blocks: dict[str, Any] = {}
        for kind in filter(self._limits.get, self._limits):
            limits = np.hstack(self._limits[kind])
            factors, columns, rows = np.hstack(self._entries[kind])
            shape = len(limits), self._columns.shape[1]
            blocks[f"A_{kind}"] = coo_array(
                (factors, (rows.astype(int), columns.astype(int))), shape
            )
            blocks[f"b_{kind}"] = limits
        result = linprog(self._columns[2], bounds=self._columns[:2].T, method=method, **blocks)
        if not result.success:
            raise RuntimeError(f"HiGHS found no solution: {result.message}")
        return result.x

    def _constrain(self, kind: str, values: np.ndarray, terms: tuple[Term, ...]) -> None:
        first = sum(map(len, self._limits[kind]))
        self._limits[kind].append(values.ravel())
        for factors, variables, *rows in terms:
            places = np.asarray(rows[0]) if rows else np.arange(values.size).reshape(values.shape)
            entries = np.reshape(np.broadcast_arrays(factors, variables, first + places), (3, -1))
            self._entries[kind].append(entries[:, entries[0] != 0])
