"""Proves bounds by unsatisfiable cores, with PySAT's RC2 configuration b (Ignatiev et al., 2019).

RC2 runs on our pausable oracle, and gets only distinct unit soft clauses of positive weight. That
steers clear of its faults with interrupts, empty clauses and the caller's lists.
"""

from collections import Counter
from collections.abc import Callable
from contextlib import closing
from typing import Any

from pysat.formula import WCNF

from gwsat.model.budget import PASS_SECONDS, Budget, Stage
from gwsat.model.clauses import FlatFormula
from gwsat.model.errors import InternalError
from gwsat.model.incumbent import Incumbent
from gwsat.sat.oracle import Oracle
from gwsat.sat.rc2_engine import Rc2Engine

# On an unweighted formula with more soft clauses than this, minimising cores and probing for
# at-most-one constraints cost more than they save.
_MOST_FOR_REFINING = 100_000


def prove_by_cores(formula: FlatFormula, incumbent: Incumbent, budget: Budget) -> Stage:
    """Feeds the incumbent RC2's running bound and its models. The formula must be normalised."""
    search = CoreSearch(formula, incumbent, budget)
    yield from search.stage(search.load_and_minimise)


def objective_of(targets: list[int], formula: FlatFormula, top: int) -> WCNF:
    """Builds RC2's objective from a literal for each soft clause. Variables end at `top`."""
    weights: Counter[int] = Counter()
    for target, weight in zip(targets, formula.weights[~formula.hard].tolist(), strict=True):
        if weight:
            weights[target] += weight
    objective = WCNF()
    objective.nv = top
    objective.soft = [[literal] for literal in weights]
    objective.wght = list(weights.values())
    return objective


class CoreSearch(Oracle):
    def __init__(
        self, formula: FlatFormula, incumbent: Incumbent, budget: Budget, borrowed: Any = None
    ) -> None:
        super().__init__(budget, borrowed=borrowed)
        self._formula = formula
        self._incumbent = incumbent
        self._rc2: Rc2Engine | None = None
        self._next_offer = 0.0

    def stage(self, task: Callable[[], None]) -> Stage:
        with closing(self.run(task)) as slices:
            for _ in slices:
                self.offer_bound()
                yield

    def load_and_minimise(self) -> None:
        formula = self._formula
        targets = self.load(formula).tolist()
        top = max(formula.variable_count, max(targets, default=0))
        self.minimise(objective_of(targets, formula, top))

    def minimise(self, objective: WCNF) -> None:
        if not self.solve_limited():
            self._incumbent.declare_infeasible("rc2")
            return
        if not objective.soft:
            return
        # Merged duplicates give an unweighted formula a few small weights, which are no strata.
        weights = objective.wght
        least = min(weights)
        is_level = weights.count(least) >= 0.9 * len(weights) and max(weights) <= 8 * least
        refines = not is_level or len(weights) <= _MOST_FOR_REFINING
        self._rc2 = rc2 = Rc2Engine(objective, self, stratifies=not is_level, refines=refines)
        try:
            if not rc2.finds_optimum():
                raise InternalError("RC2 found no model of clauses that have one")
            self._incumbent.offer(self.assignment(self._formula.variable_count), rc2.bound)
            self.offer_bound()
        finally:
            self._rc2 = None

    def offer_bound(self) -> None:
        if (rc2 := self._rc2) is not None:
            self._incumbent.offer_bound(rc2.bound, "rc2")
            if (cost := self._incumbent.cost) is not None:
                rc2.tell_cost(cost)

    def solve_limited(self, assumptions: Any = (), *_: object, **__: object) -> bool | None:
        answer = super().solve_limited(assumptions)
        # Every model is an answer, but reading one costs a pass, so most are passed over.
        if answer and self.seconds >= self._next_offer:
            formula = self._formula
            self._incumbent.offer(self.assignment(formula.variable_count))
            seconds = 5e-5 + PASS_SECONDS * formula.size
            self._next_offer = self.seconds + 10 * (seconds + 1e-7 * formula.variable_count)
            self.spend(seconds)
        return answer
