"""Runs the SAT engine in slices, and charges its work to the budget.

A call that may take long is a generator, which yields about every 10 ms and returns its answer.
So code around it is a stage, and an interrupted call is never mistaken for an answer.
"""

import math
from collections.abc import Generator, Sequence
from typing import TypeVar

import numpy as np

from gwsat.kernels import native
from gwsat.model.arrays import Assignment, Indices
from gwsat.model.clauses import Clauses, Sums
from gwsat.proof.interface import NO_PROOF, Proof
from gwsat.runtime.budget import SLICE_SECONDS, Budget, Stage

_Answer = TypeVar("_Answer")
Sliced = Generator[None, None, _Answer]

_STEP_SECONDS = 6e-9
SLICE_STEPS = int(SLICE_SECONDS / _STEP_SECONDS)
_CLAUSES_AT_ONCE = 20_000


class Oracle:
    def __init__(
        self, budget: Budget, *, engine: native.Engine | None = None, proof: Proof = NO_PROOF
    ) -> None:
        """An engine of its own logs its lemmas to `proof`."""
        self.budget = budget
        self.engine = engine or native.Engine(proof.is_on)
        self.proof = proof
        self.seconds = 0.0  # of deterministic time, so far
        self.premises: list[int] = []  # the standing assumptions that the last core needed
        self._standing: dict[int, None] = {}
        self._steps, self._slice_end = self.engine.steps, SLICE_SECONDS

    def resume(self, budget: Budget, seconds: float) -> None:
        """Starts a slice of at most so many seconds, on another budget."""
        self.budget, self._slice_end = budget, self.seconds + min(seconds, SLICE_SECONDS)

    def assume_always(self, literals: Sequence[int]) -> None:
        """Sets the standing assumptions, which every call makes first, and `core` leaves out."""
        self._standing = dict.fromkeys(literals)

    def add_constraints(self, clauses: Clauses, sums: Sums) -> Stage:
        for first in range(0, len(clauses), _CLAUSES_AT_ONCE):
            self.engine.add_clauses(clauses.part(first, _CLAUSES_AT_ONCE))
            if self.charge():
                yield
        self.engine.add_sums(sums)

    def solve(
        self, assumptions: Sequence[int] = (), conflicts: float = math.inf
    ) -> Sliced[bool | None]:
        """Returns None if the conflicts run out."""
        engine = self.engine
        end = engine.conflicts + min(conflicts, 2**62)
        if self._standing:
            assumptions = [*self._standing, *assumptions]
        while True:
            answer = engine.solve(assumptions, int(end - engine.conflicts), SLICE_STEPS)
            if self.proof.is_on and len(lemmas := engine.take_lemmas()):
                self.proof.lemmas(lemmas)
            if self.charge(6e-6 + 5e-8 * len(assumptions)):
                yield
            if answer is not None or engine.conflicts >= end:
                return answer

    def core(self) -> list[int]:
        core = self.engine.core()
        # It is logged at once, since the engine may delete the clauses that it follows from.
        if self.proof.is_on:
            self.proof.lemmas([-literal for literal in [*core, 0]])
        if not (standing := self._standing):
            self.premises = []
            return core
        self.premises = [literal for literal in core if literal in standing]
        return [literal for literal in core if literal not in standing]

    def assignment(self, variable_count: int) -> Assignment:
        """Returns the last model. Variables that the engine has not met are false."""
        model, assignment = self.engine.model(), np.zeros(variable_count, np.bool_)
        assignment[: len(model)] = model[:variable_count]
        return assignment

    def probe(
        self, literals: list[int], steps: int, pairs: int
    ) -> tuple[Indices, Indices, Indices]:
        """Returns the places of the literals that fail, and of pairs that exclude each other."""
        self.premises = list(self._standing)
        return self.engine.probe(literals, steps, pairs, self.premises)

    def charge(self, overhead: float = 1e-5) -> bool:
        """Charges what the engine has worked since the last call, and tells if a slice is over."""
        steps = self.engine.steps
        seconds, self._steps = overhead + _STEP_SECONDS * (steps - self._steps), steps
        self.seconds += seconds
        self.budget.charge(seconds)
        if self.seconds < self._slice_end:
            return False
        self._slice_end = self.seconds + SLICE_SECONDS
        return True
