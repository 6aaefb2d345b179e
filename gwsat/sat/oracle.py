"""A SAT solver that can be paused, so that code written around it becomes a stage.

The code runs on a thread of its own and hands control back between slices of solving. That keeps
PySAT from taking over SIGINT, as it does on the main thread. To stop it, the oracle raises, so an
interrupted call is never mistaken for an answer.
"""

from collections.abc import Iterable
from itertools import count, islice
from typing import Any

import numpy as np
from pysat.solvers import Glucose3  # noqa: TID251

from gwsat.model.arrays import Assignment, Indices
from gwsat.model.clauses import FlatFormula
from gwsat.proof.interface import NO_PROOF, Proof
from gwsat.runtime.budget import Budget
from gwsat.runtime.pausing import Pauser
from gwsat.sat.trace import lemmas_of_glucose
from gwsat.sat.trace_file import TraceFile

_PROPAGATION_SECONDS = 1.5e-7
_CONFLICT_SECONDS = 2e-5
_SLICE_PROPAGATIONS = 100_000


class Oracle(Pauser):
    """Wraps Glucose so that it can pause. Methods have PySAT's names."""

    def __init__(self, budget: Budget, *, borrowed: Any = None, proof: Proof = NO_PROOF) -> None:
        """A `borrowed` solver outlives the oracle. One of its own logs its lemmas to `proof`."""
        super().__init__(budget)
        self._solver = borrowed or Glucose3(with_proof=proof.is_on)
        self._proof, self._trace = proof, TraceFile(self._solver, b"\n") if proof.is_on else None
        self._owns_solver = borrowed is None
        self._conflict_limit: int | None = None
        self._conflicts, self._search_seconds = self._search_so_far()

    def get_core(self) -> list[int] | None:
        core: list[int] | None = self._solver.get_core()
        return core

    def add_clause(self, clause: list[int]) -> None:
        self._solver.add_clause(clause)
        self.spend(2e-6 + 1e-7 * len(clause))

    def add_clauses(self, clauses: Iterable[list[int]]) -> None:
        remaining, add = iter(clauses), self._solver.add_clause
        while block := list(islice(remaining, 2000)):
            for clause in block:
                add(clause)
            self.spend(1.5e-6 * len(block) + 1e-7 * sum(map(len, block)))

    def load(self, formula: FlatFormula) -> Indices:
        """Adds the formula. It returns the soft literals, each of which implies its clause."""
        self.add_clauses(formula.clauses.select(formula.hard))
        soft = formula.clauses.select(~formula.hard)
        selectors = count(formula.variable_count + 1)
        self.add_clauses([*clause, -next(selectors)] for clause in soft.select(soft.lengths > 1))
        return formula.soft_literals()

    def conf_budget(self, budget: int) -> None:
        """Makes calls give up, with None, after this many conflicts in all; -1 lifts the limit."""
        self._conflict_limit = None if budget < 0 else self._conflicts + budget
        self._solver.conf_budget(budget)

    def solve_limited(self, assumptions: Iterable[int] = ()) -> bool | None:
        """Solves in slices. Returns None if the conflicts run out."""
        assumptions = list(assumptions)
        # A slice must have room to make all the assumptions again, however large the formula.
        propagations = max(_SLICE_PROPAGATIONS, 10 * self._solver.nof_vars())
        while True:
            self._solver.prop_budget(propagations)
            # Only with this flag does PySAT release the GIL.
            answer: bool | None = self._solver.solve_limited(assumptions, expect_interrupt=True)
            for text in self._trace.take() if self._trace else ():
                if len(lemmas := lemmas_of_glucose(text)):
                    self._proof.lemmas(lemmas)
            self._spend_on_search(1e-5 + 2e-7 * len(assumptions))
            limit = self._conflict_limit
            if answer is not None or (limit is not None and self._conflicts >= limit):
                return answer

    def assignment(self, variable_count: int) -> Assignment:
        """Returns the last model. Variables that the solver has not met are false."""
        model = self._solver.get_model()
        known = min(len(model), variable_count)
        assignment = np.zeros(variable_count, dtype=np.bool_)
        assignment[:known] = np.fromiter(model, np.int32, known) > 0
        self.spend(1e-5 + 8e-8 * len(model))
        return assignment

    def _search_so_far(self) -> tuple[int, float]:
        counts = self._solver.accum_stats()
        seconds = counts["propagations"] * _PROPAGATION_SECONDS
        return counts["conflicts"], seconds + counts["conflicts"] * _CONFLICT_SECONDS

    def _spend_on_search(self, overhead: float) -> None:
        self._conflicts, total = self._search_so_far()
        seconds, self._search_seconds = total - self._search_seconds, total
        self.spend(seconds + overhead)

    def _interrupt(self) -> None:
        self._solver.interrupt()

    def _clean_up(self) -> None:
        if self._owns_solver:
            self._solver.delete()
        else:
            self._solver.clear_interrupt()
            self._solver.conf_budget(-1)
