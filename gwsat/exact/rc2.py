"""Proofs by unsatisfiable cores: PySAT's RC2 in its configuration b (Ignatiev and others, 2019).

RC2 runs on our pausable oracle, and gets only distinct unit soft clauses of positive weight. That
steers clear of its faults with interrupts, empty clauses and the caller's lists.
"""

from collections import Counter
from collections.abc import Callable
from contextlib import closing
from typing import Any

from pysat.examples.rc2 import RC2, RC2Stratified
from pysat.formula import WCNF

from gwsat.model.budget import PASS_SECONDS, Budget, Stage
from gwsat.model.clauses import FlatFormula
from gwsat.model.errors import InternalError
from gwsat.model.incumbent import Incumbent
from gwsat.search.oracle import Oracle

# On an unweighted formula with more soft clauses than this, minimising cores and probing for
# at-most-one constraints cost more than they save.
_MOST_FOR_REFINING = 100_000
_UNKNOWN_RC2 = (
    "this python-sat's RC2 is not as gwsat knows it: install a version that gwsat declares"
)


def prove_by_cores(formula: FlatFormula, incumbent: Incumbent, budget: Budget) -> Stage:
    """Feeds the incumbent RC2's running bound and its models. The formula must be normalised."""
    search = CoreSearch(formula, incumbent, budget)
    yield from search.stage(search.load_and_minimise)


def objective_of(targets: list[int], formula: FlatFormula, top: int) -> WCNF:
    """From a literal for each soft clause. The solver's variables end at `top`."""
    weights: Counter[int] = Counter()
    for target, weight in zip(targets, formula.weights[~formula.hard].tolist(), strict=True):
        if weight:
            weights[target] += weight
    objective = WCNF()
    objective.nv = top
    objective.soft = [[literal] for literal in weights]
    objective.wght = list(weights.values())
    return objective


def _require_known_internals(rc2: Any, top: int) -> None:
    """Its SAT solver is swapped for ours, and its running cost is taken as a proved bound.

    That is sound only if it has no cost yet, has told its own solver nothing, simplifies nothing,
    and numbers new variables above ours. Otherwise the stage is dropped, with a note.
    """
    try:
        found = (rc2.cost, rc2.oracle.nof_clauses(), rc2.processor, rc2.pool.top)
    except AttributeError:
        found = None
    if found != (0, 0, None, top):
        raise RuntimeError(_UNKNOWN_RC2)


class CoreSearch(Oracle):
    def __init__(
        self, formula: FlatFormula, incumbent: Incumbent, budget: Budget, borrowed: Any = None
    ) -> None:
        super().__init__(budget, borrowed=borrowed)
        self._formula = formula
        self._incumbent = incumbent
        self._rc2: Any = None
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
        is_level = weights.count(min(weights)) >= 0.9 * len(weights) and max(weights) <= 8 * min(
            weights
        )
        refines = not is_level or len(weights) <= _MOST_FOR_REFINING
        kind = RC2 if is_level else RC2Stratified
        rc2 = kind(objective, solver="g3", adapt=refines, exhaust=True, minz=refines)
        _require_known_internals(rc2, objective.nv)
        rc2.oracle.delete()
        rc2.oracle = self
        self._rc2 = rc2
        try:
            if rc2.compute() is None:
                raise InternalError("RC2 found no model of clauses that have one")
            self._incumbent.offer(self.assignment(self._formula.variable_count), rc2.cost)
            self.offer_bound()
        finally:
            self._rc2 = None

    def offer_bound(self) -> None:
        if self._rc2 is not None:
            if self._rc2.oracle is not self:
                raise RuntimeError(_UNKNOWN_RC2)
            self._incumbent.offer_bound(self._rc2.cost, "rc2")
            # With this, RC2 hardens each soft clause that is heavier than the gap.
            if (cost := self._incumbent.cost) is not None and hasattr(self._rc2, "ubnd"):
                self._rc2.ubnd = min(self._rc2.ubnd, cost)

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
