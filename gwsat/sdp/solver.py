"""What the rest of gwsat needs from a solver of vector programs."""

from dataclasses import dataclass
from typing import Protocol

from gwsat.model.arrays import Reals, Vectors


class NoSolutionError(Exception):
    """The solver ended without vectors."""


@dataclass(frozen=True, eq=False)
class Start:
    """Where the solve of a similar program ended."""

    vectors: Vectors
    multipliers: Reals | None = None


class VectorSolver(Protocol):
    @property
    def rank(self) -> int: ...

    @property
    def denied_rank(self) -> int | None:
        """A higher rank that it wanted, and had no memory for."""

    @property
    def finished(self) -> bool:
        """More work would change nothing."""

    @property
    def multipliers(self) -> Reals:
        """One for each shortfall, none negative."""

    @property
    def step_seconds(self) -> float:
        """Nominal, for the least work that `advance` can do."""

    def advance(self, seconds: float) -> float:
        """Works for about this many nominal seconds, and returns how many it took."""

    def widen(self) -> None:
        """Raises the rank, if the rank may be what holds the solution back."""

    def vectors(self) -> Vectors: ...

    def features(self) -> Reals: ...

    def duals(self, multipliers: Reals) -> Reals:
        """The y for which C - Diag(y) is closest to semidefinite under these multipliers."""
