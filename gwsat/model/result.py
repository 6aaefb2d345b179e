"""What a run returns."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field
from enum import StrEnum
from functools import cached_property
from itertools import compress

import numpy as np

from gwsat.model.arrays import Assignment
from gwsat.model.weights import Number


class Status(StrEnum):
    OPTIMAL = "optimal"
    FEASIBLE = "feasible"
    INFEASIBLE = "infeasible"
    UNKNOWN = "unknown"


@dataclass(frozen=True, kw_only=True)
class RelaxationSummary:
    """Values are satisfied or cut weight: ``primal`` at the vectors, ``dual`` as proved."""

    name: str
    primal: float
    dual: float
    rank: int
    seconds: float


@dataclass(frozen=True, kw_only=True)
class TrianglesSummary:
    """The relaxation with ``count`` triangle inequalities is proved worth at most ``dual``."""

    count: int
    rounds: int
    dual: float
    seconds: float


@dataclass(frozen=True, kw_only=True)
class RoundingSummary:
    """One way of rounding. Values are satisfied or cut weight, whatever the hard clauses say."""

    name: str
    share: float  # its probability in the mix
    samples: int
    expected: float
    expected_is_exact: bool  # otherwise the true expectation is at least this
    mean: float
    best: Number


@dataclass(frozen=True, kw_only=True)
class StageSummary:
    name: str
    cost: Number | None  # the best of the run when this stage last ran
    seconds: float


@dataclass(frozen=True, kw_only=True)
class CutStageSummary:
    name: str
    value: Number | None
    seconds: float


@dataclass(frozen=True, kw_only=True)
class Guarantee:
    """Rounding these vectors is worth at least ``value`` in expectation, by a theorem's ratio."""

    ratio: float
    value: float


@dataclass(frozen=True, kw_only=True, eq=False)
class Outcome:
    """What formulas and graphs have in common. docs/library.md explains each field."""

    status: Status
    probable_bound: Number | None
    total_weight: Number = field(repr=False)
    relaxation: RelaxationSummary | None = field(repr=False)
    triangles: TrianglesSummary | None = field(repr=False)
    proved_by: str | None = field(repr=False)
    rounding: tuple[RoundingSummary, ...] = field(repr=False)
    guarantee: Guarantee | None = field(repr=False)
    notes: tuple[str, ...] = field(repr=False)
    seconds: float = field(repr=False)
    _values: Assignment | None = field(repr=False)

    @cached_property
    def assignment(self) -> str | None:
        """A 0 or 1 for each variable or vertex, in their order."""
        values = self._values
        return None if values is None else (values.view(np.uint8) + ord("0")).tobytes().decode()


@dataclass(frozen=True, kw_only=True, eq=False)
class CutResult(Outcome):
    """The best cut found, and what is proved about it."""

    value: Number | None
    upper_bound: Number
    labels: Sequence[Hashable] | None = field(repr=False)
    stages: tuple[CutStageSummary, ...] = field(repr=False)

    @cached_property
    def partition(self) -> tuple[set[Hashable], set[Hashable]] | None:
        """The vertices in S, and the others. A directed cut counts the arcs that leave S."""
        if self._values is None:
            return None
        names = range(1, len(self._values) + 1) if self.labels is None else self.labels
        return set(compress(names, self._values)), set(compress(names, ~self._values))


@dataclass(frozen=True, kw_only=True, eq=False)
class Result(Outcome):
    """The best assignment found, and what is proved about it."""

    cost: Number | None
    lower_bound: Number
    falsified: list[int] | None = field(repr=False)
    stages: tuple[StageSummary, ...] = field(repr=False)

    @cached_property
    def model(self) -> list[int] | None:
        """Signed variable numbers, as in PySAT."""
        if self._values is None:
            return None
        variables = np.arange(1, len(self._values) + 1)
        literals: list[int] = np.where(self._values, variables, -variables).tolist()
        return literals
