"""Says what a formula that is built call by call must answer. It shares no code with gwsat."""

import math
from collections.abc import Collection, Hashable, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import cache
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray
from pysat.card import CardEnc
from pysat.examples.rc2 import RC2Stratified
from pysat.formula import WCNF

Table = NDArray[np.bool_]  # an assignment in each row
Column = NDArray[Any]  # a value for each assignment
Costs = tuple[Fraction, ...]  # highest priority first
MOST_ENUMERATED = 9
_PARTS = 60  # coefficients and limits are multiples of one such part


def exact(number: Any) -> Fraction:
    return Fraction(repr(number) if isinstance(number, float) else number)


def _in_parts(number: Any) -> int:
    parts = number * _PARTS if isinstance(number, int) else exact(number) * _PARTS
    assert parts.denominator == 1
    return int(parts)


def _truth(table: Table, literal: int) -> Column:
    return table[:, literal - 1] if literal > 0 else ~table[:, -literal - 1]


class Sum:
    """A clause is a sum too. Its values are in parts."""

    def __init__(
        self, terms: Any, at_least: Any = None, at_most: Any = None, only_if: Sequence[int] = ()
    ) -> None:
        pairs = terms.items() if isinstance(terms, dict) else [(x, 1) for x in terms]
        self.literals, self.only_if = [x for x, _ in pairs], list(only_if)
        self.parts = [_in_parts(coefficient) for _, coefficient in pairs]
        self.least, self.most = (None if x is None else _in_parts(x) for x in (at_least, at_most))
        self.top = max(map(abs, self.literals + self.only_if), default=0)
        is_wide = max(map(abs, [*self.parts, self.least or 0, self.most or 0])) > 2**40
        self._parts = np.array(self.parts, object if is_wide else np.int64)
        signed = np.array(self.literals, np.int64)
        self._columns, self._signs = abs(signed) - 1, signed > 0

    def value(self, table: Table) -> Column:
        total: Column = (table[:, self._columns] == self._signs) @ self._parts
        return total

    def miss(self, table: Table) -> Column:
        value = self.value(table)
        miss = value * 0 if self.least is None else np.maximum(self.least - value, 0)
        if self.most is not None:
            miss = miss + np.maximum(value - self.most, 0)
        for literal in self.only_if:
            miss = miss * _truth(table, literal)
        return miss


class Constraint(NamedTuple):
    sums: list[Sum]  # all must hold
    name: Hashable = None
    weight: Any = math.inf
    priority: int = 0
    is_per_unit: bool = False
    is_negated: bool = False  # then some sum must fail

    def fails(self, table: Table) -> Column:
        fails = np.zeros(len(table), np.bool_)
        for each in self.sums:
            fails |= each.miss(table) > 0
        return ~fails if self.is_negated else fails


def clause(literals: Sequence[int]) -> Sum:
    return Sum(literals, 1)


@cache
def _all_assignments(count: int) -> Table:
    return np.arange(2**count)[:, None] >> np.arange(count) & 1 > 0


def _is_shown_as(shown: Any, number: Fraction) -> bool:
    """A float may have been rounded to a safe side, also of the decimal that it prints as."""
    if isinstance(shown, float):
        return abs(Fraction(shown) - number) <= 2 * math.ulp(shown)
    return bool(shown == number)


def _is_at_most(bound: Any, number: Fraction) -> bool:
    return bool(bound <= number or exact(bound) <= number)


class Conditions(NamedTuple):
    assumed: Sequence[int] = ()
    off: Collection[Hashable] = ()


