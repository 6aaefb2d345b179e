"""Settles weights that pass 64 bits, once the stages have solved for their leading bits.

OLL counts in Python's integers, so it can settle any weights, heaviest stratum first. But cores
are weak on much that other stages prove quickly. So all stages get further rounds, under narrow
weights that are chosen to suit the best answer: see preprocess/narrowing.py.
"""

import math
from collections.abc import Callable
from contextlib import closing
from dataclasses import replace
from typing import Any

import numpy as np

from gwsat.exact.cores.oll import prove_by_cores
from gwsat.model.arrays import Assignment
from gwsat.model.clauses import FlatFormula
from gwsat.model.graph import Graph
from gwsat.model.qubo import Qubo
from gwsat.model.records import record
from gwsat.options import Options
from gwsat.parameters import REFINEMENT
from gwsat.preprocess import narrowing
from gwsat.preprocess.exact_form import ExactForm
from gwsat.preprocess.reweighting import BoundMap, Reweighting
from gwsat.repositories.exact_incumbent import ExactIncumbent
from gwsat.repositories.incumbent import BestBounds, Listener
from gwsat.runtime.budget import Budget, BudgetPart, Stage, for_a_while
from gwsat.solver.run import Run
from gwsat.solver.warm_start import WarmStart

NAME = "refinement"
_BYTES_PER_ENTRY = 250
# The first run has reported on the relaxation, and the relay watches the gap.
_PLAIN_OPTIONS: dict[str, Any] = {
    name: getattr(Options, name)
    for name in ("gap", "relaxation", "backend", "triangles", "must_relax")
}


@record
class Round:
    """Holds a run on other weights, and what its bounds say of the exact ones."""

    run: Run
    form: ExactForm
    reweighting: Reweighting
    bound_map: BoundMap


def solve_and_refine(run: Run, solve_rounded: Callable[[], None]) -> None:
    best, budget, original = run.best, run.budget, run.reduction.original
    assert isinstance(best, ExactIncumbent)
    refines = run.options.method == "auto" and NAME not in run.options.skipped_stages
    is_formula = not isinstance(original, Graph | Qubo)
    refines = refines and (is_formula or not run.leaves_out("the refinement of rounded weights"))
    has_lost_weights = refines and is_formula and _has_lost_weights(original.as_formula())
    if has_lost_weights:
        budget.reserve = lambda: REFINEMENT.reserve * (best.bounds.cost is not None)
    try:
        solve_rounded()
    finally:
        budget.reserve = lambda: 0.0
    if best.settled or best.bounds.cost is None:
        return
    if run.incumbent.settled:
        best.make_exact()
    is_due = refines and not best.settled and (run.incumbent.settled or has_lost_weights)
    if is_due and run.stages.admits(NAME, _BYTES_PER_ENTRY * original.size):
        run.stages.finish(NAME, _Refinement(run).settle(has_lost_weights), is_third_party=True)


def _has_lost_weights(formula: FlatFormula) -> bool:
    return bool(np.count_nonzero(formula.weights) < np.count_nonzero(formula.unrounded.weights))


class _Relay(Listener):
    """Passes a round's answers and bounds on, and ends the round once they settle the run."""

    def __init__(
        self, best: ExactIncumbent, form: ExactForm, bound_map: BoundMap | None, budget: Budget
    ) -> None:
        self._best = best
        self._form = form
        self._bound_map = bound_map
        self._budget = budget

    def on_answer(self, bounds: BestBounds) -> None:
        assert bounds.assignment is not None
        self._best.offer(self._form.expand(bounds.assignment))
        if self._best.settled:
            self._budget.stop()

    def on_bound(self, bounds: BestBounds) -> None:
        if self._bound_map is not None:
            bound = self._form.in_units(self._bound_map(bounds.bound))
            self._best.offer_bound(bound, bounds.proved_by)
        if self._best.settled:
            self._budget.stop()

    def on_fault(self, message: str) -> None:
        self._best.on_fault(message)


