"""Turns the soft weights that the caller gave into the integers that the solver counts in."""

import math
from collections import defaultdict
from fractions import Fraction

from gwsat.model.arrays import Weights
from gwsat.model.records import record
from gwsat.model.weights import Exact, Number, Scale, soft_units


@record
class Objective:
    """Holds the soft weights in the caller's terms and the solver's, which has no negative ones.

    A row is one of the solver's soft clauses: a caller's clause, or part of the negation of one
    with a negative weight (see `Rewards`). The caller's cost is `offset` + the rows' cost.
    """

    weights: list[Exact]
    priorities: list[int]
    levels: list[int]  # the priorities that occur, highest first
    owners: (
        list[int] | None
    )  # per row, i for clause i and ~i for its negation; None: row i is clause i
    row_weights: list[Exact]  # exact, and scaled by priority: see `_with_factors`
    units: Weights  # `row_weights` as 64-bit integers: see `Scale`
    scale: Scale
    offset: Exact  # the sum of the negative weights, scaled by priority
    is_rounded: bool  # then `units` are rounded down, so that a bound on them is one on the cost

    def number(self, exact: Exact) -> Number:
        return self.scale.shown(exact)

    def own_indices(self, rows: list[int]) -> list[int]:
        if (owners := self.owners) is None:
            return rows
        return [owners[row] for row in rows if owners[row] >= 0]

    def priority_costs(self, falsified: list[int]) -> dict[int, Number]:
        costs: dict[int, Exact] = dict.fromkeys(self.levels, 0)
        for index in falsified:
            costs[self.priorities[index]] += self.weights[index]
        return {priority: self.number(cost) for priority, cost in costs.items()}


def objective_of(
    weights: list[Exact], priorities: list[int], owners: list[int] | None, as_float: bool
) -> Objective:
    levels = sorted(set(priorities), reverse=True)
    has_levels = len(levels) > 1
    rows = combined = _with_factors(weights, priorities) if has_levels else weights
    offset: Exact = 0
    if owners is not None:
        rows = [max(combined[each] if each >= 0 else -combined[~each], 0) for each in owners]
        offset = sum(weight for weight in combined if weight < 0)
    units, denominator, is_rounded = soft_units(rows)
    return Objective(
        weights=weights,
        priorities=priorities,
        levels=levels,
        owners=owners,
        row_weights=rows,
        units=units,
        scale=Scale(denominator, as_float),
        offset=offset,
        is_rounded=is_rounded,
    )


def _with_factors(weights: list[Exact], priorities: list[int]) -> list[Exact]:
    """Folds lexicographic priorities into one weighted objective.

    Each level gets the least integer factor with factor * gcd(level) > sum(|scaled weights below|).
    """
    levels = defaultdict(list)
    for weight, priority in zip(weights, priorities, strict=True):
        levels[priority].append(max(weight, -weight))
    factors: dict[int, int] = {}
    below: Exact = 0
    for priority, level in sorted(levels.items()):
        step = Fraction(
            math.gcd(*(weight.numerator for weight in level)) or 1,
            math.lcm(*{weight.denominator for weight in level}),
        )
        factors[priority] = below // step + 1
        below += factors[priority] * sum(level)
    return [weight * factors[level] for weight, level in zip(weights, priorities, strict=True)]
