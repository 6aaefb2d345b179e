"""Runs the SAT engine in slices, and charges its work to the budget.

A call that may take long is a generator, which yields about every 10 ms and returns its answer.
So code around it is a stage, and an interrupted call is never mistaken for an answer.
"""

import math
from collections.abc import Generator, Sequence
from typing import TypeVar

import numpy as np

from gwsat.kernels import native
from gwsat.model.arrays import Assignment
from gwsat.model.clauses import Clauses, FlatFormula, Sums
from gwsat.runtime.budget import SLICE_SECONDS, Budget, Stage

_Answer = TypeVar("_Answer")
Sliced = Generator[None, None, _Answer]

STEP_SECONDS = 6e-9
SLICE_STEPS = int(SLICE_SECONDS / STEP_SECONDS)
_CLAUSES_AT_ONCE = 20_000


class Oracle:
    def __init__(
        self, budget: Budget, *, engine: native.Engine | None = None, logs: bool = False
    ) -> None:
        self.engine = engine or native.Engine(logs)
        self._budget = budget
        self._standing: dict[int, None] = {}
        self._steps, self._slice_seconds = self.engine.steps, 0.0

    def assume_always(self, literals: Sequence[int]) -> None:
        """Sets the standing assumptions, which every call makes first, and `core` leaves out."""
        self._standing = dict.fromkeys(literals)

    def add_constraints(self, clauses: Clauses, sums: Sums) -> Stage:
        for first in range(0, len(clauses), _CLAUSES_AT_ONCE):
            self.engine.add_clauses(clauses.part(first, _CLAUSES_AT_ONCE))
            if self._charge():
                yield
        self.engine.add_sums(sums)

    def add_hard_constraints(self, formula: FlatFormula) -> Stage:
        self.engine.reserve(formula.variable_count)
        return self.add_constraints(formula.clauses.select(formula.hard), formula.sums)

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
            if self._charge(6e-6 + 5e-8 * len(assumptions)):
                yield
            if answer is not None or engine.conflicts >= end:
                return answer

    def core(self) -> list[int]:
        return [literal for literal in self.engine.core() if literal not in self._standing]

    def shrink(self, core: list[int], conflicts: int) -> Sliced[bool]:
        """Minimises a core in place. Tells whether so many conflicts have decided each member."""
        is_minimal = True
        for member in list(core):
            if len(rest := [each for each in core if each != member]) < len(core):
                holds = yield from self.solve(rest, conflicts)
                is_minimal &= holds is not None
                if holds is False:
                    kept = set(self.core())
                    core[:] = [each for each in rest if each in kept]
        return is_minimal

    def assignment(self, variable_count: int) -> Assignment:
        """Returns the last model. Variables that the engine has not met are false."""
        model, assignment = self.engine.model(), np.zeros(variable_count, np.bool_)
        assignment[: len(model)] = model[:variable_count]
        return assignment

    def _charge(self, overhead: float = 1e-5) -> bool:
        """Charges what the engine has worked since the last call, and tells if a slice is over."""
        steps, self._steps = self.engine.steps - self._steps, self.engine.steps
        self._budget.charge(seconds := overhead + STEP_SECONDS * steps)
        self._slice_seconds += seconds
        if is_over := self._slice_seconds >= SLICE_SECONDS:
            self._slice_seconds = 0.0
        return is_over
