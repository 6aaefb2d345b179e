"""A SAT solver that lives from one solve to the next, and so keeps what it has learnt.

It holds the formula's clauses for good. A clause that holds for one solve only carries the negation
of an activation literal, which is assumed during that solve and set false after it.
"""

from functools import partial
from itertools import compress

import numpy as np
import pysolvers
from pysat.solvers import Glucose3  # noqa: TID251

from gwsat.model.arrays import Indices
from gwsat.model.clauses import Clauses, FlatFormula

_CLAUSES_AT_ONCE = 1000


class IncrementalSolver:
    """Holds a formula's clauses. The next formula must be the same, with clauses appended."""

    def __init__(self) -> None:
        self._start_afresh()

    def _start_afresh(self) -> None:
        self.solver = Glucose3()
        self.numbers = np.zeros(1, np.int32)  # the solver's variable for each of the formula's
        self.soft_literals: list[int] = []  # for each soft clause so far, a literal that implies it
        self.clause_count = 0
        self.activation = 0
        self.top = 0
        self._own_count = 0

    def prepare(self, own_count: int, variable_count: int) -> None:
        """Switches off the last solve's clauses, and numbers the variables that are new."""
        if self.activation:
            self.solver.add_clause([-self.activation])
        self.top = max(self.top, self.solver.nof_vars())
        # Variables cannot be freed, so memory stays flat only by starting again now and then.
        if self.top > 3 * (variable_count + len(self.soft_literals)) + 2000:
            self._start_afresh()
        own, auxiliaries = self.numbers[: self._own_count + 1], self.numbers[self._own_count + 1 :]
        # An assumption may have named a variable that no clause has, and that is now gone again.
        new_own = self.take(max(own_count - self._own_count, 0))
        new_auxiliaries = self.take(variable_count - own_count - len(auxiliaries))
        self.numbers = np.concatenate([own[: own_count + 1], new_own, auxiliaries, new_auxiliaries])
        self._own_count, self.top = own_count, self.top + 1
        self.activation = self.top

    def take(self, count: int) -> Indices:
        self.top += count
        return np.arange(self.top - count + 1, self.top + 1, dtype=np.int32)

    def translated(self, literals: Indices) -> Indices:
        translated: Indices = self.numbers[np.abs(literals)] * np.sign(literals)
        return translated

    def load_block(self, formula: FlatFormula, end: int) -> Clauses:
        """Adds the next few of the formula's first `end` clauses, and returns them.

        A block is loaded whole, so that a stop between two leaves the solver in order.
        """
        # PySAT's own method would take as long again as the solver does.
        first, add = self.clause_count, partial(pysolvers.glucose3_add_cl, self.solver.glucose)
        last = min(first + _CLAUSES_AT_ONCE, end)
        starts = formula.clauses.starts[first : last + 1]
        literals = self.translated(formula.clauses.literals[starts[0] : starts[-1]])
        block = Clauses(literals, starts - starts[0])
        clauses, is_hard = list(block), formula.hard[first:last]
        for clause in compress(clauses, is_hard.tolist()):
            add(clause)
        for clause in compress(clauses, (~is_hard).tolist()):
            if len(clause) == 1:
                self.soft_literals.append(clause[0])
            else:
                self.top += 1
                self.soft_literals.append(self.top)
                add([*clause, -self.top])
        self.clause_count = last
        return block
