"""Holds what a run is handed by its caller, or by an earlier solve of the same Solver."""

from collections.abc import Callable, Sequence

from gwsat.model.arrays import Assignment, Vectors
from gwsat.model.records import keyword_record
from gwsat.repositories.incumbent import Incumbent
from gwsat.runtime.budget import Stage


@keyword_record
class WarmStart:
    """Everything is in the original instance's terms."""

    assignments: tuple[Assignment, ...] = ()  # they may break hard clauses
    partial: Sequence[int] = ()  # the literals of a start that leaves variables open
    bound: int = 0  # only a proved bound may stand here
    vectors: Vectors | None = None  # v_0, then one for each variable; zeros if unknown
    has_solved_before: bool = False
    left_a_gap: bool = False  # the last solve ended with an answer that it could not prove best
    core_seconds: float = 0.0  # what the last solve took, if cores settled it
    # OLL on a SAT solver that outlasts the run, and so has the learnt clauses of earlier ones.
    core_search: Callable[[Incumbent], Stage] | None = None


COLD_START = WarmStart()
