"""Follows a Solver's objective as integers of any size, at the price of what has changed."""

import math

from gwsat.library.formula_state import FormulaState
from gwsat.library.objective import Objective
from gwsat.model.weights import Exact, Number, Scale, Side, common_denominator


class WholeWeights:
    objective: Objective  # it shares the formula's lists, so it holds only until the next change

    def __init__(self) -> None:
        self.units: list[Exact] = []  # of each row: its exact weight times the denominator
        self.scale = Scale()
        self.are_whole = True  # but for a vast denominator, under which they stay fractions
        self.total: Exact = 0
        self.lost: Exact = 0  # the exact weight by which rows have fallen, over all changes
        self.version = 0  # it rises when a row's units change
        self._exact: list[Exact] = []
        self._reweighted: set[int] = set()
        self._count = 0  # of the caller's soft constraints
        self._is_stale = True

    def note_change(self, index: int | None) -> None:
        if index is None:
            self._is_stale = True
        else:
            self._reweighted.add(index)

    def follow(self, formula: FormulaState) -> list[int]:
        """Catches up with the formula, and returns the earlier rows whose units have changed."""
        if not (self._is_stale or self._reweighted or len(formula._weights) > self._count):
            return []
        old, is_in_place = self._exact, not self._is_stale and self._is_in_place(formula)
        if not is_in_place:
            self.objective = formula._objective(copies=False)
        new = self.objective.row_weights
        rows = self._reweighted if is_in_place else range(len(old))
        changed = [row for row in rows if row < len(old) and new[row] != old[row]]
        self.lost += sum(max(old[row] - new[row], 0) for row in changed)
        added = new[len(old) :]
        old += added
        for row in changed:
            old[row] = new[row]
        if not self._convert(changed, added):
            changed = list(range(len(old) - len(added)))
        self.version += bool(changed)
        self._reweighted, self._count, self._is_stale = set(), len(formula._weights), False
        return changed

    def cost_of(self, falsified_rows: list[int]) -> Exact:
        return sum(map(self.units.__getitem__, falsified_rows))

    def shown(self, units: Exact, side: Side = Side.NEAREST) -> Number:
        """Returns a cost or a bound as the caller reads it."""
        return self.scale.shown(self.scale.exact(units) + self.objective.offset, side)

    def bound_in_units(self, exact: Exact) -> Exact:
        return math.ceil(exact * self.scale.denominator) if self.are_whole else exact

    def _is_in_place(self, formula: FormulaState) -> bool:
        """Tells whether the rows' weights were the caller's own, and still are."""
        objective = self.objective
        if objective.row_weights is not formula._weights or len(objective.levels) != 1:
            return False
        priorities = {objective.levels[0].priority, *formula._priorities[self._count :]}
        is_alike = objective.as_float == formula._has_float_weight and len(priorities) == 1
        return is_alike and formula._rows.are_plain

    def _convert(self, changed: list[int], added: list[Exact]) -> bool:
        """Updates the units, and tells whether the denominator has stayed."""
        units, denominator = self.units, self.scale.denominator
        given = [self._exact[row] for row in changed] + added
        stays = True
        if denominator != 1 or not self.are_whole or not {int}.issuperset(map(type, given)):
            stays = self.are_whole and not any(denominator % each.denominator for each in given)
            if not stays:
                common = common_denominator(self._exact)
                self.are_whole, denominator = common is not None, common or 1
                units.clear()
                changed, given, self.total = [], self._exact, 0
            if self.are_whole:
                given = [each.numerator * (denominator // each.denominator) for each in given]
        self.total += sum(given) - sum([units[row] for row in changed])
        for row, each in zip(changed, given, strict=False):
            units[row] = each
        units += given[len(changed) :]
        if not stays or self.scale.as_float != self.objective.as_float:
            self.scale = Scale(denominator, self.objective.as_float)
        return stays