class _Refinement:
    def __init__(self, run: Run) -> None:
        assert isinstance(run.best, ExactIncumbent)
        self._run = run
        self._best, self._budget = run.best, run.budget
        self._default_seconds = run.default_seconds
        # Cores seldom settle a cut, so its ties must not hold up for ever a run that has no limit.
        if isinstance(run.reduction.original, Graph | Qubo):
            patience = max(self._default_seconds, REFINEMENT.patience * run.budget.spent)
            run.budget.work_limit = min(run.budget.work_limit, run.budget.spent + patience)

    def settle(self, has_lost_weights: bool) -> Stage:
        run, costs = self._run, self._best.costs
        if not costs.has_forms:
            run.notes.append("the weights have too many unlike denominators to be made exact")
            return
        with closing(self._cores()) as cores:
            yield from self._for_a_while(cores, REFINEMENT.opening_seconds)
            # A satisfied heavy clause still leaves a heavy edge falsified in the cut form, so
            # capping weights at the cost would no longer bring out the light ones.
            is_cut = not has_lost_weights and costs.has_cut_form
            resumed = self._budget.spent
            for _ in self._rounds(costs.cut_form if is_cut else costs.clause_form):
                seconds = (self._budget.spent - resumed) * (
                    REFINEMENT.cut_fraction if is_cut else 1
                )
                yield from self._for_a_while(cores, seconds)
                resumed = self._budget.spent
            yield from self._for_a_while(cores, math.inf)

    @property
    def _is_over(self) -> bool:
        return self._best.settled or self._budget.exhausted

    def _answer(self, form: ExactForm) -> Assignment:
        assignment = self._best.bounds.assignment
        assert assignment is not None
        return form.cut_down(assignment)

    def _for_a_while(self, stage: Stage, seconds: float) -> Stage:
        return for_a_while(stage, self._budget, seconds, lambda: self._is_over)

    def _cores(self) -> Stage:
        form = self._best.costs.clause_form
        as_they_are = Reweighting(cap=max(form.sizes.tolist(), default=0), divisors=[1])
        inner = self._open(form, as_they_are, self._answer(form))
        if shortage := self._budget.memory.shortage(inner.normalised.profile.oll_bytes):
            self._run.notes.append(f"the core search on the exact weights was skipped: {shortage}")
            return
        with closing(prove_by_cores(inner.pool, inner.budget)) as slices:
            for _ in slices:
                known = self._best.bounds.assignment
                yield
                if self._best.bounds.assignment is not known:
                    inner.incumbent.offer(self._answer(form))

    def _rounds(self, form: ExactForm) -> Stage:
        """Runs all stages under narrow weights, and yields after each run."""
        if self._is_over or self._run.leaves_out("rounds under other weights"):
            return
        if not self._solve_equivalent(form):
            cost = self._best.bounds.cost
            yield from self._improve_light_terms(form)
            is_better = self._best.bounds.cost != cost  # so more of the weights can be capped
            if not self._is_over and not (is_better and self._solve_equivalent(form)):
                yield from self._branch_on_ties(form)

    def _solve_equivalent(self, form: ExactForm) -> bool:
        """Tells whether there are narrow weights with the same optimum."""
        answer = self._answer(form)
        if reweighting := narrowing.equivalent(form.sizes, form.size_at(answer)):
            self._open(form, reweighting, answer).solve()
        return reweighting is not None

    def _improve_light_terms(self, form: ExactForm) -> Stage:
        """Gives the falsified heavy terms weight 0, so that rounding keeps the lighter weights.

        This proves nothing. It is for the levels that OLL does not reach in time.
        """
        sizes = form.sizes
        while not self._is_over:
            falsified = form.falsified(answer := self._answer(form))
            (unit,) = narrowing.against(sizes, falsified).divisors
            is_light = (sizes > 0) & (sizes < unit)
            if not (falsified & is_light).any() or not (falsified & (sizes >= unit)).any():
                return
            sizes = np.where(falsified & ~is_light, 0, sizes)
            rounding = replace(narrowing.against(sizes, falsified), rounded_up=falsified & False)
            seconds = min(self._budget.remaining, self._default_seconds) / 2
            lighter = replace(form, sizes=sizes)
            self._open(lighter, rounding, answer, seconds, is_whole=False, focus="answer").solve()
            yield

    def _branch_on_ties(self, whole: ExactForm) -> Stage:
        """Proves the best answer under weights that are rounded against it.

        Where another answer ties with it, the two are told apart by a constraint, and each side is
        proved by itself. No certificate has such a tree, so a run that logs one does not branch.
        """
        parts, proved_by = [(whole, self._answer(whole))], None
        while parts and not self._is_over:
            form, answer = parts.pop()
            reweighting = narrowing.against(form.sizes, form.falsified(answer))
            inner = self._open(form, reweighting, answer, is_whole=form is whole)
            inner.solve()
            found, bound_map = inner.incumbent.bounds, reweighting.applied(form.sizes)[1]
            assert found.assignment is not None
            if form.in_units(bound_map(found.bound)) >= (self._best.bounds.cost or 0):
                proved_by = found.proved_by or proved_by
            elif not inner.incumbent.settled:
                return
            elif form.size_at(found.assignment) < form.size_at(answer):
                parts.append((form, found.assignment))
            elif self._run.options.certifies:
                return
            else:
                ties = answer, found.assignment
                parts += [(form.holding_only(a, b), a) for a, b in (ties, ties[::-1])]
            yield
        if not parts:
            self._best.offer_bound(self._best.bounds.cost or 0, proved_by)

    def _open(
        self,
        form: ExactForm,
        reweighting: Reweighting,
        answer: Assignment,
        seconds: float = math.inf,
        *,
        is_whole: bool = True,
        **changes: Any,
    ) -> Run:
        """Starts a run from the answer. Its bounds count only if the form is the whole problem."""
        run, budget = self._run, BudgetPart(self._budget, seconds)
        options = replace(
            run.options, **_PLAIN_OPTIONS | changes, certifies=run.options.certifies and is_whole
        )
        weights, bound_map = reweighting.applied(form.sizes)
        relay = _Relay(self._best, form, bound_map if is_whole else None, budget)
        inner = Run(form.weighted(weights), options, budget, relay)
        if options.certifies:
            run.rounds.append(Round(inner, form, reweighting, bound_map))
        relay.on_bound(inner.incumbent.bounds)
        inner.start(WarmStart(assignments=(answer,)))
        return inner
