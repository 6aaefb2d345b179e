"""Holds what a run is handed by its caller, or by an earlier solve of the same Solver."""

from collections.abc import Sequence
from typing import NamedTuple

from gwsat.kernels import native
from gwsat.model.arrays import Assignment, Vectors
from gwsat.model.records import keyword_record
from gwsat.model.weights import Exact

EARLIER_SOLVE = "an earlier solve"


class Opened(NamedTuple):
    """Holds what the caller's own opening OLL has found."""

    assignment: Assignment | None
    bound: Exact
    seconds: float


@keyword_record
class WarmStart:
    """Everything is in the original instance's terms."""

    assignments: tuple[Assignment, ...] = ()  # they may break hard clauses
    partial: Sequence[int] = ()  # the literals of a start that leaves variables open
    bound: Exact = 0  # proved, in the caller's numbers, and without the offset
    vectors: Vectors | None = None  # v_0, then one for each variable; zeros if unknown
    lp_basis: native.KeptBasis | None = None
    left_a_gap: bool = False  # the last solve ended with an answer that it could not prove best
    decides_opening: bool = False  # the caller has run the opening OLL itself, if it applies
    opened: Opened | None = None


COLD_START = WarmStart()