@dataclass
class Judge:
    """Enumerates small formulas, and asks PySAT's RC2 about larger ones.

    Those have one priority, whole weights that are not negative, clauses, and hard at-mosts.
    """

    count: int = 0
    hard: list[Constraint] = field(default_factory=list)
    soft: list[Constraint] = field(default_factory=list)
    objectives: dict[int, tuple[str, Sum]] = field(default_factory=dict)

    def copy(self) -> Self:
        return replace(self, hard=[*self.hard], soft=[*self.soft], objectives={**self.objectives})

    def add(self, constraint: Constraint, is_soft: bool = False) -> None:
        self.count = max([self.count, *(each.top for each in constraint.sums)])
        if constraint.weight == math.inf:
            self.hard.append(constraint)
        if is_soft:
            self.soft.append(constraint)

    def set_objective(self, sense: str, terms: Any, priority: int) -> None:
        self.objectives.pop(priority, None)
        if terms:
            self.objectives[priority] = sense, (total := Sum(terms))
            self.count = max(self.count, total.top)

    @property
    def rules(self) -> list[Hashable]:
        return list(dict.fromkeys(each.name for each in self.hard if each.name is not None))

    @property
    def priorities(self) -> list[int]:
        return sorted({*self.objectives, *(each.priority for each in self.soft)}, reverse=True)

    def answers(self, conditions: Conditions) -> Table:
        """Returns all valid assignments, or of a larger formula only a best one."""
        count = self._count_under(conditions)
        if count <= MOST_ENUMERATED:
            return self._valid(_all_assignments(count), conditions)
        with RC2Stratified(self._wcnf(conditions, count), adapt=True, exhaust=True) as solver:
            model = solver.compute()
        return np.array((model or [])[:count], np.int64).reshape(-1, count) > 0

    def is_feasible(self, conditions: Conditions) -> bool:
        return len(Judge(self.count, self.hard).answers(conditions)) > 0

    def ranking(self, conditions: Conditions, wanted: int) -> list[Costs]:
        """Returns the costs of so many best answers."""
        table = self.answers(conditions)
        units, denominator = self._units(table)
        rows = sorted(zip(*units, strict=True))[:wanted] if units else [()] * len(table[:wanted])
        return [tuple(Fraction(each, denominator) for each in row) for row in rows]

    def costs(self, model: Sequence[int], conditions: Conditions) -> Costs:
        """Fails unless the model is a valid answer."""
        assert [*map(abs, model)] == [*range(1, self._count_under(conditions) + 1)], model
        table = np.array([model], np.int64) > 0
        assert len(self._valid(table, conditions)), f"{model} breaks a constraint"
        units, denominator = self._units(table)
        return tuple(Fraction(level[0], denominator) for level in units)

    def falsified(self, model: Sequence[int]) -> list[int]:
        table = np.array([model], np.int64) > 0
        return [index for index, each in enumerate(self.soft) if each.fails(table)[0]]

    def check(self, result: Any, conditions: Conditions, best: Costs | None) -> None:
        """Checks all that a result claims, given the true costs at its place in the ranking."""
        if result.status == "infeasible":
            assert best is None, f"{result}, but there is an answer for {best}"
            assert result.model is None
            assert set(result.conflict) <= set(conditions.assumed), result
            assert not self.is_feasible(conditions._replace(assumed=result.conflict)), result
            return
        assert (result.model is None) == (result.cost is None) == (result.status == "unknown")
        costs = None if result.model is None else self._check_answer(result, conditions)
        if result.status == "optimal":
            assert costs == best, f"{result} costs {costs}, and the best {best}"
            assert _is_shown_as(result.lower_bound, Fraction(result.cost)), result
            assert all(level.value == level.bound for level in result.levels), result.levels
        if best is None:
            return
        if len(best) <= 1:
            assert _is_at_most(result.lower_bound, sum(best, Fraction())), f"{result}, but {best}"
        # The optimum is at least as good as any answer, but a k-th best need not be.
        for level, least in zip(result.levels, best, strict=True):
            bound = level.bound if level.sense == "min" else -level.bound
            assert _is_at_most(bound, least), f"{result.levels}, but there is {best}"
            if costs and costs < best:
                break

    def check_none_is_spare(self, conflict: Sequence[int], off: Collection[Hashable]) -> None:
        for place in range(len(conflict)):
            rest = [*conflict[:place], *conflict[place + 1 :]]
            assert self.is_feasible(Conditions(rest, off)), f"{conflict} has one to spare"

    def check_rules(self, conflict: Any, conditions: Conditions) -> None:
        """Checks an answer of `why_infeasible`."""
        if conflict.status != "unknown":
            assert self.is_feasible(conditions) == (conflict.status == "feasible"), conflict
        if conflict.status == "infeasible":
            assert conflict <= set(self.rules) - set(conditions.off), conflict
            others = set(self.rules) - conflict
            assert not self.is_feasible(conditions._replace(off=others)), conflict
            for name in conflict if conflict.is_minimal else ():
                assert self.is_feasible(conditions._replace(off={*others, name})), conflict

    def _check_answer(self, result: Any, conditions: Conditions) -> Costs:
        costs, priorities = self.costs(result.model, conditions), self.priorities
        falsified = self.falsified(result.model)
        # One of infinite weight is a rule, which is not counted while it is off.
        wrong = set(falsified) ^ set(result.falsified)
        assert all(self.soft[x].weight == math.inf for x in wrong), (result.falsified, falsified)
        assert len(costs) > 1 or _is_shown_as(result.cost, sum(costs, Fraction())), (result, costs)
        assert list(result.priority_costs or ()) == priorities
        for level, priority, cost in zip(result.levels, priorities, costs, strict=True):
            sense = self.objectives[priority][0] if priority in self.objectives else "min"
            assert (level.priority, level.sense) == (priority, sense)
            assert _is_shown_as(level.value, cost if sense == "min" else -cost), (level, cost)
            assert _is_shown_as(result.priority_costs[priority], cost), (result, costs)
        return costs

    def _count_under(self, conditions: Conditions) -> int:
        return max([self.count, *map(abs, conditions.assumed)])

    def _valid(self, table: Table, conditions: Conditions) -> Table:
        for literal in conditions.assumed:
            table = table[_truth(table, literal)]
        for each in self.hard:
            if len(table) and each.name not in conditions.off:
                table = table[~each.fails(table)]
        return table

    def _units(self, table: Table) -> tuple[list[list[int]], int]:
        """Returns each level's cost of each assignment, as numerators over one denominator."""
        weighed = [(each, exact(each.weight)) for each in self.soft if each.weight != math.inf]
        common = math.lcm(*(weight.denominator for _, weight in weighed))
        levels = {priority: np.zeros(len(table), object) for priority in self.priorities}
        for each, weight in weighed:
            parts = each.sums[0].miss(table) if each.is_per_unit else each.fails(table) * _PARTS
            levels[each.priority] += parts.astype(object) * int(weight * common)
        for priority, (sense, total) in self.objectives.items():
            factor = common if sense == "min" else -common
            levels[priority] += total.value(table).astype(object) * factor
        return [level.tolist() for level in levels.values()], common * _PARTS

    def _wcnf(self, conditions: Conditions, count: int) -> WCNF:
        formula = WCNF()
        formula.extend([[x] for x in conditions.assumed] + [[x + 1, -x - 1] for x in range(count)])
        for each in (x for hard in self.hard if hard.name not in conditions.off for x in hard.sums):
            rows = [each.literals]
            if each.most is not None:
                rows = CardEnc.atmost(each.literals, each.most // _PARTS, formula.nv).clauses
            formula.extend([*row, *(-x for x in each.only_if)] for row in rows)
        for soft in self.soft:
            if soft.weight:
                formula.append(soft.sums[0].literals, soft.weight)
        for sense, total in self.objectives.values():
            for literal, parts in zip(total.literals, total.parts, strict=True):
                is_wanted = (parts > 0) == (sense == "max")
                if parts:
                    formula.append([literal if is_wanted else -literal], abs(parts) // _PARTS)
        if not formula.soft:  # the stratified solver needs a level
            formula.append([formula.nv + 1], 1)
        return formula
