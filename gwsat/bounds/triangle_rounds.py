"""Tightens the SDP bound by triangle inequalities, as cutting planes (Helmberg and Rendl, 1998).

There are 4 * (n choose 3), so each round adds the most violated and drops the inactive.
"""

from collections.abc import Callable
from itertools import count

import numpy as np

from gwsat.bounds.prover import DualBound
from gwsat.bounds.relaxation import Relaxation
from gwsat.formulations.program import VectorProgram
from gwsat.formulations.triangles import violated_triangles, with_triangles
from gwsat.model.arrays import Indices
from gwsat.model.records import record
from gwsat.parameters import TRIANGLES
from gwsat.runtime.budget import PASS_SECONDS, SLICE_SECONDS, Budget, Stage
from gwsat.sdp.solver import Start, VectorSolver


@record
class TriangleBound:
    relaxation: str  # the name of the program that they were added to
    triangles: Indices
    dual: DualBound


class TriangleRounds:
    def __init__(
        self,
        base: Relaxation,
        relaxation_of: Callable[[VectorProgram, Start], Relaxation],
        budget: Budget,
    ) -> None:
        self._base = self._latest = base
        self._relaxation_of = relaxation_of
        self._budget = budget
        self._triangles = np.zeros((0, 3), dtype=np.int32)
        self.rounds = 0
        self.best: TriangleBound | None = None

    def run(self, seconds: float) -> Stage:
        """Adds triangles for up to half of the time, then solves and proves the last program."""
        budget = self._budget
        started = budget.spent
        costs = [self._base.cost]
        for self.rounds in count():
            gain = costs[-1] - costs[max(0, len(costs) - 1 - TRIANGLES.patience)]
            has_stalled = self.rounds > TRIANGLES.patience and gain < 0.01 * (costs[-1] - costs[0])
            is_late = budget.spent - started > seconds / 2 or budget.exhausted
            if has_stalled or is_late or not self._separate():
                break
            yield from self._sweep(self._latest.solver)
            costs.append(self._latest.program.cost(self._latest.solver.features()))
            if self.rounds in (3, 10, 30):  # for a run that is stopped before the end
                yield from self._prove(0.2 * (budget.spent - started))
        if self.rounds:
            used = budget.spent - started
            yield from self._prove(min(seconds - used, 2 * used + 0.2))

    def _separate(self) -> bool:
        """Adds violated triangles and drops those with no multiplier. False if none is found."""
        base, solver = self._base.program, self._latest.solver
        vectors, multipliers = solver.vectors(), solver.multipliers
        found = violated_triangles(
            base, vectors, TRIANGLES.per_row * base.order, TRIANGLES.violation
        )
        self._budget.charge(1e-3 + 1e-10 * base.order**3)
        if len(found) == 0:
            return False
        own, of_triangles = np.split(multipliers, [len(base.violations)])
        listed = np.concatenate([self._triangles[of_triangles > 0], found])
        prices = np.concatenate([of_triangles[of_triangles > 0], np.zeros(len(found))])
        self._triangles, earliest = np.unique(listed, axis=0, return_index=True)
        program = with_triangles(base, self._triangles)
        start = Start(vectors, np.concatenate([own, prices[earliest]]))
        self._latest = self._relaxation_of(program, start)
        self._budget.charge(30 * PASS_SECONDS * program.size)
        return True

    def _sweep(self, solver: VectorSolver) -> Stage:
        left = TRIANGLES.sweeps * solver.step_seconds
        while True:
            done = solver.advance(min(left, SLICE_SECONDS))
            self._budget.charge(done)
            left -= done
            yield
            if left < solver.step_seconds / 2 or solver.finished or self._budget.exhausted:
                return

    def _prove(self, seconds: float) -> Stage:
        yield from self._latest.run(self._budget.spent + seconds)
        dual, known = self._latest.dual, self.best.dual if self.best else self._base.dual
        if dual and (known is None or dual.bound > known.bound):
            self.best = TriangleBound(self._base.program.name, self._triangles, dual)
