"""Holds what the core search and the LP have shown of every answer that beats the best so far.

Both see the cost as a sum over wishes: literals that cost a weight while they are false. Both
prove a bound in the same way too, by multipliers on rows, so each can use the other's findings.
"""

import threading
from collections.abc import Callable, Sequence
from functools import partial

from gwsat.model.clauses import FlatFormula
from gwsat.model.records import record
from gwsat.proof.encoding import step
from gwsat.proof.log import Proof
from gwsat.repositories.incumbent import Incumbent


@record
class Constraint:
    """Says that at least `least` of the literals hold."""

    number: int
    literals: Sequence[int]
    least: int


class ConstraintPool:
    def __init__(self, formula: FlatFormula, incumbent: Incumbent, proof: Proof) -> None:
        self.formula = formula
        self.incumbent = incumbent
        self.proof = proof
        self.rows: list[Constraint] = []  # those that the core search has found
        self.cores: list[tuple[list[int], int]] = []  # of the formula's own wishes, with weights
        self.fixed: list[int] = []
        self.lp_waits_for: Callable[[], bool] | None = None  # set while it has nothing to do
        self._row_count = len(formula.clauses)  # its clauses are the first rows
        self._lock = threading.Lock()

    @property
    def cutoff(self) -> int:
        return self.incumbent.cutoff

    def declare(
        self, kind: str, words: Sequence[int], literals: Sequence[int], least: int
    ) -> Constraint:
        """Numbers the row that the step of this kind, with these words, makes."""
        with self._lock:
            self.proof.write(kind, words)
            self._row_count += 1
            return Constraint(self._row_count - 1, literals, least)

    def exclude(self, group: Sequence[int]) -> Constraint:
        """Returns the row that says that at most one of these literals holds."""
        return self.declare("group", group, [-each for each in group], len(group) - 1)

    def prove(self, bound: int, method: str, last_step: Callable[[], bytes] = bytes) -> None:
        self.proof.prove(self.incumbent, bound, method, last_step)

    def close(self, method: str) -> None:
        """Says that no answer is below the cutoff, as propagation now shows."""
        self.prove(self.cutoff, method, partial(step, "lemmas", [0]))
