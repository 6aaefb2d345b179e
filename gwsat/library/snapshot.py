"""Freezes a formula for one solve, and turns that run's result into the caller's terms."""

from collections.abc import Hashable
from dataclasses import replace
from fractions import Fraction

from gwsat.library.objective import Objective
from gwsat.model.clauses import FlatFormula
from gwsat.model.incumbent import Standing
from gwsat.model.records import record
from gwsat.model.result import Result, Status
from gwsat.model.weights import Side, exact_sum, float_beside
from gwsat.solver.results import ROUNDED_WEIGHTS, formula_result
from gwsat.solver.run import Run


@record
class Snapshot:
    flat: FlatFormula  # its last clauses are the assumptions, and its last variables are helpers
    own_variable_count: int
    assumptions: list[int]
    objective: Objective
    names: dict[Hashable, int]

    @property
    def checkable(self) -> FlatFormula:
        """Returns the formula with its helpers marked, so that solutions need not give them."""
        return replace(self.flat, helper_count=self.flat.variable_count - self.own_variable_count)

    def result(self, run: Run, earlier: Standing | None = None) -> Result:
        """Returns the run's last result, or the one that it had at an earlier standing."""
        standing = earlier or run.incumbent.freeze()
        result, objective = formula_result(run, earlier), self.objective
        if objective.is_rounded:
            result = _with_unrounded_total(result, objective)
        if standing.assignment is None or result.falsified is None:
            return result
        falsified = objective.own_indices(result.falsified)
        result = replace(
            result,
            _values=standing.assignment[: self.own_variable_count],
            _names=self.names,
            _assumptions=self.assumptions,
            falsified=falsified,
            priority_costs=objective.priority_costs(falsified),
        )
        if not objective.is_rounded:
            return result
        cost = objective.cost(falsified)
        result = replace(result, cost=objective.number(cost))
        bound = objective.scale.exact(standing.bound) + objective.offset
        if result.status != Status.OPTIMAL or cost == bound:
            return result
        notes = (*result.notes, ROUNDED_WEIGHTS)
        return replace(result, status=Status.FEASIBLE, stop_reason="gap", notes=notes)


def _with_unrounded_total(result: Result, objective: Objective) -> Result:
    """Adds the weight lost in rounding back to the total and to the bounds on satisfied weight."""
    total = sum(objective.row_weights)
    lost = total - objective.scale.exact(exact_sum(objective.units))
    if relaxation := result.relaxation:
        dual = float_beside(Fraction(relaxation.dual) + lost, Side.ABOVE)
        relaxation = replace(relaxation, dual=dual)
    if triangles := result.triangles:
        triangles = replace(
            triangles, dual=float_beside(Fraction(triangles.dual) + lost, Side.ABOVE)
        )
    return replace(
        result, total_weight=objective.number(total), relaxation=relaxation, triangles=triangles
    )
