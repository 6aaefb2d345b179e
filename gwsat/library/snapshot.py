"""Freezes a formula for one solve, and turns that run's result into the caller's terms."""

from collections.abc import Hashable, Sequence
from dataclasses import replace
from typing import Any

from gwsat.library.naming import by_number
from gwsat.library.objective import Objective
from gwsat.library.results import formula_result
from gwsat.model.clauses import FlatFormula
from gwsat.model.records import record
from gwsat.model.result import Result
from gwsat.repositories.incumbent import BestBounds
from gwsat.solver.run import Run


@record
class Snapshot:
    flat: FlatFormula  # its last clauses are the assumptions, and its last are auxiliary
    own_variable_count: int
    assumptions: list[int]
    objective: Objective
    names: dict[Hashable, int]
    without: Sequence[Hashable] = ()  # the names of the rules that are left out

    @property
    def checkable(self) -> FlatFormula:
        """Returns the formula with its auxiliary variables marked: solutions need not give them."""
        return replace(
            self.flat, auxiliary_count=self.flat.variable_count - self.own_variable_count
        )

    def by_number(self, solution: Any) -> Any:
        """Numbers the keys of a mapping by names, such as a result's `values`."""
        return by_number(solution, self.names, self.own_variable_count)

    def result(self, run: Run, earlier: BestBounds | None = None) -> Result:
        """Returns the run's last result, or the one that it had at earlier bounds."""
        bounds = earlier or run.best.freeze()
        result, objective = formula_result(run, earlier), self.objective
        answer: dict[str, Any] = {}
        if (
            bounds.assignment is not None
            and bounds.cost is not None
            and result.falsified is not None
        ):
            cost = objective.scale.exact(bounds.cost)
            answer = {
                "_values": bounds.assignment[: self.own_variable_count],
                "falsified": objective.own_indices(result.falsified),
                "priority_costs": objective.priority_costs(result.falsified, cost),
            }
        return replace(
            result,
            _names=self.names,
            _assumptions=self.assumptions,
            _without=self.without,
            _sense=objective.sense(self.flat.sense),
            _folded=objective.bounds(bounds.cost, bounds.bound),
            **answer,
        )
