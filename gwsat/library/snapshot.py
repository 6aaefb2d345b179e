"""Freezes a formula for one solve, and turns that run's result into the caller's terms."""

from collections.abc import Hashable, Mapping
from dataclasses import replace
from numbers import Integral
from typing import Any

from gwsat.formats.source import python_warning
from gwsat.library.objective import Objective
from gwsat.library.results import formula_result
from gwsat.model.clauses import FlatFormula
from gwsat.model.errors import InputError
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

    @property
    def checkable(self) -> FlatFormula:
        """Returns the formula with its auxiliary variables marked: solutions need not give them."""
        return replace(
            self.flat, auxiliary_count=self.flat.variable_count - self.own_variable_count
        )

    def by_number(self, solution: Any) -> Any:
        """Numbers the keys of a mapping by names, such as a result's `values`."""
        if not isinstance(solution, Mapping):
            return solution
        if not all(isinstance(key, Integral) for key in solution):
            if unknown := [
                k for k in solution if k not in self.names and not isinstance(k, Integral)
            ]:
                raise InputError(f"no variable is named {unknown[0]!r:.60}")
            return {self.names.get(key, key): value for key, value in solution.items()}
        if solution.keys() != self.names.keys() or all(k == v for k, v in self.names.items()):
            return solution
        if all(0 < abs(key) <= self.own_variable_count for key in solution):
            python_warning(
                "the keys are read as variables' numbers, though they are also their names: "
                "to go by the names, give the result itself, or its model"
            )
            return solution
        return {self.names[key]: value for key, value in solution.items()}

    def result(self, run: Run, earlier: BestBounds | None = None) -> Result:
        """Returns the run's last result, or the one that it had at earlier bounds."""
        bounds = earlier or run.best.freeze()
        result, objective = formula_result(run, earlier), self.objective
        if bounds.assignment is None or result.falsified is None:
            return result
        return replace(
            result,
            _values=bounds.assignment[: self.own_variable_count],
            _names=self.names,
            _assumptions=self.assumptions,
            falsified=objective.own_indices(result.falsified),
            priority_costs=objective.priority_costs(result.falsified),
        )
