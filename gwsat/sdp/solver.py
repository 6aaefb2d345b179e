"""Declares what the rest of gwsat needs from a solver of vector programs."""

from typing import Protocol

from gwsat.model.arrays import Reals, Vectors
from gwsat.model.records import record


class NoSolutionError(Exception):
    """The solver ended without vectors."""


@record
class Start:
    """Holds where the solve of a similar program ended, for a new solve to start from."""

    vectors: Vectors
    multipliers: Reals | None = None
    held_sweeps: int | None = None  # if given, the multipliers stay, and so many sweeps end it


@record
class RitzEstimate:
    """Tells how C - Diag(y) looks on the space that the vectors' columns span."""

    lowest: float  # its least eigenvalue there; the least of all is no higher
    rank_saturation: float  # the weakest direction's part in the vectors, over the mean part


class VectorSolver(Protocol):
    @property
    def rank(self) -> int: ...

    @property
    def denied_rank(self) -> int | None:
        """Returns a higher rank that the solver wanted and had no memory for, if any."""

    @property
    def finished(self) -> bool:
        """Tells whether more work would change nothing."""

    @property
    def multipliers(self) -> Reals:
        """Returns a multiplier for each violation. None of them is negative."""

    @property
    def holds_multipliers(self) -> bool:
        """Tells whether it only minimises the Lagrangian at multipliers that it was given."""

    @property
    def step_seconds(self) -> float:
        """Returns the nominal time of the least work that `advance` can do."""

    def advance(self, seconds: float) -> float:
        """Works for about this many nominal seconds, and returns how many it took."""

    def widen(self) -> None:
        """Raises the rank, if the rank may be what holds the solution back."""

    def vectors(self) -> Vectors: ...

    def features(self) -> Reals: ...

    def duals(self, multipliers: Reals) -> Reals:
        """Returns the y for which C - Diag(y) is closest to semidefinite at these multipliers."""

    def ritz_estimate(self, row_weights: Reals) -> RitzEstimate | None:
        """Looks at the span, with rows scaled by these weights. None if that is not cheap."""
