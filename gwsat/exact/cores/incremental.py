"""Runs OLL on a formula that grows, and keeps the engine and the cores from solve to solve."""

from collections.abc import Sequence
from typing import Any, NamedTuple, Protocol

import numpy as np

from gwsat.exact.cores.oll import NAME, Verdict, model_steps
from gwsat.kernels import native
from gwsat.model.arrays import Assignment
from gwsat.model.growing import GrowingFormula
from gwsat.parameters import OLL
from gwsat.runtime.budget import Budget, Stage
from gwsat.sat.oracle import SLICE_STEPS, STEP_SECONDS, Oracle

_LOADING_STEPS = SLICE_STEPS // 4  # they are slower than those of a search


class Best(Protocol):
    """What a search needs of an incumbent."""

    @property
    def cost(self) -> int | None: ...

    @property
    def settled(self) -> bool: ...

    def offer(self, assignment: Assignment) -> None: ...

    def offer_bound(self, bound: int, method: str) -> None: ...

    def declare_infeasible(self, method: str) -> None: ...


class Question(NamedTuple):
    """Holds what one solve adds to the formula."""

    weights: list[Any]  # of the soft clauses: integers of any size
    own_count: int  # an answer has values for the caller's variables, and then for auxiliary ones
    variable_count: int
    assumptions: Sequence[int] = ()
    rules_off: Sequence[int] = ()  # sorted
    hint: Sequence[int] = ()  # literals that a first answer should keep if it can


class IncrementalOll:
    """A search may be dropped at any yield, and another begun."""

    def __init__(self, formula: GrowingFormula) -> None:
        self._formula, self._kernel = formula, native.IncrementalOll(OLL)
        self._oll = self._kernel.oll
        self.reweighted: set[int] = set()  # the owner lists the soft clauses whose weight changed
        self.conflict: list[int] = []  # after a refutation: assumptions that cannot all hold
        self.is_conflict_minimal = False

    @property
    def is_bloated(self) -> bool:
        """Tells whether cores that no longer apply have made most of the engine's variables."""
        excess = 2 * self._oll.dormant_size - OLL.spare_variables
        return excess > 0 and excess > self._kernel.engine.variable_count

    def prepare_to_enumerate(self) -> None:
        self._oll.minimise_more(OLL.enumeration_effort)

    def optimum(
        self, weights: list[Any], own_count: int, count: int
    ) -> tuple[Assignment, int] | None:
        """Returns an optimal model and its bound, if one slice of work finds them."""
        kernel = self._kernel
        if not kernel.load(self._formula, _LOADING_STEPS):
            return None
        kernel.weigh(weights, self.reweighted)
        self.reweighted.clear()
        kernel.begin((), (), (), True, None)
        if self._oll.search(SLICE_STEPS) is not Verdict.OPTIMAL:
            return None
        return self._model(own_count, count), self._oll.bound

    def search(self, question: Question, best: Best, budget: Budget, seconds: float) -> Stage:
        """Runs until `best` is settled. Its first yield comes within about `seconds`."""
        kernel, oll, steps = self._kernel, self._oll, self._oll.steps
        weights, own_count, count, assumptions, rules_off, hint = question
        self.conflict, self.is_conflict_minimal = list(assumptions), False
        while not kernel.load(self._formula, _LOADING_STEPS):
            budget.charge(STEP_SECONDS * SLICE_STEPS)
            steps = oll.steps
            yield
        kernel.weigh(weights, self.reweighted)
        self.reweighted.clear()
        kernel.begin(
            assumptions, rules_off, hint, best.cost is not None, model_steps(self._formula.size)
        )
        best.offer_bound(oll.bound, NAME)
        while True:
            if best.cost is not None:
                oll.set_cutoff(best.cost)
            verdict = oll.search(int(min(seconds / STEP_SECONDS, SLICE_STEPS)) + 1)
            budget.charge(2e-5 + STEP_SECONDS * (oll.steps - steps))
            steps = oll.steps
            if verdict is Verdict.REFUTED:
                best.declare_infeasible(NAME)
                return (yield from self._narrow_conflict(question, budget))
            best.offer_bound(oll.bound, NAME)
            if verdict is Verdict.MODEL or verdict is Verdict.OPTIMAL:
                best.offer(self._model(own_count, count))
            if best.settled or not (verdict is Verdict.PAUSED or verdict is Verdict.MODEL):
                return
            yield

    def _model(self, own_count: int, count: int) -> Assignment:
        self._kernel.write_model(values := np.zeros(count, np.bool_), own_count)
        return values

    def _narrow_conflict(self, question: Question, budget: Budget) -> Stage:
        kernel, assumptions, needed = self._kernel, question.assumptions, set(self._oll.premises)
        meanings = dict(zip(kernel.translate(assumptions), assumptions, strict=True))
        core = [literal for literal in meanings if literal in needed]
        oracle = Oracle(budget, engine=kernel.engine)
        oracle.assume_always(kernel.selectors(question.rules_off))
        try:
            self.is_conflict_minimal = yield from oracle.shrink(core, OLL.hint_conflicts)
        finally:
            self.conflict = [meanings[literal] for literal in core]
