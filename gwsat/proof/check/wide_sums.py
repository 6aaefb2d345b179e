"""Follows a proof by cores whose weights have any size. Its sums are added up here, in Python."""

import math
from collections import defaultdict

import numpy as np
from numpy.typing import NDArray

from gwsat.kernels import native
from gwsat.model.clauses import WideFormula
from gwsat.proof.check.varints import Varints

WEIGHTLESS_STEPS = ("lemmas", "clause", "group", "any", "counter", "count")


class WideClaim:
    """Stands for the claim that some model of the formula costs at most `room`."""

    def __init__(self, formula: WideFormula, room: int) -> None:
        weights = formula.wide_weights[~formula.hard].tolist()
        step = math.gcd(*weights) or 1
        self._ceiling = min(room, sum(weights)) // step * step
        self._costs = list(zip(formula.soft_literals().tolist(), weights, strict=True))
        self._rows = native.RowChecker(formula, 0)  # its ceiling serves only `bound`

    @property
    def is_refuted(self) -> bool:
        return self._ceiling < 0 or self._rows.is_refuted

    def after(self, kind: str, content: NDArray[np.uint8]) -> "WideClaim":
        if kind in WEIGHTLESS_STEPS:
            getattr(self._rows, kind)(content)
        elif kind == "sum":
            self._check_sum(Varints(content))
        else:
            raise ValueError("there is no such kind of step on wide weights")
        return self

    def _check_sum(self, varints: Varints) -> None:
        """Bounds the cost by the least of cost - sum(multiplier * (row's true literals - k))."""
        truths = [0, *self._rows.truths().tolist()]
        implied, rows = varints.literals(len(truths) - 1).tolist(), varints.counted(0).tolist()
        width, excess = varints.unsigned(), -self._ceiling
        prices: defaultdict[int, int] = defaultdict(int)  # of each literal, while it is true
        for literal, weight in self._costs:
            prices[-literal] += weight
        for row in rows:
            multiplier = int.from_bytes(varints.take(width).astype("<i8").tobytes(), "little")
            literals, least = self._rows.row(row)
            excess += multiplier * least
            for literal in literals:
                prices[literal] -= multiplier
        varints.finish()

        def least_price(variable: int) -> int:
            if truth := truths[variable]:
                return prices[truth * variable]
            return min(prices[variable], prices[-variable])

        excess += sum(map(least_price, set(map(abs, prices))))
        if excess > 0:
            self._rows.add_implied([])
            return
        for literal in implied:
            is_true = truths[abs(literal)] * literal > 0
            if not is_true and excess - least_price(abs(literal)) + prices[-literal] <= 0:
                raise ValueError("a literal does not follow from the sum")
            self._rows.add_implied([literal])
