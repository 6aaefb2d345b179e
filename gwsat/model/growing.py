"""Describes a formula whose arrays only grow, so that a reader need only look at what is new."""

from array import array
from typing import Any, NamedTuple

from gwsat.model.clauses import FlatFormula

# Auxiliary variables are numbered from here, so that the caller's next variable is always free.
FIRST_AUXILIARY = 2**30

Cursor = tuple[int, int, int]  # how many clauses, soft clauses and sums have been read
START: Cursor = (0, 0, 0)


class GrowingFormula(NamedTuple):
    """Holds buffers, laid out as in `Clauses` and `Sums`. The kernels read them in this order."""

    literals: Any
    starts: Any
    hard: Any
    terms: Any
    term_starts: Any
    coefficients: Any
    degrees: Any
    # The number of each hard constraint's rule. Those with 0, or past the end, are always on.
    clause_rules: Any = array("i")
    sum_rules: Any = array("i")

    @classmethod
    def of(cls, flat: FlatFormula) -> "GrowingFormula":
        clauses, sums = flat.clauses, flat.sums
        return cls(
            *(clauses.literals, clauses.starts, flat.hard),
            *(sums.terms.literals, sums.terms.starts, sums.coefficients, sums.degrees),
        )

    @property
    def size(self) -> int:
        """Equals `FlatFormula.size`."""
        return len(self.literals) + len(self.hard) + len(self.terms) + len(self.degrees)
