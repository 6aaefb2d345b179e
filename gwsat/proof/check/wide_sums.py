"""Checks a core-guided proof whose weights pass 64 bits, in Python's integers."""

import math
from collections import defaultdict

import numpy as np
from numpy.typing import NDArray

from gwsat.kernels import native
from gwsat.model.clauses import WideFormula
from gwsat.proof.check.varints import Varints

WEIGHTLESS_STEPS = ("lemmas", "clause", "group", "any", "counter", "count")


def read_sum(varints: Varints, variable_count: int) -> tuple[list[int], list[tuple[int, int]]]:
    """Returns a `sum` step's implied literals, and its rows with their multipliers."""
    implied, rows = varints.literals(variable_count).tolist(), varints.counted(0).tolist()
    width = varints.unsigned()
    limbs = [varints.take(width).astype("<i8").tobytes() for _ in rows]
    varints.finish()
    return implied, [(row, int.from_bytes(x, "little")) for row, x in zip(rows, limbs, strict=True)]


class WideClaim:
    """The claim to refute: some model of the formula costs at most `ceiling`."""

    def __init__(self, formula: WideFormula, ceiling: int) -> None:
        weights = formula.wide_weights[~formula.hard].tolist()
        objective_step = math.gcd(*weights) or 1
        self._ceiling = min(ceiling, sum(weights)) // objective_step * objective_step
        self._costs = list(zip(formula.soft_literals().tolist(), weights, strict=True))
        self._constraints = native.RowChecker(formula, 0)  # only `bound` needs a ceiling

    @property
    def is_refuted(self) -> bool:
        return self._ceiling < 0 or self._constraints.is_refuted

    def after(self, kind: str, content: NDArray[np.uint8]) -> "WideClaim":
        if kind in WEIGHTLESS_STEPS:
            getattr(self._constraints, kind)(content)
        elif kind == "sum":
            self._check_sum(Varints(content))
        else:
            raise ValueError("there is no such kind of step on wide weights")
        return self

    def _check_sum(self, varints: Varints) -> None:
        """Minimises cost - sum(multiplier * (true literals - k)) over constraints 'at least k'."""
        values = [0, *self._constraints.truths().tolist()]
        (implied, multipliers), excess = read_sum(varints, len(values) - 1), -self._ceiling
        reduced_costs: defaultdict[int, int] = defaultdict(int)  # of each literal, while it is true
        for literal, weight in self._costs:
            reduced_costs[-literal] += weight
        for row, multiplier in multipliers:
            literals, least = self._constraints.row(row)
            excess += multiplier * least
            for literal in literals:
                reduced_costs[literal] -= multiplier

        def least_cost(variable: int) -> int:
            if value := values[variable]:
                return reduced_costs[value * variable]
            return min(reduced_costs[variable], reduced_costs[-variable])

        excess += sum(map(least_cost, set(map(abs, reduced_costs))))
        if excess > 0:
            self._constraints.add_implied([])
            return
        for literal in implied:
            is_true = values[abs(literal)] * literal > 0
            if not is_true and excess - least_cost(abs(literal)) + reduced_costs[-literal] <= 0:
                raise ValueError("a literal does not follow from the sum")
            self._constraints.add_implied([literal])
