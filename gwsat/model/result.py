"""Defines the results that a run returns, and its reports of progress."""

import math
from collections.abc import Hashable, Sequence
from dataclasses import asdict, dataclass, field
from enum import StrEnum
from itertools import compress
from typing import Any

import numpy as np

from gwsat.kernels import native
from gwsat.model.arrays import Assignment
from gwsat.model.clauses import Sense
from gwsat.model.levels import FoldedBounds, Level
from gwsat.model.names import Literal, values_by_name
from gwsat.model.number_text import json_text, number_text, writable_bound
from gwsat.model.weights import Number, Side, gap_share
from gwsat.runtime.forking import cached_property

_MOST_LEVELS_SHOWN = 8


class Status(StrEnum):
    OPTIMAL = "optimal"
    FEASIBLE = "feasible"
    INFEASIBLE = "infeasible"
    UNKNOWN = "unknown"


STATUS_WORDS = {
    Status.OPTIMAL: "OPTIMUM FOUND",
    Status.FEASIBLE: "SATISFIABLE",
    Status.INFEASIBLE: "UNSATISFIABLE",
    Status.UNKNOWN: "UNKNOWN",
}


@dataclass(frozen=True, kw_only=True)
class Progress:
    """Tells ``on_progress`` how a run on a formula stands, about ten times a second."""

    seconds: float
    cost: Number | None
    lower_bound: Number
    stage: str


@dataclass(frozen=True, kw_only=True)
class CutProgress:
    """Tells ``on_progress`` how a run on a graph stands, about ten times a second."""

    seconds: float
    value: Number | None
    upper_bound: Number
    stage: str


@dataclass(frozen=True, kw_only=True)
class Verification:
    """Holds what ``verify`` confirmed. A field is None if nothing was given to confirm it."""

    status: Status
    cost: Number | None = None
    lower_bound: Number | None = None
    value: Number | None = None
    upper_bound: Number | None = None


@dataclass(frozen=True, kw_only=True)
class RelaxationSummary:
    """Describes the relaxation that a run solved.

    Values are satisfied or cut weight: ``primal`` at the vectors, ``dual`` as proved.
    """

    name: str
    primal: float
    dual: float
    rank: int
    seconds: float


@dataclass(frozen=True, kw_only=True)
class TrianglesSummary:
    """Reports that the relaxation with ``count`` triangle inequalities is at most ``dual``.

    That bound is proved.
    """

    count: int
    rounds: int
    dual: float
    seconds: float


