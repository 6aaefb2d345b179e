"""Offers a Solver under the methods of the SAT solver that RC2's clients reach as ``oracle``."""

from collections.abc import Callable, Iterable
from typing import Any

from gwsat.formats.formulas.clause_lists import checked_literals
from gwsat.library.solver import Solver
from gwsat.model.result import Result, Status
from gwsat.runtime.forking import cached_property


class LateResult:
    """Makes a result only if it is asked for, which in a loop is seldom."""

    def __init__(self, make: Callable[[], Result]) -> None:
        self._make = make

    @cached_property
    def result(self) -> Result:
        return self._make()


class RC2Oracle:
    """Takes literals in RC2's internal numbering (see ``vmap``). Its clauses are hard."""

    def __init__(self, solver: Solver) -> None:
        self.solver, solver._prefers_cores = solver, True
        self.is_interrupted = False
        self._phases: dict[int, int] = {}
        self._unused: dict[int, list[int]] = {}  # selector -> clause, until it is encoded
        self._outcome: Result | LateResult | None = None
        self._seconds = 0.0

    def is_set(self) -> bool:
        """Lets the oracle stand for an Event, as a solve's `cancel`."""
        return self.is_interrupted

    @property
    def has_phases(self) -> bool:
        return bool(self._phases)

    @property
    def _last(self) -> Result | None:
        return self._outcome.result if isinstance(self._outcome, LateResult) else self._outcome

    def note_answer(self, result: LateResult, seconds: float) -> None:
        self._outcome = result
        self._seconds += seconds

    def define(self, selector: int, clause: list[int]) -> None:
        """Defines selector <-> clause, lazily, since hard clauses rule out some subsolvers."""
        self._unused[selector] = clause

    def run(self, **options: Any) -> Result:
        phases, self._phases = list(self._phases.values()) or None, {}
        self._outcome = self._last  # a late result must be made before the weights are followed
        options |= {"cancel": self, "initial": phases}
        self._outcome = result = self.solver.solve(**options)
        self._seconds += result.seconds
        return result

    def add_clause(self, clause: Iterable[int], no_return: bool = True) -> None:
        self.solver.add_hard(self._used(clause))

    def append_formula(self, formula: Iterable[Iterable[int]], no_return: bool = True) -> None:
        for clause in formula:
            self.add_clause(clause)

    def add_atmost(self, lits: Iterable[int], k: int) -> None:
        self.solver.add_at_most(self._used(lits), k)

    def supports_atmost(self) -> bool:
        return True

    def set_phases(self, literals: Iterable[int] = ()) -> None:
        """Starts the next search from these values."""
        self._phases |= {abs(literal): literal for literal in self._used(literals)}

    def solve(self, assumptions: Iterable[int] = ()) -> bool | None:
        """Tells whether the hard clauses have a model, or returns None if it is interrupted."""
        literals = self._used(assumptions)
        self.run(assumptions=literals, exact=True, gap=1)  # any answer is within that gap
        return self.get_status()

    def solve_limited(
        self, assumptions: Iterable[int] = (), expect_interrupt: bool = False
    ) -> bool | None:
        return self.solve(assumptions)

    def get_status(self) -> bool | None:
        if self._last is None or self._last.status == Status.UNKNOWN:
            return None
        return self._last.status != Status.INFEASIBLE

    def get_model(self) -> list[int] | None:
        if self._last is None or self._last.model is None:
            return None
        true = {literal for literal in self._last.model if abs(literal) not in self._unused}
        count = max(len(self._last.model), *self._unused, 0)
        true |= {selector for selector, x in self._unused.items() if not true.isdisjoint(x)}
        return [variable if variable in true else -variable for variable in range(1, count + 1)]

    def get_core(self) -> list[int] | None:
        return (self._last and self._last.conflict) or None

    def nof_vars(self) -> int:
        return max(self.solver._store.variable_count, *self._unused, 0)

    def nof_clauses(self) -> int:
        return len(self.solver._store) + self.solver._store.sum_count

    def time_accum(self) -> float:
        return self._seconds

    def interrupt(self) -> None:
        self.is_interrupted = True

    def clear_interrupt(self) -> None:
        self.is_interrupted = False

    def _used(self, given: Iterable[int]) -> list[int]:
        self.solver._store.mention(literals := checked_literals(given))
        for selector in map(abs, literals) if self._unused else ():
            if (clause := self._unused.pop(selector, None)) is not None:
                self.solver.add_hard([*clause, -selector])
                for literal in clause:
                    self.solver.add_hard([-literal, selector])
        return literals
