"""Stands in for ``pysat.examples.rc2``, and adds a time limit with the best answer so far."""

import math
import time
from collections.abc import Iterable, Iterator
from decimal import Decimal
from fractions import Fraction
from functools import partial
from itertools import islice
from typing import Any, NamedTuple, Self, cast

from pysat.formula import IDPool

from gwsat.formats.formulas.clause_lists import checked_literals
from gwsat.kernels import native
from gwsat.library.carry_over import Answer
from gwsat.library.light_incumbent import optimal_result
from gwsat.library.solver import Solver
from gwsat.model.arrays import Assignment
from gwsat.model.errors import InputError
from gwsat.model.number_text import number_text
from gwsat.model.result import Result, Status
from gwsat.model.weights import Number, Weight
from gwsat.parameters import OLL
from gwsat.plugins.rc2_oracle import LateResult, RC2Oracle
from gwsat.runtime.forking import cached_property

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
        self._solver = Solver(formula)
        self.oracle: Any = RC2Oracle(self._solver)  # None once it is deleted, as in RC2
        # A model has the formula's variables, then only those that later clauses name.
        self._first_count = self._solver._store.variable_count
        self._same_count = self._first_count  # up to here, both numberings agree and have no gap
        self._is_renumbered = False
        self._weights = list(formula.wght)
        self._later_soft: dict[int, list[int]] = {}  # by index
        self._selectors: dict[int, int] = {}  # soft clause's index -> s, with s <-> clause
        self._has_decimals = Decimal in map(type, self._weights)
        self._seconds = 0.0  # it outlasts the oracle
        self.time_limit = time_limit
        self.cost: Number | Decimal = 0
        self.lower_bound: Number | Decimal = 0
        self.model: list[int] | None = None
        self._result: Result | LateResult | None = None
        self.interrupted = False

    @cached_property
    def vmap(self) -> _VariableMap:
        own = dict(zip(variables := range(1, self._first_count + 1), variables, strict=True))
        return _VariableMap(own, dict(own))

    @cached_property
    def pool(self) -> IDPool:
        return IDPool(start_from=self._first_count + 1)

    @property
    def result(self) -> Result | None:
        return self._result.result if isinstance(self._result, LateResult) else self._result

    @result.setter
    def result(self, result: Result | None) -> None:
        self._result = result

    def add_clause(self, clause: Iterable[Any], weight: Weight | None = None) -> int | None:
        """Adds a soft clause, or without a weight a hard one or at-most ``(literals, count)``.

        For a soft clause it returns the selector: the oracle's literal that makes it hold.
        """
        oracle = self._alive()
        if weight is None and native.is_plain_clause(clause, self._same_count):  # as nearly all are
            self._solver._store.append(cast(list[int], clause), hard=True)
            return None
        given = list(clause)
        if len(given) == 2 and isinstance(given[0], Iterable):
            if weight is not None:
                raise InputError("a cardinality constraint can only be hard")
            oracle.add_atmost(self._internal(given[0]), given[1])
        elif weight is None:
            oracle.add_clause(self._internal(given))
        else:  # unlike WCNF.append, RC2 takes the weight 0 for soft
            index = oracle.solver.add_soft(literals := self._internal(given), weight)
            self._later_soft[index] = literals
            self._weights.append(weight)
            self._has_decimals |= isinstance(weight, Decimal)
            return self._selector(index)
        return None

    def compute(
        self, expect_interrupt: bool = False, *, time_limit: float | None = None
    ) -> list[int] | None:
        """Returns an optimal model; None if there is none, or after ``interrupt``."""
        limit, oracle = self.time_limit if time_limit is None else time_limit, self._alive()
        started, was_interrupted = time.monotonic(), oracle.is_interrupted
        is_plain = not (was_interrupted or oracle.has_phases or self._has_decimals)
        has_time = limit is None or (isinstance(limit, int | float) and limit > OLL.opening_seconds)
        if is_plain and has_time and (answer := self._solver._optimum()):
            return self._adopt(answer, time.monotonic() - started)
        self._result = result = oracle.run(exact=True, time_limit=limit)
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
        if result._values is None or result.cost is None:
            return None
        self.cost = self._as_given(result.cost)
        self.lower_bound = self.lower_bound if self.interrupted else self.cost
        return self._model_of(result._values)

    def enumerate(self, block: int = 0, expect_interrupt: bool = False) -> Iterator[list[int]]:
        """Yields models, cheapest first. One that meets the time limit is the last.

        After each, ``block`` 0 blocks that model, 1 its set of satisfied soft clauses (MSS), and -1
        its set of falsified ones (MCS). Clauses of weight 0 do not count.
        """
        blocker = self._solver._blocker()
        while (model := self.compute()) is not None:
            is_last = self.interrupted
            if block in (1, -1):
                self._alive().add_clause(self._blocking_soft(block))
            elif len(model) == self._same_count:
                blocker.block(self._values[: len(model)])
            else:
                self._alive().add_clause(self._internal(-literal for literal in model))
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
        self.oracle = self._solver._carried.cores = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.delete()

    def _alive(self) -> RC2Oracle:
        if not isinstance(self.oracle, RC2Oracle):
            raise RuntimeError("this RC2 has been deleted")
        return self.oracle

    def _adopt(self, answer: Answer, seconds: float) -> list[int]:
        carried = self._solver._carried
        self._result = LateResult(partial(optimal_result, self._solver, carried, answer, seconds))
        self.oracle.note_answer(self._result, seconds)
        self._seconds += seconds
        self.cost = self.lower_bound = carried.weights.shown(answer.cost)
        self.interrupted = False
        return self._model_of(answer.values[: answer.own_count])

    def _model_of(self, values: Assignment) -> list[int]:
        self._values, self.model = values, native.signed_variables(values[: self._same_count])
        if self._is_renumbered:
            later = sorted(islice(self.vmap.e2i.items(), self._same_count, None))
            self.model += [
                variable if values[number - 1] else -variable for variable, number in later
            ]
        return self.model

    def _blocking_soft(self, block: int) -> list[int]:
        assert self.result is not None
        falsified = set(self.result.falsified or ())
        counted = [at for at, weight in enumerate(self._weights) if weight not in (0, math.inf)]
        if block == 1:
            return [-self._selector(at) for at in counted if at not in falsified]
        return [literal for at in counted if at in falsified for literal in self._soft_clause(at)]

    @cached_property
    def _first_soft(self) -> list[list[int]]:
        return self._solver._store.soft_clauses(
            list(range(len(self._weights) - len(self._later_soft)))
        )

    def _soft_clause(self, index: int) -> list[int]:
        return self._later_soft[index] if index in self._later_soft else self._first_soft[index]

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
            self._solver._store.mention([number])
            self._is_renumbered |= not variable == number == self._same_count + 1
            self._same_count += not self._is_renumbered
        return self.vmap.e2i[variable] * (1 if literal > 0 else -1)

    def _selector(self, index: int) -> int:
        if len(clause := self._soft_clause(index)) == 1:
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
