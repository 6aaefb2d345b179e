"""Stands in for ``pysat.examples.rc2``, and adds a time limit with the best answer so far."""

import math
from collections.abc import Iterable, Iterator
from decimal import Decimal
from fractions import Fraction
from itertools import islice
from typing import Any, NamedTuple, Self

from pysat.formula import IDPool

from gwsat.formats.formulas.clause_lists import checked_literals
from gwsat.library.solver import Solver
from gwsat.model.errors import InputError
from gwsat.model.number_text import number_text
from gwsat.model.result import Result, Status
from gwsat.model.weights import Number, Weight
from gwsat.plugins.rc2_oracle import RC2Oracle

__all__ = ["RC2", "RC2Stratified"]


class _VariableMap(NamedTuple):
    """Maps the caller's (external) variables to the oracle's (internal) ones, and back."""

    e2i: dict[int, int]
    i2e: dict[int, int]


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
        solver_of_ours = Solver(formula)
        self.oracle: Any = RC2Oracle(solver_of_ours)  # None once it is deleted, as in RC2
        # A model has the formula's variables, then only those that later clauses name.
        self._first_count = count = solver_of_ours._store.variable_count
        self.pool = IDPool(start_from=count + 1)
        own = {variable: variable for variable in range(1, count + 1)}
        self.vmap = _VariableMap(own, dict(own))
        self._weights = list(formula.wght)
        self._soft = solver_of_ours._store.soft_clauses(list(range(len(self._weights))))
        self._selectors: dict[int, int] = {}  # soft clause's index -> s, with s <-> clause
        self._has_decimals = Decimal in map(type, self._weights)
        self._seconds = 0.0  # it outlasts the oracle
        self.time_limit = time_limit
        self.cost: Number | Decimal = 0
        self.lower_bound: Number | Decimal = 0
        self.model: list[int] | None = None
        self.result: Result | None = None
        self.interrupted = False

    def add_clause(self, clause: Iterable[Any], weight: Weight | None = None) -> int | None:
        """Adds a soft clause, or without a weight a hard one or at-most ``(literals, count)``.

        For a soft clause it returns the selector: the oracle's literal that makes it hold.
        """
        given, oracle = list(clause), self._alive()
        if len(given) == 2 and isinstance(given[0], Iterable):
            if weight is not None:
                raise InputError("a cardinality constraint can only be hard")
            oracle.add_atmost(self._internal(given[0]), given[1])
        elif weight is None:
            oracle.add_clause(self._internal(given))
        else:  # unlike WCNF.append, RC2 takes the weight 0 for soft
            index = oracle.solver.add_soft(literals := self._internal(given), weight)
            self._soft.append(literals)
            self._weights.append(weight)
            self._has_decimals |= isinstance(weight, Decimal)
            return self._selector(index)
        return None

    def compute(
        self, expect_interrupt: bool = False, *, time_limit: float | None = None
    ) -> list[int] | None:
        """Returns an optimal model; None if there is none, or after ``interrupt``."""
        limit = self.time_limit if time_limit is None else time_limit
        was_interrupted = self._alive().is_interrupted
        self.result = result = self._alive().run(exact=True, time_limit=limit)
        self._seconds += result.seconds
        is_proved = result.status in (Status.OPTIMAL, Status.INFEASIBLE)
        self.interrupted = was_interrupted or not is_proved
        if result.status != Status.INFEASIBLE:
            self.lower_bound = self.cost = self._as_given(result.lower_bound)
        if was_interrupted or result.stop_reason == "cancelled":
            self.clear_interrupt()  # an interrupt ends one call
            return None  # code that interrupts RC2 takes any model for an optimal one
        if self.interrupted and result.stop_reason != "time limit":
            raise RuntimeError("the search ended without a proof: " + "; ".join(result.notes))
        if result.model is None or result.cost is None:
            return None
        self.cost, found = self._as_given(result.cost), result.model
        self.lower_bound = self.lower_bound if self.interrupted else self.cost
        later = sorted(islice(self.vmap.e2i.items(), self._first_count, None))
        self.model = found[: self._first_count] + [
            variable if found[number - 1] > 0 else -variable for variable, number in later
        ]
        return self.model

    def enumerate(self, block: int = 0, expect_interrupt: bool = False) -> Iterator[list[int]]:
        """Yields models, cheapest first. One that meets the time limit is the last.

        After each, ``block`` 0 blocks that model, 1 its set of satisfied soft clauses (MSS), and -1
        its set of falsified ones (MCS). Clauses of weight 0 do not count.
        """
        while (model := self.compute()) is not None:
            assert self.result is not None
            is_last, falsified = self.interrupted, set(self.result.falsified or ())
            counted = [at for at, weight in enumerate(self._weights) if weight not in (0, math.inf)]
            if block == 1:
                blocking = [-self._selector(at) for at in counted if at not in falsified]
            elif block == -1:
                blocking = [x for at in counted if at in falsified for x in self._soft[at]]
            else:
                blocking = self._internal(-literal for literal in model)
            self._alive().add_clause(blocking)
            yield model
            if is_last:
                return

    def interrupt(self) -> None:
        """Makes the ``compute`` under way, or else the next, return None.

        ``result`` then has its best answer.
        """
        if (oracle := self.oracle) is not None:
            oracle.interrupt()

    def clear_interrupt(self) -> None:
        if (oracle := self.oracle) is not None:
            oracle.clear_interrupt()

    def oracle_time(self) -> float:
        return self._seconds

    def delete(self) -> None:
        self.oracle = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.delete()

    def _alive(self) -> RC2Oracle:
        if not isinstance(self.oracle, RC2Oracle):
            raise RuntimeError("this RC2 has been deleted")
        return self.oracle

    def _as_given(self, number: Number) -> Number | Decimal:
        """RC2 adds up the weights as they are, so decimals give a decimal."""
        is_decimal = self._has_decimals and isinstance(number, int | Fraction)
        return Decimal(number_text(number)) if is_decimal else number

    def _internal(self, clause: Iterable[int]) -> list[int]:
        return list(map(self._map_extlit, checked_literals(clause)))

    def _map_extlit(self, literal: int) -> int:
        """Has RC2's name, by which some of its clients call it."""
        if (variable := abs(literal)) not in self.vmap.e2i:
            self.vmap.e2i[variable] = number = self.pool.id()
            self.vmap.i2e[number] = variable
            self._alive().solver._store.mention([number])
        return self.vmap.e2i[variable] * (1 if literal > 0 else -1)

    def _selector(self, index: int) -> int:
        if len(clause := self._soft[index]) == 1:
            return clause[0]
        if index not in self._selectors:
            self._selectors[index] = selector = self.pool.id()
            self._alive().define(selector, clause)
        return self._selectors[index]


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
