"""Stands in for ``pysat.examples.rc2``, and adds a time limit with the best answer so far."""

import threading
from collections.abc import Iterable, Iterator
from typing import Any, Self

from gwsat.formats.formulas.clause_lists import checked_literals
from gwsat.library.solver import Solver
from gwsat.model.errors import InputError
from gwsat.model.result import Result, Status
from gwsat.model.weights import Number, Weight

__all__ = ["RC2", "RC2Stratified"]


class RC2:
    """Solves a PySAT ``WCNF`` as PySAT's RC2 does. RC2's tuning arguments are taken and ignored.

    With a ``time_limit``, ``compute`` returns the best answer so far when the time is up. It then
    sets ``interrupted``, and the optimum lies between ``lower_bound`` and ``cost``.

    >>> from pysat.formula import WCNF
    >>> formula = WCNF()
    >>> formula.extend([[1, 2], [-1], [-2]], weights=[None, 3, 5])
    >>> with RC2(formula, time_limit=5) as solver:
    ...     solver.compute(), solver.cost
    ([1, -2], 3)
    """

    def __init__(
        self,
        formula: Any,
        solver: str = "g3",
        adapt: bool = False,
        exhaust: bool = False,
        incr: bool = False,
        minz: bool = False,
        process: int = 0,
        trim: int = 0,
        verbose: int = 0,
        *,
        time_limit: float | None = None,
    ) -> None:
        if not hasattr(formula, "wght"):
            raise InputError(f"RC2 takes a WCNF or WCNFPlus, not {type(formula).__name__}")
        self._solver: Solver | None = Solver(formula)
        self._soft = list(map(list, formula.soft))
        # A model has the formula's variables, then only those that later clauses name.
        self._first_count = self._solver._store.variable_count
        self._later_numbers: dict[int, int] = {}
        self._breakers: dict[int, int] = {}  # a literal that falsifies each soft clause
        self._cancel = threading.Event()
        self._seconds = 0.0
        self.time_limit = time_limit
        self.cost: Number = 0
        self.lower_bound: Number = 0
        self.model: list[int] | None = None
        self.result: Result | None = None
        self.interrupted = False

    def add_clause(self, clause: Iterable[Any], weight: Weight | None = None) -> None:
        """Adds a soft clause, or without a weight a hard one or at-most ``(literals, count)``."""
        given, solver = list(clause), self._alive()
        if len(given) == 2 and isinstance(given[0], Iterable):
            if weight is not None:
                raise InputError("a cardinality constraint can only be hard")
            solver.add_at_most(self._numbered(given[0]), given[1])
        elif weight is not None:  # unlike WCNF.append, RC2 takes the weight 0 for soft
            solver.add_soft(literals := self._numbered(given), weight)
            self._soft.append(literals)
        else:
            solver.add_hard(self._numbered(given))

    def compute(
        self, expect_interrupt: bool = False, *, time_limit: float | None = None
    ) -> list[int] | None:
        """Returns an optimal model; None if there is none, or after ``interrupt``."""
        self._cancel.clear()
        limit = self.time_limit if time_limit is None else time_limit
        self.result = result = self._alive().solve(
            exact=True, time_limit=limit, cancel=self._cancel
        )
        self._seconds += result.seconds
        self.interrupted = result.stop_reason not in ("optimal", "infeasible", "gap")
        if result.status != Status.INFEASIBLE:
            self.lower_bound = self.cost = result.lower_bound
        if self.interrupted and not self._cancel.is_set() and limit is None:
            raise RuntimeError("the search ended without a proof: " + "; ".join(result.notes))
        # Code that interrupts RC2 takes any model for an optimal one.
        if result.model is None or result.cost is None or result.stop_reason == "cancelled":
            return None
        found = result.model
        later = sorted(self._later_numbers.items())
        self.cost = result.cost
        self.model = found[: self._first_count] + [
            variable if found[number - 1] > 0 else -variable for variable, number in later
        ]
        return self.model

    def enumerate(self, block: int = 0, expect_interrupt: bool = False) -> Iterator[list[int]]:
        """Yields models, cheapest first. One that meets the time limit is the last.

        After each, ``block`` 0 rules out that model, 1 that all its satisfied soft clauses hold
        again, and -1 that all its falsified ones fail again.
        """
        while (model := self.compute()) is not None:
            assert self.result is not None
            is_last, falsified = self.interrupted, self.result.falsified or []
            if block == 1:
                satisfied = sorted(set(range(len(self._soft))).difference(falsified))
                blocking = [self._breaker(index) for index in satisfied]
            elif block == -1:
                blocking = [literal for index in falsified for literal in self._soft[index]]
            else:
                blocking = self._numbered(-literal for literal in model)
            self._alive().add_hard(blocking)
            yield model
            if is_last:
                return

    def interrupt(self) -> None:
        """Makes the ``compute`` under way return None. ``result`` then has its best answer."""
        self._cancel.set()

    def clear_interrupt(self) -> None:
        self._cancel.clear()

    def oracle_time(self) -> float:
        return self._seconds

    def delete(self) -> None:
        self._solver = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.delete()

    def _alive(self) -> Solver:
        if self._solver is None:
            raise RuntimeError("this RC2 has been deleted")
        return self._solver

    def _numbered(self, clause: Iterable[int]) -> list[int]:
        literals = checked_literals(clause)
        for place, literal in enumerate(literals):
            if (variable := abs(literal)) > self._first_count:
                if variable not in self._later_numbers:
                    self._later_numbers[variable] = self._alive().variable()
                literals[place] = self._later_numbers[variable] * (1 if literal > 0 else -1)
        return literals

    def _breaker(self, index: int) -> int:
        if index not in self._breakers:
            solver = self._alive()
            self._breakers[index] = breaker = solver.variable()
            for literal in self._soft[index]:
                solver.add_hard([-breaker, -literal])
        return self._breakers[index]


class RC2Stratified(RC2):
    """Is the same solver, under the arguments of PySAT's ``RC2Stratified``."""

    def __init__(
        self,
        formula: Any,
        solver: str = "g3",
        adapt: bool = False,
        blo: str = "div",
        exhaust: bool = False,
        incr: bool = False,
        minz: bool = False,
        nohard: bool = False,
        process: int = 0,
        trim: int = 0,
        verbose: int = 0,
        *,
        time_limit: float | None = None,
    ) -> None:
        super().__init__(formula, time_limit=time_limit)
