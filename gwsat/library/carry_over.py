"""Keeps what a Solver carries over from one solve to the next."""

import math
from fractions import Fraction

import numpy as np

from gwsat.library.snapshot import Snapshot
from gwsat.model.arrays import Assignment, Vectors
from gwsat.model.encodings import with_auxiliaries
from gwsat.repositories.incumbent import BestBounds
from gwsat.sat.incremental_solver import IncrementalSolver
from gwsat.solver.paper import usable_relaxation
from gwsat.solver.run import Run


class CarryOver:
    """Keeps earlier solves' findings. Clauses may be added or reweighted, but never removed."""

    def __init__(self) -> None:
        self.sat = IncrementalSolver()
        self.left_a_gap = False
        self.has_solved = False
        self.core_seconds = 0.0
        self._answer: tuple[Assignment, int] | None = None  # with the caller's variable count
        self._vectors: Vectors | None = None  # of the caller's own variables
        self._bound: tuple[int, Snapshot] | None = None

    def remember(self, bounds: BestBounds, snapshot: Snapshot) -> None:
        self.has_solved = True
        if bounds.assignment is not None:
            self._answer = bounds.assignment, snapshot.own_variable_count
            self.left_a_gap = bounds.cost != bounds.bound
        if not bounds.infeasible:
            self._bound = bounds.bound, snapshot

    def remember_vectors(self, run: Run, snapshot: Snapshot) -> None:
        if (relaxation := usable_relaxation(run)) and run.options.backend == "lowrank":
            found, rows = relaxation.solver.vectors(), run.reduction.kept_variables + 1
            if snapshot.own_variable_count <= 10 * len(rows):  # else the gaps would fill memory
                vectors = np.zeros((snapshot.flat.variable_count + 1, found.shape[1]), np.float32)
                vectors[np.append(0, rows)] = found
                self._vectors = vectors[: snapshot.own_variable_count + 1]

    def answer(self, now: Snapshot) -> Assignment | None:
        """Returns the last answer, if any, fitted to the formula. Its new variables are false."""
        if self._answer is None:
            return None
        own, auxiliaries = np.split(self._answer[0], [self._answer[1]])
        values, count = np.zeros(now.flat.variable_count, np.bool_), now.own_variable_count
        values[: min(len(own), count)] = own[:count]
        values[count : count + len(auxiliaries)] = auxiliaries
        if now.flat.sums and count + len(auxiliaries) < len(values):  # as after a new soft sum
            return with_auxiliaries(now.checkable, values[:count])
        return values

    def literals(self, now: Snapshot) -> list[int]:
        """Returns the last answer as literals of the caller's own variables."""
        if self._answer is None:
            return []
        values = self._answer[0][: min(self._answer[1], now.own_variable_count)]
        literals: list[int] = (np.arange(1, len(values) + 1) * np.where(values, 1, -1)).tolist()
        return literals

    def vectors(self, now: Snapshot) -> Vectors | None:
        if self._vectors is None:
            return None
        known = self._vectors[: now.own_variable_count + 1]
        return np.pad(known, ((0, now.flat.variable_count + 1 - len(known)), (0, 0)))

    def bound(self, now: Snapshot) -> int:
        """Returns the last bound less the weight lost since, or 0 if an assumption was dropped."""
        if self._bound is None:
            return 0
        bound, then = self._bound
        if not set(then.assumptions) <= set(now.assumptions):
            return 0
        old = then.objective.units
        new = now.objective.units[: len(old)]
        ratio = Fraction(now.objective.scale.denominator) / then.objective.scale.denominator
        if ratio == 1:
            return max(0, bound - int((old - np.minimum(old, new)).sum()))
        pairs = zip(old.tolist(), new.tolist(), strict=True)
        lost = sum(max(0, before * ratio - after) for before, after in pairs)
        return max(0, math.ceil(bound * ratio - lost))
