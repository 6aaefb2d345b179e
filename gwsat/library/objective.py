"""Turns the caller's soft weights and objectives into the integers that the solver counts in."""

import math
from collections.abc import Iterable, Iterator
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from gwsat.library.soft_rows import Rows
from gwsat.model.arrays import Weights
from gwsat.model.levels import FoldedBounds, FoldedLevel, Folding, LevelSense
from gwsat.model.records import record
from gwsat.model.weights import Exact, Number, Scale, common_denominator, soft_units
from gwsat.repositories.incumbent import Gap


class LinearObjective(NamedTuple):
    """Holds one level's `minimize` or `maximize` as a cost: the constant, plus the rows' costs."""

    sense: LevelSense
    constant: Exact
    costs: dict[int, Exact]  # by row, and positive
    has_float: bool = False


@record
class Objective:
    """Holds the soft weights in the caller's terms and the solver's, which has no negative ones.

    A row is one of the solver's soft clauses: see `SoftRows`. The caller's cost is `offset` + the
    rows' cost.
    """

    weights: list[Exact]
    priorities: list[int]
    linear: dict[int, LinearObjective]  # by priority. A file's gives only its sense and constant
    folding: Folding
    rows: Rows | None  # None: row i is soft clause i
    row_weights: list[Exact]  # exact, and scaled by priority: see `_folded`
    units: Weights  # `row_weights` as 64-bit integers: see `Scale`
    scale: Scale
    offset: Exact  # the constants and the negative weights, scaled by priority
    is_rounded: bool  # then `units` are rounded down, so that a bound on them is one on the cost

    def number(self, exact: Exact) -> Number:
        return self.scale.shown(exact)

    def bounds(self, cost: Exact | None, bound: Exact) -> FoldedBounds:
        """Takes an exact cost and bound in the solver's units, without the offset."""
        return FoldedBounds(self.folding, self.scale, cost, bound)

    def meets_gap(self, cost: Exact, bound: Exact, gap: float, origin: int = 0) -> bool:
        """Tells whether a run may stop at this cost and bound, which are as for `bounds`."""
        test = Gap(Fraction(float(gap)), origin, self.folding)
        return test.allows(cost, bound, self.scale, self.offset)

    def own_indices(self, falsified_rows: list[int]) -> list[int]:
        if (rows := self.rows) is None:
            return falsified_rows
        owners = (rows.owners[row] for row in falsified_rows)
        return list(dict.fromkeys(i for i in owners if i is not None and i >= 0))

    def priority_costs(self, falsified_rows: list[int]) -> dict[int, Number]:
        costs: dict[int, Exact] = {level.priority: 0 for level in self.folding}
        for priority, linear in self.linear.items():
            costs[priority] = linear.constant + sum(linear.costs.get(x, 0) for x in falsified_rows)
        rows = self.rows
        for row in falsified_rows:
            index, factor = (rows.owners[row], rows.factors[row]) if rows else (row, 1)
            if index is not None and index >= 0:
                costs[self.priorities[index]] += self.weights[index] * factor
        return {priority: self.number(cost) for priority, cost in costs.items()}


def objective_of(
    weights: list[Exact],
    priorities: list[int],
    rows: Rows | None,
    linear: dict[int, LinearObjective],
    as_float: bool,
) -> Objective:
    levels = {*priorities, *linear}
    scaled, folding, factors = weights, Folding(), dict.fromkeys(levels, 1)
    if len(levels) > 1:
        folding = _folded(_signed_costs(weights, priorities, rows), levels, linear)
        factors = {level.priority: level.factor for level in folding}
        scaled = [each * factors[level] for each, level in zip(weights, priorities, strict=True)]
    offset = sum(factors[priority] * each.constant for priority, each in linear.items())
    if rows is not None:
        offset += sum(cost for cost, _ in _signed_costs(scaled, priorities, rows) if cost < 0)
        scaled = [
            0 if i is None else max(scaled[i] if i >= 0 else -scaled[~i], 0) * factor
            for i, factor in zip(*rows, strict=True)
        ]
        for priority, each in linear.items():
            for row, cost in each.costs.items():
                scaled[row] += factors[priority] * cost
    units, denominator, is_rounded = soft_units(scaled)
    scale = Scale(denominator, as_float or any(each.has_float for each in linear.values()))
    if len(levels) == 1:
        (priority,) = levels
        if is_rounded:
            step = _step(scaled) if common_denominator(scaled) else 0
        else:
            step = scale.exact(int(np.gcd.reduce(units)))
        folding = (FoldedLevel(priority, _sense(priority, linear), offset, step),)
    return Objective(
        weights=weights,
        priorities=priorities,
        linear=linear,
        folding=folding,
        rows=rows,
        row_weights=scaled,
        units=units,
        scale=scale,
        offset=offset,
        is_rounded=is_rounded,
    )


def _signed_costs(
    weights: list[Exact], priorities: list[int], rows: Rows | None
) -> Iterator[tuple[Exact, int]]:
    """Yields the cost and the priority of each row of a soft constraint, negations aside."""
    if rows is None:
        return zip(weights, priorities, strict=True)
    pairs = zip(*rows, strict=True)
    return ((weights[i] * factor, priorities[i]) for i, factor in pairs if i is not None and i >= 0)


def _folded(
    costs: Iterable[tuple[Exact, int]], priorities: set[int], linear: dict[int, LinearObjective]
) -> Folding:
    """Folds lexicographic priorities into one weighted objective.

    Each level gets the least integer factor with factor * gcd(level) > sum(|scaled weights below|).
    """
    levels: dict[int, list[Exact]] = {priority: [] for priority in sorted(priorities)}
    for cost, priority in costs:
        levels[priority].append(cost)
    folding = []
    below: Exact = 0
    for priority, level in levels.items():
        least = sum(cost for cost in level if cost < 0)
        span = sum(level) - 2 * least
        if each := linear.get(priority):
            level += each.costs.values()
            least, span = least + each.constant, span + sum(each.costs.values())
        factor = below // (step := _step(level)) + 1
        folding.append(FoldedLevel(priority, _sense(priority, linear), least, step, factor, span))
        below += factor * span
    return tuple(reversed(folding))


def _step(costs: list[Exact]) -> Exact:
    numerator = math.gcd(*(cost.numerator for cost in costs)) or 1
    denominator = math.lcm(*{cost.denominator for cost in costs})
    return numerator if denominator == 1 else Fraction(numerator, denominator)


def _sense(priority: int, linear: dict[int, LinearObjective]) -> LevelSense:
    return linear[priority].sense if priority in linear else "min"
