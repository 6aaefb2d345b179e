"""Runs OLL on an incremental SAT solver, and shrinks a conflict among assumptions to a MUS.

The assumptions, and all that OLL adds, carry an activation literal (Eén and Sörensson, 2003), so
they hold for one solve only, while the learnt clauses stay.
"""

import math
from collections.abc import Iterable, Sequence

import numpy as np

from gwsat.exact.cores.oll import Oll
from gwsat.model.arrays import Assignment
from gwsat.model.clauses import FlatFormula
from gwsat.parameters import OLL
from gwsat.proof.interface import NO_PROOF
from gwsat.repositories.constraint_pool import ConstraintPool
from gwsat.repositories.incumbent import Incumbent
from gwsat.runtime.budget import Budget, Stage
from gwsat.sat.incremental_solver import IncrementalSolver
from gwsat.sat.oracle import Oracle


class IncrementalCoreSearch(Oracle):
    def __init__(
        self,
        sat: IncrementalSolver,
        formula: FlatFormula,
        assumptions: list[int],
        incumbent: Incumbent,
        budget: Budget,
    ) -> None:
        """The formula's last clauses are the assumptions."""
        sat.prepare(formula.variable_count - formula.auxiliary_count, formula.variable_count)
        super().__init__(budget, engine=sat.engine)
        self._formula = formula
        self._incumbent = incumbent
        self._sat = sat
        self._assumptions = assumptions
        self.conflict = assumptions  # if there is no model, these cannot all hold

    def prove(self, start: list[int]) -> Stage:
        """Searches for cores, after first trying to extend the literals `start` to an answer."""

        def compute() -> None:
            self._load()
            self._engine.set_phases(hint := self._translated(start))  # in case it cannot all hold
            if start and self._solve_under([self._sat.activation, *hint]):
                self._incumbent.offer(self.assignment(self._formula.variable_count))
            pool = ConstraintPool(self._formula, self._incumbent, NO_PROOF)
            Oll(self, self._sat.soft_literals, self._sat.top, pool).run()

        return self.run(compute)

    def explain(self) -> Stage:
        """Minimises `conflict`, by deleting one assumption after another."""

        def narrow() -> None:
            self._load_clauses()
            meanings = dict(zip(self._translated(self.conflict), self.conflict, strict=True))
            Oracle.solve(self, list(meanings))

            def adopt_core() -> dict[int, None]:
                core = dict.fromkeys(Oracle.core(self))
                self.conflict = [meanings[each] for each in meanings if each in core]
                return core

            core = adopt_core()
            for literal in meanings:
                if (
                    literal in core
                    and self._solve_under([x for x in core if x != literal]) is False
                ):
                    core = adopt_core()

        return self.run(narrow)

    def add_clause(self, clause: Sequence[int]) -> None:
        super().add_clause([*clause, -self._sat.activation])

    def solve(self, assumptions: Sequence[int] = (), conflicts: float = math.inf) -> bool | None:
        return super().solve([self._sat.activation, *assumptions], conflicts)

    def core(self) -> list[int]:
        return [literal for literal in super().core() if literal != self._sat.activation]

    def assignment(self, variable_count: int) -> Assignment:
        return super().assignment(self._sat.top)[self._sat.numbers[1:] - 1]

    def _solve_under(self, literals: list[int]) -> bool | None:
        return Oracle.solve(self, literals, OLL.hint_conflicts)

    def _translated(self, literals: Iterable[int]) -> list[int]:
        translated: list[int] = self._sat.translated(np.fromiter(literals, np.int32)).tolist()
        return translated

    def _load(self) -> None:
        self._load_clauses()
        for literal in self._translated(self._assumptions):
            self.add_clause([literal])

    def _load_clauses(self) -> None:
        while self._sat.clause_count < (end := len(self._formula.clauses) - len(self._assumptions)):
            self._sat.load_block(self._formula, end)
            self.charge(5e-5)
        self._sat.load_sums(self._formula)
