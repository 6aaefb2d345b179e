"""Turns the soft weights that the caller gave into the integers that the solver counts in."""

import math
from collections.abc import Iterable
from fractions import Fraction

from gwsat.library.soft_rows import Rows
from gwsat.model.arrays import Weights
from gwsat.model.records import record
from gwsat.model.weights import Exact, Number, Scale, soft_units


@record
class Objective:
    """Holds the soft weights in the caller's terms and the solver's, which has no negative ones.

    A row is one of the solver's soft clauses: see `SoftRows`. The caller's cost is `offset` + the
    rows' cost.
    """

    weights: list[Exact]
    priorities: list[int]
    levels: list[int]  # the priorities that occur, highest first
    rows: Rows | None  # None: row i is soft clause i
    row_weights: list[Exact]  # exact, and scaled by priority: see `_level_factors`
    units: Weights  # `row_weights` as 64-bit integers: see `Scale`
    scale: Scale
    constant: Exact  # a file's, which counts at priority 0
    offset: Exact  # that plus the negative weights, scaled by priority
    is_rounded: bool  # then `units` are rounded down, so that a bound on them is one on the cost

    def number(self, exact: Exact) -> Number:
        return self.scale.shown(exact)

    def own_indices(self, falsified_rows: list[int]) -> list[int]:
        if (rows := self.rows) is None:
            return falsified_rows
        return list(dict.fromkeys(i for row in falsified_rows if (i := rows.owners[row]) >= 0))

    def priority_costs(self, falsified_rows: list[int]) -> dict[int, Number]:
        costs: dict[int, Exact] = {each: 0 if each else self.constant for each in self.levels}
        rows = self.rows
        for row in falsified_rows:
            index, factor = (rows.owners[row], rows.factors[row]) if rows else (row, 1)
            if index >= 0:
                costs[self.priorities[index]] += self.weights[index] * factor
        return {priority: self.number(cost) for priority, cost in costs.items()}


def objective_of(
    weights: list[Exact],
    priorities: list[int],
    rows: Rows | None,
    constant: Exact,
    as_float: bool,
) -> Objective:
    levels = sorted({*priorities, 0} if constant else set(priorities), reverse=True)
    scaled, offset = weights, constant
    if len(levels) > 1:
        sizes: Iterable[tuple[Exact, int]] = zip(weights, priorities, strict=True)
        if rows is not None:
            sizes = (
                (weights[i] * factor, priorities[i])
                for i, factor in zip(*rows, strict=True)
                if i >= 0
            )
        factors = _level_factors(sizes, levels)
        scaled = [each * factors[level] for each, level in zip(weights, priorities, strict=True)]
        offset *= factors.get(0, 1)
    if rows is not None:
        offset += sum(
            scaled[i] * factor for i, factor in zip(*rows, strict=True) if i >= 0 and scaled[i] < 0
        )
        scaled = [
            max(scaled[i] if i >= 0 else -scaled[~i], 0) * factor
            for i, factor in zip(*rows, strict=True)
        ]
    units, denominator, is_rounded = soft_units(scaled)
    return Objective(
        weights=weights,
        priorities=priorities,
        levels=levels,
        rows=rows,
        row_weights=scaled,
        units=units,
        scale=Scale(denominator, as_float),
        constant=constant,
        offset=offset,
        is_rounded=is_rounded,
    )


def _level_factors(weights: Iterable[tuple[Exact, int]], priorities: list[int]) -> dict[int, int]:
    """Folds lexicographic priorities into one weighted objective.

    Each level gets the least integer factor with factor * gcd(level) > sum(|scaled weights below|).
    """
    levels: dict[int, list[Exact]] = {priority: [] for priority in sorted(priorities)}
    for weight, priority in weights:
        levels[priority].append(max(weight, -weight))
    factors: dict[int, int] = {}
    below: Exact = 0
    for priority, level in levels.items():
        step = Fraction(
            math.gcd(*(weight.numerator for weight in level)) or 1,
            math.lcm(*{weight.denominator for weight in level}),
        )
        factors[priority] = below // step + 1
        below += factors[priority] * sum(level)
    return factors
