"""Tightens the SDP bound of a large, sparse graph by hypermetric inequalities on 3, 5 or 7 spins.

They are separated along the graph's edges, since all triples would be too many. The solver of the
SDP tree's nodes finds their multipliers. With those fixed, the Lagrangian is a plain relaxation,
which is solved and proved like any other.
"""

import math
from collections.abc import Callable, Generator
from itertools import count

import numpy as np

from gwsat.bounds.relaxation import Relaxation
from gwsat.bounds.triangle_rounds import TriangleBound
from gwsat.formulations.program import VectorProgram
from gwsat.formulations.triangles import with_triangles
from gwsat.kernels import native
from gwsat.parameters import TRIANGLES
from gwsat.runtime.budget import PASS_SECONDS, SLICE_SECONDS, Budget, Stage
from gwsat.sdp.solver import Start


class SparseRounds:
    def __init__(
        self,
        base: Relaxation,
        program: VectorProgram,
        relaxation_of: Callable[[VectorProgram, Start], Relaxation],
        budget: Budget,
        random: np.random.Generator,
    ) -> None:
        """`program` is the cost with no terms, whatever relaxation `base` has solved."""
        self._base = base
        self._program = program
        self._relaxation_of = relaxation_of
        self._budget = budget
        self._random = random
        self._unit = float(np.abs(program.linear).max(initial=0)) or 1.0
        self.rounds = 0
        self.best: TriangleBound | None = None

    def run(self, seconds: float) -> Stage:
        budget, end = self._budget, self._budget.spent + seconds
        kernel = self._started_kernel()
        started, due = budget.spent, TRIANGLES.proof_rounds[0]
        values = [(yield from self._iterate(kernel))]
        proof_seconds = 4 * (budget.spent - started)  # a guess, until there has been one
        for self.rounds in count(1):
            started = budget.spent
            if not kernel.separate(int(self._random.integers(2**63))):
                return
            budget.charge(1e-3 + 80 * PASS_SECONDS * kernel.entry_count)
            values.append((yield from self._iterate(kernel)))
            gain, whole = (values[-1] - values[at] for at in (len(values) // 2, 0))
            has_stalled = (
                self.rounds >= TRIANGLES.sparse_rounds and not gain > TRIANGLES.stall * whole
            )
            needed = TRIANGLES.last_proof_factor * proof_seconds + 3 * (budget.spent - started)
            is_last = has_stalled or min(end - budget.spent, budget.remaining) <= needed
            if is_last or self.rounds >= due:
                started, due = budget.spent, TRIANGLES.proof_rounds[1] * self.rounds
                if not (yield from self._prove(kernel, end)) or is_last:
                    return
                proof_seconds = budget.spent - started

    def _started_kernel(self) -> native.SparseHypermetrics:
        program, known = self._program, self._base.solver.vectors()[:, : native.SPARSE_RANK]
        vectors = 0.01 * self._random.standard_normal((len(known), native.SPARSE_RANK), np.float32)
        vectors[:, : known.shape[1]] += known
        vectors /= np.linalg.norm(vectors, axis=1, keepdims=True)
        couplings = program.linear / self._unit
        return native.SparseHypermetrics(
            vectors.ravel(), program.first, program.second, couplings, ""
        )

    def _iterate(self, kernel: native.SparseHypermetrics) -> Generator[None, None, float]:
        each, value = 2 * PASS_SECONDS * kernel.entry_count, -math.inf
        at_once = max(TRIANGLES.sparse_iterations // 4, math.ceil(SLICE_SECONDS / each))
        for done in range(0, TRIANGLES.sparse_iterations, at_once):
            if self._budget.exhausted:
                break
            iterations = min(at_once, TRIANGLES.sparse_iterations - done)
            value = kernel.iterate(iterations)
            self._budget.charge((iterations + 1) * each)
            yield
        return value

    def _prove(self, kernel: native.SparseHypermetrics, end: float) -> Generator[None, None, bool]:
        """Tells whether the matrix could still be factored."""
        if self._budget.exhausted:
            return False
        members, multipliers = kernel.inequalities()
        inequalities = members.reshape(-1, native.LONGEST_INEQUALITY)
        program = with_triangles(self._program, inequalities)
        # The kernel's violation is (1 - |sum|^2) / 2, and the program's a quarter of that.
        prices = 4 * self._unit * multipliers.astype(np.float64)
        vectors = kernel.vectors().reshape(-1, native.SPARSE_RANK)
        relaxed = self._relaxation_of(program, Start(vectors, prices, TRIANGLES.sparse_sweeps))
        self._budget.charge(30 * PASS_SECONDS * program.size)
        yield from relaxed.run(end)
        dual, known = relaxed.dual, self.best.dual if self.best else self._base.dual
        if dual and (known is None or dual.bound > known.bound):
            self.best = TriangleBound(program.name, inequalities, dual)
        return not relaxed.too_large_to_factor
