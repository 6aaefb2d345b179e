"""Turns the caller's soft weights and objectives into the integers that the solver counts in."""

import math
from collections.abc import Iterable, Iterator
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from gwsat.library.soft_rows import Rows
from gwsat.model.arrays import Weights
from gwsat.model.clauses import Sense
from gwsat.model.levels import FoldedBounds, FoldedLevel, Folding, LevelSense
from gwsat.model.records import record
from gwsat.model.weights import Exact, Number, Scale, common_denominator, soft_units
from gwsat.runtime.forking import cached_property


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
    levels: Folding  # a lone level has no step here, as that takes a pass over the weights
    rows: Rows | None  # None: row i is soft clause i
    row_weights: list[Exact]  # exact, and scaled by priority: see `_folded`
    offset: Exact  # the constants and the negative weights, scaled by priority
    as_float: bool

    @cached_property
    def _in_64_bits(self) -> tuple[Weights, Exact, bool]:
        return soft_units(self.row_weights)

    @property
    def units(self) -> Weights:
        return self._in_64_bits[0]

    @property
    def scale(self) -> Scale:
        return Scale(self._in_64_bits[1], self.as_float)

    @property
    def is_rounded(self) -> bool:
        """Then `units` are rounded down, so that a bound on them is one on the cost."""
        return self._in_64_bits[2]

    @cached_property
    def folding(self) -> Folding:
        if len(self.levels) != 1:
            return self.levels
        if self.is_rounded:
            step = _step(self.row_weights) if common_denominator(self.row_weights) else 0
        else:
            step = self.scale.exact(int(np.gcd.reduce(self.units)))
        return (self.levels[0]._replace(step=step),)

    def sense(self, of_file: Sense | None) -> Sense | None:
        """Returns the sense of a result's `objective`: that of the only level, or else a file's."""
        return self.levels[0].sense if len(self.levels) == 1 and self.linear else of_file

    def number(self, exact: Exact) -> Number:
        return (
            exact
            if type(exact) is int and not self.as_float
            else Scale(1, self.as_float).shown(exact)
        )

    def bounds(self, cost: Exact | None, bound: Exact) -> FoldedBounds:
        """Takes an exact cost and bound in the solver's units, without the offset."""
        return FoldedBounds(self.folding, self.scale, cost, bound)

    def own_indices(self, falsified_rows: list[int]) -> list[int]:
        if (rows := self.rows) is None:
            return list(falsified_rows)
        owners = (rows.owners[row] for row in falsified_rows)
        return list(dict.fromkeys(i for i in owners if i is not None and i >= 0))

    def priority_costs(self, falsified_rows: list[int], cost: Exact) -> dict[int, Number]:
        """`cost` is the exact weight of these rows."""
        if len(self.levels) == 1:
            return {self.levels[0].priority: self.number(cost + self.offset)}
        costs: dict[int, Exact] = {level.priority: 0 for level in self.levels}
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
    if len(levels) == 1:
        (priority,) = levels
        folding = (FoldedLevel(priority, _sense(priority, linear), offset, 0),)
    as_float = as_float or any(each.has_float for each in linear.values())
    return Objective(weights, priorities, linear, folding, rows, scaled, offset, as_float)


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
