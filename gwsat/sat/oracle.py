"""The SAT engine, made to pause, so that plain code written around it becomes a stage.

The code runs on a thread of its own and hands control back between slices of solving. To stop it,
the oracle raises, so an interrupted call is never mistaken for an answer.
"""

import math
from collections.abc import Iterable, Sequence

import numpy as np

from gwsat.kernels import native
from gwsat.model.arrays import Assignment, Indices
from gwsat.model.clauses import Clauses, FlatFormula, Sums
from gwsat.proof.interface import NO_PROOF, Proof
from gwsat.runtime.budget import SLICE_SECONDS, Budget
from gwsat.runtime.pausing import Pauser

_STEP_SECONDS = 6e-9
_CLAUSES_AT_ONCE = 20_000


class Oracle(Pauser):
    def __init__(
        self, budget: Budget, *, engine: native.Engine | None = None, proof: Proof = NO_PROOF
    ) -> None:
        """A given `engine` outlives the oracle. One of its own logs its lemmas to `proof`."""
        super().__init__(budget)
        self._engine = engine or native.Engine(proof.is_on)
        self._proof, self._logs, self._steps = proof, proof.is_on, self._engine.steps

    def add_clause(self, clause: Sequence[int]) -> None:
        self._engine.add_clause(clause)
        self.charge(2e-6)

    def add_clauses(self, clauses: Iterable[Sequence[int]]) -> None:
        for clause in clauses:
            self.add_clause(clause)

    def add_constraints(self, clauses: Clauses, sums: Sums) -> None:
        for first in range(0, len(clauses), _CLAUSES_AT_ONCE):
            self._engine.add_clauses(clauses.part(first, _CLAUSES_AT_ONCE))
            self.charge()
        self._engine.add_sums(sums)
        self.charge()

    def load(self, formula: FlatFormula) -> Indices:
        """Adds the formula. It returns the soft literals, each of which implies its clause."""
        soft_literals = formula.soft_literals()
        self.add_constraints(formula.relaxed_clauses(soft_literals), formula.sums)
        return soft_literals

    def solve(self, assumptions: Sequence[int] = (), conflicts: float = math.inf) -> bool | None:
        """Solves in slices. Returns None if the conflicts run out."""
        engine, end = self._engine, self._engine.conflicts + conflicts
        while True:
            allowed = int(min(end - engine.conflicts, 2**62))
            answer = engine.solve(assumptions, allowed, int(SLICE_SECONDS / _STEP_SECONDS))
            if self._logs and len(lemmas := engine.take_lemmas()):
                self._proof.lemmas(lemmas)
            self.charge(4e-6 + 1e-8 * len(assumptions))
            if answer is not None or engine.conflicts >= end:
                return answer

    def core(self) -> list[int]:
        return self._engine.core()

    def assignment(self, variable_count: int) -> Assignment:
        """Returns the last model. Variables that the engine has not met are false."""
        model, assignment = self._engine.model(), np.zeros(variable_count, np.bool_)
        assignment[: len(model)] = model[:variable_count]
        return assignment

    def probe(
        self, literals: list[int], steps: int, pairs: int
    ) -> tuple[Indices, Indices, Indices]:
        """Returns the places of the literals that fail, and of pairs that exclude each other."""
        found = self._engine.probe(literals, steps, pairs)
        self.charge()
        return found

    def charge(self, overhead: float = 1e-5) -> None:
        """Spends what the engine has worked since the last call."""
        steps, self._steps = self._engine.steps - self._steps, self._engine.steps
        self.spend(overhead + _STEP_SECONDS * steps)
