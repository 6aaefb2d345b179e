"""The first assignment that satisfies the hard clauses, or the proof that there is none."""

from gwsat.model.arrays import Assignment
from gwsat.model.budget import Budget, Stage
from gwsat.model.clauses import FlatFormula
from gwsat.model.incumbent import Incumbent
from gwsat.search.oracle import Oracle


def find_first_model(
    formula: FlatFormula, phases: Assignment, incumbent: Incumbent, budget: Budget
) -> Stage:
    """The SAT solver tries each variable's value in `phases` first."""
    oracle = Oracle(budget)

    def task() -> None:
        oracle.prefer(phases)
        oracle.add_clauses(formula.clauses.select(formula.hard))
        if oracle.solve_limited():
            incumbent.offer(oracle.assignment(formula.variable_count))
        else:
            incumbent.declare_infeasible()

    slices = oracle.run(task)
    try:
        for _ in slices:
            yield
            if incumbent.cost is not None:  # another stage was faster
                return
    finally:
        slices.close()
