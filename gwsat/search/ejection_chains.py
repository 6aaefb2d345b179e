"""Anneals an encoded assignment problem, such as a timetable, on its own variables.

kernels/search/decomposition.hpp finds those, and ejection_chains.hpp there makes the moves.
"""

from collections.abc import Generator

import numpy as np

from gwsat.kernels import native
from gwsat.model.arrays import Assignment
from gwsat.model.clauses import FlatFormula
from gwsat.parameters import CHAINS
from gwsat.preprocess.equivalences import without_equivalents
from gwsat.preprocess.simplification import simplify
from gwsat.repositories.incumbent import Incumbent
from gwsat.runtime.budget import PASS_SECONDS, SLICE_SECONDS, Budget, Stage

_STEP_SECONDS = 3e-9
_PASSES_TO_SPLIT, _PASSES_TO_COMPLETE = 60, 10
_LEAST_SLICES = 20  # of a round, each with its own temperature


def input_count(formula: FlatFormula) -> int:
    """Returns how many of the first variables are inputs that exclude each other, or else 0."""
    fraction, most = CHAINS.component
    count = native.count_inputs(formula, int(min(fraction * formula.variable_count, most)))
    if not count:
        return 0
    clauses = formula.clauses
    is_own = np.maximum.reduceat(np.abs(clauses.literals), clauses.starts[:-1]) <= count
    pairs = np.count_nonzero(is_own & formula.hard & (clauses.lengths == 2))
    others = np.count_nonzero(is_own & (clauses.lengths > 2))
    return count if pairs >= count and others <= CHAINS.long_clauses * count else 0


class ChainAnnealing:
    """The formula must be normalised and have no sums, and the incumbent an answer."""

    def __init__(self, formula: FlatFormula, incumbent: Incumbent, budget: Budget) -> None:
        self._formula, self._incumbent, self._budget = formula, incumbent, budget
        self._pass_seconds = PASS_SECONDS * formula.size
        self.keeps_up = True  # its last round came near the best answer of the other stages

    def run(self, random: np.random.Generator) -> Stage:
        """Ends at once if the formula has no such structure."""
        budget, incumbent = self._budget, self._incumbent
        budget.charge(3 * self._pass_seconds)
        if not input_count(self._formula):
            return
        yield
        self._reduction = simplify(without_equivalents(self._formula), None, budget, 0)
        formula = self._reduction.working.as_formula()
        yield
        if not formula.soft_count or not (inputs := input_count(formula)):
            return
        seed = int(random.integers(2**63))
        search = native.EjectionChains(formula, inputs, self._start(), seed)
        budget.charge(_PASSES_TO_SPLIT * self._pass_seconds)
        yield
        light = float(np.quantile(formula.weights[~formula.hard], CHAINS.light, method="lower"))
        first = seconds = CHAINS.first_seconds * inputs
        number, own_best = 0, None
        while search.counted_share >= CHAINS.counted and search.start_from(self._start()):
            hottest = CHAINS.hottest[number % len(CHAINS.hottest)]
            before = incumbent.cutoff
            reached = yield from self._cool(
                search, seconds, light * hottest, light * CHAINS.coldest
            )
            if reached < before and reached <= incumbent.cutoff:
                own_best = reached
            lag = min(CHAINS.lag[0] * incumbent.cutoff + light, CHAINS.lag[1] * light)
            self.keeps_up = own_best is not None and own_best <= incumbent.cutoff + lag
            most = min(CHAINS.longest * first, CHAINS.fraction * budget.remaining)
            number, seconds = number + 1, max(first, min(CHAINS.growth * seconds, most))

    def _start(self) -> Assignment:
        answer = self._incumbent.assignment
        assert answer is not None
        return self._reduction.cut_down(answer)

    def _cool(
        self, search: native.EjectionChains, seconds: float, hottest: float, coldest: float
    ) -> Generator[None, None, int]:
        """Runs one round with geometric cooling, and returns the best cost."""
        reduction, incumbent, completing = self._reduction, self._incumbent, 0.0
        slices = max(_LEAST_SLICES, int(seconds / SLICE_SECONDS))
        for number, temperature in enumerate(np.geomspace(hottest, coldest, slices), 1):
            steps = search.anneal(int(seconds / slices / _STEP_SECONDS) + 1, temperature)
            self._budget.charge(1e-5 + _STEP_SECONDS * steps)
            completing -= _STEP_SECONDS * steps / 5  # which must stay the smaller part of the work
            cost = reduction.original_cost(search.best_cost)
            if incumbent.improved_by(cost) and (completing <= 0 or number == slices):
                incumbent.offer(reduction.expand(search.best_values().view(np.bool_)))
                self._budget.charge(completing := _PASSES_TO_COMPLETE * self._pass_seconds)
            yield
        return cost
