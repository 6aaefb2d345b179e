"""Defines `Solver`, which solves a changing formula and reuses what it has learnt."""

import os
import threading
import time
import weakref
from collections.abc import Iterable
from dataclasses import replace
from typing import Any, Unpack

import numpy as np

from gwsat.formats.solutions.objects import literals_in, solution_of
from gwsat.formats.source import is_file_like, name_of, python_warning
from gwsat.library.carry_over import CarryOver
from gwsat.library.formula import Clause, Formula, FormulaSource, SoftWeights
from gwsat.library.keywords import KeywordCall, SolveOptions, options_of
from gwsat.library.snapshot import Snapshot
from gwsat.library.work import Work
from gwsat.model.errors import InputError, about
from gwsat.model.result import Result, Status
from gwsat.runtime.budget import Budget
from gwsat.runtime.supervisor import Supervisor


class Solver(Formula):
    """A formula that can be solved again and again as it changes. It starts as a copy.

    It keeps its last answer and vectors, its learnt clauses, and its bound while that still holds.

    >>> solver = Solver(hard=[[1, 2]], soft=[[-1], [-2]], weights=[3, 5])
    >>> solver.solve().cost, solver.solve(assumptions=[2]).cost
    (3, 5)
    >>> solver.set_weight(0, 9)
    >>> solver.solve().model
    [-1, 2]
    """

    _gap_origin = 0  # a plug-in's objective is the cost plus this, and `gap` is a share of that

    def __init__(
        self,
        source: FormulaSource = (),
        *,
        hard: Iterable[Clause] = (),
        soft: Iterable[Clause] = (),
        weights: SoftWeights | None = None,
        format: str | None = None,
    ) -> None:
        super().__init__(source, hard=hard, soft=soft, weights=weights, format=format)
        self._start_afresh()
        _solvers.add(self)

    def _start_afresh(self) -> None:
        self._carried = CarryOver()
        self._lock = threading.RLock()
        self._budget: Budget | None = None  # of the solve that is under way
        self._rankings: set[Budget] = set()  # of the calls of `best` that are under way
        self._last_supervisor: Supervisor | None = None

    def solve(self, **options: Unpack[SolveOptions]) -> Result:
        """Solves like ``gwsat.solve``. Its ``assumptions`` and ``without`` last for this call."""
        return self._solve(KeywordCall(options, SolveOptions, time.monotonic(), self), options)

    def best(self, count: int, **options: Unpack[SolveOptions]) -> list[Result]:
        """Returns up to ``count`` distinct answers, cheapest first, within one time limit.

        The k-th result's bound holds for the k-th best answer that there is.
        """
        if not isinstance(count, int | np.integer) or count < 1:
            raise InputError(f"count must be a whole number, at least 1, not {count!r}")
        whole = Budget(options_of(options, SolveOptions).time_limit)
        if options.get("certificate") is not None:
            raise InputError("a certificate is for one solve, so best takes none")
        options["assumptions"] = self._assumed(options.get("assumptions", ()))
        options["without"] = self._rules.names_of(self._rules.numbers_of(options.get("without")))
        rankings = self._rankings
        rankings.add(whole)
        try:
            return Solver(self)._rank(count, options, whole)
        finally:
            rankings.discard(whole)

    def cancel(self) -> None:
        """Makes the solve under way return its best answer so far. Any thread may call this."""
        if (budget := self._budget) is not None:
            budget.stop()
        for ranking in list(self._rankings):
            ranking.stop()

    def __reduce__(self) -> tuple[Any, ...]:
        """Copies or pickles only the formula, and nothing that was learnt."""
        return Solver, (Formula(self),)

    def _rank(self, count: int, options: SolveOptions, whole: Budget) -> list[Result]:
        """Solves again and again, and rules out each answer."""
        found: list[Result] = []
        while len(found) < count:
            if whole.time_limit is not None:  # what an early answer does not need is left over
                options["time_limit"] = 2 * whole.remaining / min(count - len(found) + 1, 8)
            call = KeywordCall(options, SolveOptions, time.monotonic(), self)
            call.outer_budget = whole
            result = self._solve(call, options)
            if result.model is not None:
                found.append(result)
                self.add_hard([-literal for literal in result.model])
            has_given_up = result.model is None and result.stop_reason != "time limit"
            if has_given_up or result.stop_reason == "cancelled" or whole.exhausted:
                break
        return _ranked(found)

    def _solve(self, call: KeywordCall, given: SolveOptions, *, is_last: bool = False) -> Result:
        assumptions = self._assumed(given.get("assumptions", ()))
        off = self._rules.numbers_of(given.get("without"))
        with self._lock:
            if self._budget is not None:
                raise RuntimeError("a callback cannot solve with the solver that called it")
            try:
                self._budget = call.budget
                snapshot = self._snapshot(assumptions, off)
                return self._run(call, snapshot, given.get("initial"), is_last)
            finally:
                self._budget = None

    def _run(self, call: KeywordCall, snapshot: Snapshot, initial: object, is_last: bool) -> Result:
        literals = _initial_literals(initial, snapshot)
        # What was learnt with a rule need not hold without it.
        carried = CarryOver() if snapshot.without else self._carried
        work = Work(call.budget, snapshot, carried, literals, is_last)
        if call.options.gap:
            folding = snapshot.objective.folding
            call.options = replace(call.options, gap_origin=self._gap_origin, gap_folding=folding)
        call.open(snapshot.flat)
        call.run.start(work.warm_start())
        # The last solve's thread may still be inside the incremental SAT solver.
        waits = [self._last_supervisor.wait] if self._last_supervisor else []
        try:
            result = call.finish(snapshot.result, *waits, lambda: work.do(call.run))
        finally:
            # The next solve takes the exactly best answer, but the bound on the rounded weights.
            best = call.run.best.bounds.assignment
            carried.remember(call.run.incumbent.bounds._replace(assignment=best), snapshot)
            if call.supervisor.has_started:
                self._last_supervisor = call.supervisor
        if result.status == Status.INFEASIBLE:
            return replace(result, conflict=work.conflict)
        return result


