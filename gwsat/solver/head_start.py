"""What a run may be handed by its caller, or by an earlier run. All is in the original's terms."""

from collections.abc import Callable
from dataclasses import dataclass

from gwsat.model.arrays import Assignment, Vectors
from gwsat.model.budget import Stage
from gwsat.model.incumbent import Incumbent


@dataclass(frozen=True, eq=False, kw_only=True)
class HeadStart:
    assignments: tuple[Assignment, ...] = ()  # they may break hard clauses
    # The last run ended with a gap, so mending its answer pays sooner than another proof does.
    searches_first: bool = False
    bound: int = 0  # it must still be proved
    vectors: Vectors | None = None  # row 0, then one for each variable; zeros if unknown
    # Takes the place of RC2, and goes before all else where cores are likely to settle the matter.
    cores: Callable[[Incumbent], Stage] | None = None
