"""The instance that the stages work on, and the way back to the one that the user gave."""

from dataclasses import dataclass
from typing import TypeVar

import numpy as np

from gwsat.kernels import native
from gwsat.model.arrays import Assignment, Indices
from gwsat.model.clauses import Clauses, FlatFormula

_Cost = TypeVar("_Cost", int, float)


@dataclass(frozen=True, eq=False)
class Reduction:
    original: FlatFormula
    working: FlatFormula
    kept_variables: Indices  # the original index of each working variable
    fixed_cost: int  # every assignment costs this much more in the original
    infeasible: bool

    def value(self, working_cost: _Cost) -> _Cost:
        """The weight that is satisfied in the original."""
        return self.original.total_weight - self.fixed_cost - working_cost

    def expand(self, assignment: Assignment) -> Assignment:
        expanded = np.zeros(self.original.variable_count, dtype=np.bool_)
        expanded[self.kept_variables] = assignment
        return expanded


def normalise(formula: FlatFormula) -> Reduction:
    """Leaves non-empty clauses of distinct variables, numbered without gaps, in their order."""
    literals, starts, kept, variables, empty_weight, has_empty_hard = native.normalise(formula)
    if len(literals) == len(formula.clauses.literals) and (
        (len(kept), len(variables)) == (len(formula.clauses), formula.variable_count)
    ):
        return Reduction(formula, formula, variables, 0, infeasible=False)
    clauses = Clauses(literals, starts)
    working = FlatFormula(
        len(variables), clauses, formula.weights[kept], formula.hard[kept], formula.scale
    )
    return Reduction(formula, working, variables, empty_weight, infeasible=has_empty_hard)
