"""What a run returns."""

from dataclasses import dataclass, field
from enum import StrEnum
from functools import cached_property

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
    """Values are satisfied weight. ``dual`` is proved; ``primal`` is the value at the vectors."""

    name: str
    primal: float
    dual: float
    rank: int
    seconds: float


@dataclass(frozen=True, kw_only=True)
class RoundingSummary:
    """One way of rounding. Values are satisfied weight, whatever the hard clauses say."""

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


def bit_string(assignment: Assignment | None) -> str | None:
    return None if assignment is None else (assignment.view(np.uint8) + 48).tobytes().decode()


@dataclass(frozen=True, kw_only=True, eq=False)
class Result:
    """The best answer found, and what is proved about it. docs/library.md explains each field."""

    status: Status
    cost: Number | None
    lower_bound: Number
    probable_bound: Number | None
    total_weight: Number = field(repr=False)
    falsified: list[int] | None = field(repr=False)
    relaxation: RelaxationSummary | None = field(repr=False)
    rounding: tuple[RoundingSummary, ...] = field(repr=False)
    stages: tuple[StageSummary, ...] = field(repr=False)
    notes: tuple[str, ...] = field(repr=False)
    seconds: float = field(repr=False)
    _values: Assignment | None = field(repr=False)

    @cached_property
    def assignment(self) -> str | None:
        """A 0 or 1 for each variable, variable 1 first."""
        return bit_string(self._values)

    @cached_property
    def model(self) -> list[int] | None:
        """Signed variable numbers, as in PySAT."""
        if self._values is None:
            return None
        variables = np.arange(1, len(self._values) + 1)
        literals: list[int] = np.where(self._values, variables, -variables).tolist()
        return literals