@dataclass(frozen=True, kw_only=True)
class RoundingSummary:
    """Describes how one way of rounding did.

    Values are satisfied or cut weight, whatever the hard clauses say.
    """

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
    """States that rounding the vectors satisfies or cuts an expected weight of at least ``value``.

    This follows from the approximation ``ratio``, such as Goemans and Williamson's 0.878.
    """

    ratio: float
    value: float


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Outcome:
    """Holds what results for formulas and graphs share. docs/library.md explains each field."""

    status: Status
    probable_bound: Number | None
    total_weight: Number
    relaxation: RelaxationSummary | None
    triangles: TrianglesSummary | None
    proved_by: str | None
    rounding: tuple[RoundingSummary, ...]
    guarantee: Guarantee | None
    stop_reason: str | None
    notes: tuple[str, ...]
    seconds: float
    _values: Assignment | None

    @cached_property
    def assignment(self) -> str | None:
        """Returns a string with a 0 or 1 for each variable or vertex, in their order."""
        values = self._values
        return None if values is None else str((values.view(np.uint8) + ord("0")).data, "ascii")

    def to_json(self) -> str:
        """Returns the JSON that ``--json`` prints. Numbers are exact where a decimal can be."""
        return json_text(self._fields())

    def _fields(self) -> dict[str, Any]:
        side = Side.ABOVE if isinstance(self, CutResult) else Side.BELOW
        return {
            "probable_bound": self.probable_bound and writable_bound(self.probable_bound, side),
            "total_weight": self.total_weight,
            "assignment": self.assignment,
            "relaxation": self.relaxation and asdict(self.relaxation),
            "triangles": self.triangles and asdict(self.triangles),
            "proved_by": self.proved_by,
            "rounding": [asdict(way) for way in self.rounding],
            "guarantee": self.guarantee and asdict(self.guarantee),
            "stop_reason": self.stop_reason,
            "notes": self.notes,
            "seconds": self.seconds,
        }

    def _answer_rows(self, noun: str, answer: Number | None, bound: Number) -> dict[str, Any]:
        return {
            noun: None if answer is None else _text(answer),
            "proved bound": None if self.status == Status.INFEASIBLE else _text(bound),
            "gap": None if answer is None or answer == bound else f"{gap_share(answer, bound):.2%}",
        }

    def _as_table(self, answer: dict[str, Any], parts: dict[str, Any]) -> str:
        from gwsat.model.notebook import listing, table

        rows = {
            **answer,
            "proved by": self.proved_by,
            "ended by": None if self.stop_reason == self.status else self.stop_reason,
            "seconds": f"{self.seconds:.3f}",
            **{name: listing(items, len(items)) for name, items in parts.items() if items},
            "notes": "; ".join(self.notes),
        }
        return table(f"gwsat: {self.status}", rows)

    def _describe(self, answer: str, bound: str, conflict: str = "") -> str:
        bound = "" if self.status == Status.INFEASIBLE else bound
        reason = "" if self.stop_reason in (None, self.status) else f", ended by {self.stop_reason}"
        return f"<{type(self).__name__}: {self.status}{answer}{bound}{conflict}{reason}>"


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class CutResult(Outcome):
    """Holds the best cut found, and what is proved about it."""

    value: Number | None
    upper_bound: Number
    labels: Sequence[Hashable] | None
    stages: tuple[CutStageSummary, ...]
    _is_directed: bool = False

    @cached_property
    def partition(self) -> tuple[set[Hashable], set[Hashable]] | None:
        """Returns the vertices in S, and the others. A directed cut counts the arcs leaving S."""
        if self._values is None:
            return None
        names = range(1, len(self._values) + 1) if self.labels is None else self.labels
        return set(compress(names, self._values)), set(compress(names, ~self._values))

    def __repr__(self) -> str:
        value = "" if self.value is None else f", value {self.value}"
        return self._describe(value, f", upper bound {self.upper_bound}")

    def _repr_html_(self) -> str:
        names = self.labels or range(1, 1 + len(self.assignment or ""))
        inside = [] if self._values is None else list(compress(names, self._values))
        return self._as_table(
            self._answer_rows("cut", self.value, self.upper_bound), {"in S": inside}
        )

    def _fields(self) -> dict[str, Any]:
        return {
            "status": self.status,
            "value": self.value,
            "upper_bound": writable_bound(self.upper_bound, Side.ABOVE),
            "labels": None if self.labels is None else list(self.labels),
            **super()._fields(),
            "stages": [asdict(stage) for stage in self.stages],
        }


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Result(Outcome):
    """Holds the best assignment found, and what is proved about it."""

    cost: Number | None
    lower_bound: Number
    falsified: list[int] | None
    stages: tuple[StageSummary, ...]
    priority_costs: dict[int, Number] | None = None
    conflict: list[int] | None = None
    _names: dict[Hashable, int] = field(default_factory=dict)
    _assumptions: Sequence[int] = ()
    _qubo_labels: Sequence[Hashable] | None = None  # set only for a QUBO
    _sense: Sense | None = None  # set only for OPB and WBO, and by `minimize` and `maximize`
    _without: Sequence[Hashable] = ()
    _folded: FoldedBounds | None = None  # set only by the library, for a formula

    @cached_property
    def levels(self) -> tuple[Level, ...]:
        """Returns each priority's value and proved bound, highest priority first."""
        if self._folded is not None:
            return self._folded.levels()
        if (
            len(costs := self.priority_costs or {0: 0}) > 1
        ):  # a pickle from before there were levels
            is_proved = self.status == Status.OPTIMAL
            return tuple(
                Level(k, "min", x, x if is_proved else -math.inf) for k, x in costs.items()
            )
        (priority,) = costs
        is_max = self._sense == "max"
        return (Level(priority, "max" if is_max else "min", self.objective, self.objective_bound),)

    @property
    def objective(self) -> Number | None:
        """Returns the cost, or its negation if the objective is maximised. See also ``levels``."""
        return -self.cost if self.cost and self._sense == "max" else self.cost

    @property
    def objective_bound(self) -> Number:
        """Returns the proved bound on ``objective``: from above if that is maximised."""
        return 0 - self.lower_bound if self._sense == "max" else self.lower_bound

    @cached_property
    def values(self) -> dict[Hashable, bool] | None:
        """Returns the truth value of each named variable, by its name."""
        if self._values is None:
            return None
        if self._qubo_labels is not None:
            return dict(zip(self._qubo_labels, self._values.tolist(), strict=True))
        places = np.fromiter(self._names.values(), np.int64) - 1
        return values_by_name(self._names, self._values[places].tolist())

    @cached_property
    def named_conflict(self) -> list[tuple[Hashable, bool]] | None:
        """Returns ``conflict`` as names with their assumed values. The unnamed go by number."""
        if self.conflict is None:
            return None
        variables = set(map(abs, self.conflict))
        names = {number: name for name, number in self._names.items() if number in variables}
        return [(names.get(abs(x), Literal(abs(x))), x > 0) for x in self.conflict]

    @cached_property
    def model(self) -> list[int] | None:
        """Returns the assignment as signed variable numbers, as in PySAT."""
        values = self._values
        return None if values is None else native.signed_variables(np.ascontiguousarray(values))

    def __repr__(self) -> str:
        cost = "" if self.cost is None else f", cost {_text(self.cost)}"
        conflict = f", conflict {self.conflict}" if self.conflict else ""
        if levels := self._level_rows():
            return self._describe("".join(f", {k}: {x}" for k, x in levels.items()), "", conflict)
        if self._sense == "max":
            value = "" if self.objective is None else f", objective {_text(self.objective)}"
            return self._describe(value, f", upper bound {_text(self.objective_bound)}", conflict)
        return self._describe(cost, f", lower bound {_text(self.lower_bound)}", conflict)

    def _repr_html_(self) -> str:
        true = [name for name, value in (self.values or {}).items() if value]
        assumed = [f"{name}: {value}" for name, value in self.named_conflict or ()]
        conflict = assumed if self._names else self.conflict
        parts = {"true": true, "falsified": self.falsified, "conflict": conflict}
        answer = self._answer_rows(self._noun, self.objective, self.objective_bound)
        return self._as_table(self._level_rows() or answer, parts)

    def _level_rows(self) -> dict[str, str]:
        """Describes the levels if there are several, since their folded cost says little."""
        if self._folded is None or len(self.levels) < 2 or self.status == Status.INFEASIBLE:
            return {}
        rows = {}
        for level in self.levels[:_MOST_LEVELS_SHOWN]:
            value = "" if level.value is None else f" {_text(level.value)}"
            bound = "" if level.value == level.bound else f" (bound {_text(level.bound)})"
            rows[f"priority {level.priority}"] = level.sense + value + bound
        if (more := len(self.levels) - len(rows)) > 0:
            rows["lower priorities"] = f"{more:,} more"
        return rows

    @property
    def _noun(self) -> str:
        return "objective" if self._sense == "max" else "cost"

    def _fields(self) -> dict[str, Any]:
        named = {} if isinstance(self._qubo_labels, range) else self.values or {}
        of_library: dict[str, Any] = {
            "falsified": self.falsified,
            "priority_costs": self.priority_costs
            and {str(k): v for k, v in self.priority_costs.items()},
            "values": {str(name): value for name, value in named.items()} or None,
            "conflict": self.conflict,
            "levels": self._folded and [_level_fields(level) for level in self.levels],
        }
        bound = writable_bound(self.objective_bound, Side(1 if self._sense == "max" else -1))
        return {
            "status": self.status,
            "cost": self.cost,
            "lower_bound": writable_bound(self.lower_bound, Side.BELOW),
            **({"objective": self.objective, "objective_bound": bound} if self._sense else {}),
            **super()._fields(),
            "stages": [asdict(stage) for stage in self.stages],
            **{name: value for name, value in of_library.items() if value is not None},
        }


def _level_fields(level: Level) -> dict[str, Any]:
    bound = writable_bound(level.bound, Side.ABOVE if level.sense == "max" else Side.BELOW)
    return asdict(level) | {
        "bound": bound,
        "value": bound if level.value == level.bound else level.value,
    }


def _text(number: Number) -> str:
    """Works like str, but also past its limit of 4,300 digits, which many priorities can reach."""
    return number_text(number) if isinstance(number, int) else str(number)
