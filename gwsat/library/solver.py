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
from gwsat.library.blocking import Blocker
from gwsat.library.carry_over import Answer, CarryOver
from gwsat.library.formula import Clause, Formula, FormulaSource, SoftWeights
from gwsat.library.keywords import KeywordCall, SolveOptions, options_of
from gwsat.library.light_incumbent import LightIncumbent, optimal_result
from gwsat.library.naming import by_number
from gwsat.library.opening import Opening
from gwsat.library.work import Work
from gwsat.model.errors import InputError, about
from gwsat.model.result import Result, Status
from gwsat.model.weights import Exact
from gwsat.parameters import OLL
from gwsat.runtime.budget import Budget

_NO_MATTER_TO_CORES = {"time_limit", "exact", "gap", "focus", "seed", "threads", "processes"}


class Solver(Formula):
    """A formula that can be solved again and again as it changes. It starts as a copy.

    It keeps its last answer, vectors, cores and learnt clauses, and its bound while that holds.

    >>> solver = Solver(hard=[[1, 2]], soft=[[-1], [-2]], weights=[3, 5])
    >>> solver.solve().cost, solver.solve(assumptions=[2]).cost
    (3, 5)
    >>> solver.set_weight(0, 9)
    >>> solver.solve().model
    [-1, 2]
    """

    _gap_origin = 0  # a plug-in's objective is the cost plus this, and `gap` is a share of that
    _prefers_cores = False  # also without hard constraints, for a caller that wants no relaxation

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
        self._carried = CarryOver(self)
        self._lock = threading.RLock()
        self._budget: Budget | None = None  # of the solve that is under way
        self._rankings: set[Budget] = set()  # of the calls of `best` that are under way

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
        for name in ("certificate", "proof"):
            if options.get(name) is not None:
                raise InputError(f"a {name} is for one solve, so best takes none")
        options["assumptions"] = self._assumed(options.get("assumptions", ()))
        options["without"] = self._rules.names_of(self._rules.numbers_of(options.get("without")))
        rankings = self._rankings
        rankings.add(whole)
        try:
            copy = Solver(self)
            copy._prefers_cores = count > 1
            return copy._rank(count, options, whole)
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
        blocker, started = self._blocker(), time.monotonic()
        given = {name for name, value in options.items() if _is_given(value)}
        is_plain = count > 1 and given <= _NO_MATTER_TO_CORES
        while len(found) < count:
            has_time = is_plain and whole.remaining > OLL.opening_seconds
            if has_time and (answer := self._optimum()):
                result = optimal_result(self, self._carried, answer, time.monotonic() - started)
            else:
                if whole.time_limit is not None:  # what an early answer does not need is left over
                    options["time_limit"] = 2 * whole.remaining / min(count - len(found) + 1, 8)
                call = KeywordCall(options, SolveOptions, started, self)
                call.outer_budget = whole
                result = self._solve(call, options)
            started = time.monotonic()
            if result._values is not None:
                found.append(result)
                self._store.mention([len(result._values)])  # an assumption may name a new variable
                blocker.block(result._values)
            has_given_up = result._values is None and result.stop_reason != "time limit"
            if has_given_up or result.stop_reason == "cancelled" or whole.exhausted:
                break
        return _ranked(found)

    def _blocker(self) -> Blocker:
        """Begins an enumeration."""
        self._carried.cores = self._carried.take_cores()
        self._carried.cores.prepare_to_enumerate()
        return Blocker(self._store)

    def _optimum(self) -> Answer | None:
        try:
            return self._carried.optimum(self)
        except BaseException:  # Ctrl-C may come between any two lines
            self._carried = CarryOver(self)
            raise

    def _solve(self, call: KeywordCall, given: SolveOptions, *, is_last: bool = False) -> Result:
        assumptions = self._assumed(given["assumptions"]) if "assumptions" in given else []
        off = self._rules.numbers_of(given.get("without"))
        initial = given.get("initial")
        with self._lock:
            literals = [] if initial is None else _initial_literals(initial, self, assumptions, off)
            if self._budget is not None:
                raise RuntimeError("a callback cannot solve with the solver that called it")
            try:
                self._budget = call.budget
                return self._run(call, assumptions, off, literals, is_last)
            finally:
                self._budget = None

    def _run(
        self,
        call: KeywordCall,
        assumptions: list[int],
        off: frozenset[int],
        initial: list[int],
        is_last: bool,
    ) -> Result:
        if self._gap_origin and call.options.gap:
            call.options = replace(call.options, gap_origin=self._gap_origin)
        try:
            self._carried.follow(self)
            best = LightIncumbent(self, self._carried, assumptions, off, call.options)
            opening = Opening(call, best, initial)
            has_ended = opening.ends_the_solve(is_last=is_last, prefers_cores=self._prefers_cores)
        except BaseException:  # Ctrl-C may come between any two lines
            self._carried = CarryOver(self)
            raise
        return opening.result() if has_ended else Work(call, best, initial).do(opening, is_last)

    def _before_reweighting(self, index: int | None) -> None:
        self._carried.weights.note_change(index)


_solvers: "weakref.WeakSet[Solver]" = weakref.WeakSet()


def _forget_the_parents_solves() -> None:
    """Resets each Solver after a fork: a SAT solver copied in mid-search would prove falsehoods."""
    for solver in list(_solvers):
        solver._start_afresh()


os.register_at_fork(after_in_child=_forget_the_parents_solves)


def _initial_literals(
    initial: Any, formula: Formula, assumptions: list[int], off: frozenset[int]
) -> list[int]:
    count = max(formula._store.variable_count, *map(abs, assumptions), 0)
    model = initial.model if isinstance(initial, Result) else initial
    if is_file_like(initial):
        checkable = formula._snapshot(assumptions, off).checkable
        if (values := solution_of(initial, checkable, python_warning).assignment) is None:
            raise InputError(f"{name_of(initial)}: there is no assignment to start from")
        model = values[:count]
    with about("initial"):
        literals = literals_in(
            by_number(() if model is None else model, formula._names, count), count
        )
        if (largest := max(map(abs, literals), default=0)) > count:
            raise InputError(f"the formula has no variable {largest}")
        if len(set(map(abs, literals))) < len(literals):
            raise InputError("a variable is listed twice; give signed numbers, as in `model`")
    return literals


def _is_given(value: object) -> bool:
    return value is not None and value is not False and not (isinstance(value, list) and not value)


def _ranked(found: list[Result]) -> list[Result]:
    """Sorts by cost, as a later answer may beat an unproved one. Bounds keep their places."""
    if all(each.status == Status.OPTIMAL for each in found):
        return found
    ranked = []
    for answer, place in zip(sorted(found, key=lambda x: _exact(x)[0]), found, strict=True):
        if answer is not place and (folded := answer._folded):
            folded = folded._replace(bound=_exact(place)[1] * folded.scale.denominator)
            answer = replace(
                answer, lower_bound=place.lower_bound, status=Status.FEASIBLE, _folded=folded
            )
        ranked.append(answer)
    return ranked


def _exact(result: Result) -> tuple[Exact, Exact]:
    """Returns the cost and the bound, free of the scale and the rounding of the result's solve."""
    assert result._folded is not None
    _, scale, cost, bound = result._folded
    return scale.exact(cost or 0), scale.exact(bound)
