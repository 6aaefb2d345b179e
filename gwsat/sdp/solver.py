"""Declares what the rest of gwsat needs from a solver of vector programs."""

from typing import Protocol

from gwsat.model.arrays import Reals, Vectors
from gwsat.model.records import record


class NoSolutionError(Exception):
    """The solver ended without vectors."""


@record
class Start:
    """A warm start: where the solve of a similar program ended."""

    vectors: Vectors
    multipliers: Reals | None = None
    held_sweeps: int | None = None  # if given: this many sweeps, with the multipliers fixed


@record
class RitzEstimate:
    """The Rayleigh-Ritz projection of C - Diag(y) onto the column space of the vectors V."""

    lowest: float  # the least Ritz value, an upper bound on the least eigenvalue
    rank_saturation: float  # least over mean eigenvalue of V^T D V: near 0 if the rank suffices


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
        """Returns a Lagrange multiplier >= 0 for each row of `VectorProgram.violations`."""

    @property
    def holds_multipliers(self) -> bool:
        """Tells whether it only minimises the Lagrangian at multipliers that it was given."""

    @property
    def step_seconds(self) -> float:
        """Returns the deterministic time of the least work that `advance` can do."""

    def advance(self, seconds: float) -> float:
        """Works for about this many deterministic seconds, and returns how many it took."""

    def widen(self) -> None:
        """Raises the rank, if the rank may be what holds the solution back."""

    def vectors(self) -> Vectors: ...

    def features(self) -> Reals: ...

    def duals(self, multipliers: Reals) -> Reals:
        """Returns the y for which C - Diag(y) is closest to semidefinite at these multipliers."""

    def ritz_estimate(self, row_weights: Reals) -> RitzEstimate | None:
        """Returns the estimate for D = Diag(row_weights), or None if it is not cheap."""
