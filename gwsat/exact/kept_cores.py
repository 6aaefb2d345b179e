"""RC2 on a SAT solver that lives from one solve to the next, and so keeps what it has learnt.

The solver holds the formula's clauses for good. Assumptions, and all that RC2 adds, hold for one
solve only: those clauses carry the negation of a guard literal, which is assumed during the solve
and set false after it.
"""

from collections.abc import Iterable
from typing import Any

import numpy as np
from pysat.formula import WCNF
from pysat.solvers import Glucose3

from gwsat.exact.rc2 import CoreSearch, objective_of
from gwsat.model.arrays import Assignment, Indices
from gwsat.model.budget import Budget, Stage
from gwsat.model.clauses import Clauses, FlatFormula
from gwsat.model.incumbent import Incumbent
from gwsat.search.oracle import Oracle

_CLAUSES_AT_ONCE = 1000
_CONFLICTS_FOR_A_TRY = 1000


class KeptSolver:
    """Each formula that it is given must be the last one with clauses added at the end."""

    def __init__(self) -> None:
        self._start_afresh()

    def _start_afresh(self) -> None:
        self.solver = Glucose3()
        self.numbers = np.zeros(
            1, dtype=np.int32
        )  # the solver's variable for each of the formula's
        self.targets: list[int] = []  # for each soft clause so far, a literal that implies it
        self.clause_count = 0
        self.guard = 0
        self.top = 0
        self._own_count = 0

    def prepare(self, own_count: int, variable_count: int) -> None:
        """Ends the last solve. New variables of the caller's come before the helpers."""
        if self.guard:
            self.solver.add_clause([-self.guard])
        self.top = max(self.top, self.solver.nof_vars())
        # Variables cannot be freed, so memory stays flat only by starting again now and then.
        if self.top > 3 * (variable_count + len(self.targets)) + 2000:
            self._start_afresh()
        own, helpers = np.split(self.numbers, [self._own_count + 1])
        # An assumption may have named a variable that no clause has, and that is now gone again.
        own = np.append(own[: own_count + 1], self.take(max(own_count - self._own_count, 0)))
        new_helpers = self.take(variable_count - own_count - len(helpers))
        self.numbers, self._own_count = np.concatenate([own, helpers, new_helpers]), own_count
        self.guard = int(self.take(1)[0])

    def take(self, count: int) -> Indices:
        self.top += count
        return np.arange(self.top - count + 1, self.top + 1, dtype=np.int32)

    def translated(self, literals: Indices) -> Indices:
        translated: Indices = self.numbers[np.abs(literals)] * np.sign(literals)
        return translated


class KeptCoreSearch(CoreSearch):
    def __init__(
        self,
        kept: KeptSolver,
        formula: FlatFormula,
        assumptions: list[int],
        incumbent: Incumbent,
        budget: Budget,
    ) -> None:
        """`kept` must be prepared. The formula's last clauses are the assumptions."""
        super().__init__(formula, incumbent, budget, kept.solver)
        self._kept = kept
        self._assumptions = assumptions
        self.conflict = assumptions  # if there is no model, these cannot all hold

    def prove(self, start: list[int]) -> Stage:
        """It first tries to extend the literals `start` to an answer."""

        def compute() -> None:
            objective = self._load()
            if start and self._solve_under([self._kept.guard, *self._translated(start)]):
                self._incumbent.offer(self.assignment(self._formula.variable_count))
            self.minimise(objective)

        return self.stage(compute)

    def explain(self) -> Stage:
        """Narrows `conflict`, by leaving out one assumption after another."""

        def narrow() -> None:
            self._load_clauses()
            meanings = dict(zip(self._translated(self.conflict), self.conflict, strict=True))
            Oracle.solve_limited(self, list(meanings))

            def adopt_core() -> dict[int, None]:
                core = dict.fromkeys(self._solver.get_core() or [])
                self.conflict = [meanings[each] for each in meanings if each in core]
                return core

            core = adopt_core()
            for literal in meanings:
                if (
                    literal in core
                    and self._solve_under([x for x in core if x != literal]) is False
                ):
                    core = adopt_core()

        return self.run(narrow)

    def add_clause(self, clause: list[int]) -> None:
        super().add_clause([*clause, -self._kept.guard])

    def solve_limited(self, assumptions: Any = (), *_: object, **__: object) -> bool | None:
        return super().solve_limited([self._kept.guard, *assumptions])

    def propagate(self, assumptions: list[int], phase_saving: int = 0) -> Any:
        return super().propagate([self._kept.guard, *assumptions], phase_saving)

    def get_core(self) -> list[int] | None:
        core = super().get_core()
        return core and [literal for literal in core if literal != self._kept.guard]

    def assignment(self, variable_count: int) -> Assignment:
        return super().assignment(self._kept.top)[self._kept.numbers[1:] - 1]

    def _solve_under(self, literals: list[int]) -> bool | None:
        self.conf_budget(_CONFLICTS_FOR_A_TRY)
        answer = Oracle.solve_limited(self, literals)
        self.conf_budget(-1)
        return answer

    def _translated(self, literals: Iterable[int]) -> list[int]:
        translated: list[int] = self._kept.translated(np.fromiter(literals, np.int32)).tolist()
        return translated

    def _load(self) -> WCNF:
        self._load_clauses()
        for literal in self._translated(self._assumptions):
            self.add_clause([literal])
        return objective_of(self._kept.targets, self._formula, self._kept.top)

    def _load_clauses(self) -> None:
        """A block is loaded whole, so that a stop between two leaves the solver in order."""
        kept, formula, add = self._kept, self._formula, self._solver.add_clause
        while (first := kept.clause_count) < (end := len(formula.clauses) - len(self._assumptions)):
            last = min(first + _CLAUSES_AT_ONCE, end)
            starts = formula.clauses.starts[first : last + 1]
            literals = kept.translated(formula.clauses.literals[starts[0] : starts[-1]])
            block = Clauses(literals, starts - starts[0])
            for clause, is_hard in zip(block, formula.hard[first:last].tolist(), strict=True):
                if is_hard:
                    add(clause)
                elif len(clause) == 1:
                    kept.targets.append(clause[0])
                else:
                    kept.top += 1
                    kept.targets.append(kept.top)
                    add([*clause, -kept.top])
            kept.clause_count = last
            self.spend(1.5e-6 * len(block) + 1e-7 * len(literals))
