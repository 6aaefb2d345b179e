"""Looks for a first model by probSAT, which suits hard clauses that are random or loose."""

import numpy as np

from gwsat.kernels import native
from gwsat.model.arrays import Assignment
from gwsat.model.clauses import FlatFormula, all_hard
from gwsat.parameters import WALK
from gwsat.repositories.incumbent import Incumbent
from gwsat.runtime.budget import PASS_SECONDS, SLICE_SECONDS, Budget, Stage


class RandomWalk:
    """The formula must be normalised, and have no sums. A walk ends once there is an answer.

    If it `takes_soft_clauses` as hard ones, it ends only at the cost 0, or once that is refuted.
    """

    def __init__(
        self,
        formula: FlatFormula,
        start: Assignment,
        incumbent: Incumbent,
        budget: Budget,
        random: np.random.Generator,
        takes_soft_clauses: bool = False,
    ) -> None:
        self._takes_soft_clauses = takes_soft_clauses
        if takes_soft_clauses:
            formula = all_hard(formula.variable_count, formula.clauses, formula.sums)
        self._incumbent, self._budget, self._size = incumbent, budget, formula.size
        self._kernel = native.ProbSat(formula, start, int(random.integers(2**63)))
        self._step_seconds = 2.5e-9 if formula.size < 2**21 else 1e-8
        budget.charge(4 * PASS_SECONDS * formula.size)

    def while_it_converges(self) -> Stage:
        """Walks for as long as each pass leaves only a fraction of the falsified clauses."""
        before = np.inf
        while self._goes_on and WALK.early_factor * self._kernel.falsified_count <= before:
            before = self._kernel.falsified_count
            yield from self._walk(self._size, WALK.early_base)

    def with_the_best_base(self) -> Stage:
        """Tries each base in turn, and then favours the one that left the fewest clauses false."""
        steps = max(WALK.round_seconds / self._step_seconds, self._size)
        while self._goes_on:
            left = []
            for base in WALK.bases:
                yield from self._walk(steps, base)
                left.append(self._kernel.falsified_count)
            yield from self._walk(WALK.best_rounds * steps, WALK.bases[np.argmin(left)])

    @property
    def _goes_on(self) -> bool:
        cost, bound = self._incumbent.cost, self._incumbent.bound
        is_open = (cost != 0 and bound <= 0) if self._takes_soft_clauses else cost is None
        return is_open and not self._budget.exhausted

    def _walk(self, steps: float, base: float) -> Stage:
        while steps > 0 and self._goes_on:
            taken = self._kernel.run(int(min(steps, SLICE_SECONDS / self._step_seconds)) + 1, base)
            self._budget.charge(1e-5 + self._step_seconds * taken)
            steps -= taken
            if not self._kernel.falsified_count:
                self._incumbent.offer(self._kernel.values().view(np.bool_))
            yield