_solvers: "weakref.WeakSet[Solver]" = weakref.WeakSet()


def _forget_the_parents_solves() -> None:
    """Resets each Solver after a fork: a SAT solver copied in mid-search would prove falsehoods."""
    for solver in list(_solvers):
        solver._start_afresh()


os.register_at_fork(after_in_child=_forget_the_parents_solves)


def _initial_literals(initial: Any, snapshot: Snapshot) -> list[int]:
    model = initial.model if isinstance(initial, Result) else initial
    if is_file_like(initial):
        if (values := solution_of(initial, snapshot.checkable, python_warning).assignment) is None:
            raise InputError(f"{name_of(initial)}: there is no assignment to start from")
        model = values[: snapshot.own_variable_count]
    with about("initial"):
        given = snapshot.by_number(() if model is None else model)
        literals = literals_in(given, snapshot.own_variable_count)
        if (largest := max(map(abs, literals), default=0)) > snapshot.own_variable_count:
            raise InputError(f"the formula has no variable {largest}")
        if len(set(map(abs, literals))) < len(literals):
            raise InputError("a variable is listed twice; give signed numbers, as in `model`")
    return literals


def _ranked(found: list[Result]) -> list[Result]:
    """Sorts by cost, as a later answer may beat an unproved one. Bounds keep their places."""
    ranked = []
    for answer, place in zip(sorted(found, key=lambda each: each.cost or 0), found, strict=True):
        if answer is not place:
            assert answer._folded is not None
            assert place._folded is not None
            folded = answer._folded._replace(bound=place._folded.bound)
            answer = replace(
                answer, lower_bound=place.lower_bound, status=Status.FEASIBLE, _folded=folded
            )
        ranked.append(answer)
    return ranked
