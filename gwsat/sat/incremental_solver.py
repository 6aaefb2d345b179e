"""A SAT engine that lives from one solve to the next, and so keeps what it has learnt.

It holds the formula's constraints for good. A clause that holds for one solve only carries the
negation of an activation literal, which is assumed during that solve and set false after it.
"""

import numpy as np

from gwsat.kernels import native
from gwsat.model.arrays import Indices
from gwsat.model.clauses import Clauses, FlatFormula

_CLAUSES_AT_ONCE = 20_000


class IncrementalSolver:
    """Holds a formula. The next one must be the same, with clauses and sums appended."""

    def __init__(self) -> None:
        self._start_afresh()

    def _start_afresh(self) -> None:
        self.engine = native.Engine(False)
        self.numbers = np.zeros(1, np.int32)  # the engine's variable for each of the formula's
        self.soft_literals: list[int] = []  # for each soft clause so far, a literal that implies it
        self.clause_count = self._sum_count = 0
        self.activation = 0
        self.top = 0
        self._own_count = 0

    def prepare(self, own_count: int, variable_count: int) -> None:
        """Switches off the last solve's clauses, and numbers the variables that are new."""
        if self.activation:
            self.engine.add_clause([-self.activation])
        self.top = max(self.top, self.engine.variable_count)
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

    def load_block(self, formula: FlatFormula, end: int) -> None:
        """Adds the next few of the formula's first `end` clauses.

        A block is loaded whole, so that a stop between two leaves the engine in order.
        """
        first, last = self.clause_count, min(self.clause_count + _CLAUSES_AT_ONCE, end)
        given, is_hard = formula.clauses.part(first, last - first), formula.hard[first:last]
        block = Clauses(self.translated(given.literals), given.starts)
        self.engine.add_clauses(block.select(is_hard))
        for clause in block.select(~is_hard):
            if len(clause) == 1:
                self.soft_literals.append(clause[0])
            else:
                self.top += 1
                self.soft_literals.append(self.top)
                self.engine.add_clause([*clause, -self.top])
        self.clause_count = last

    def load_sums(self, formula: FlatFormula) -> None:
        if len(formula.sums) > self._sum_count:
            new = formula.sums.after(self._sum_count)
            self.engine.add_sums(new.with_literals(self.translated(new.terms.literals)))
            self._sum_count = len(formula.sums)
