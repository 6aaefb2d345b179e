"""Holds clauses and sums in flat arrays, the form in which every stage and kernel sees them."""

from collections.abc import Iterator, Sequence
from dataclasses import field, replace
from fractions import Fraction
from itertools import chain
from typing import Literal, NamedTuple

import numpy as np

from gwsat.kernels import native
from gwsat.model.arrays import Assignment, Batch, Flags, Indices, Offsets, Weights, WideWeights
from gwsat.model.records import keyword_record, record
from gwsat.model.weights import Exact, Scale, exact_sum, wide_units
from gwsat.runtime.forking import cached_property

# The most that the coefficients of one sum may add up to. model/linear.py splits wider ones.
MAX_SUM = 2**61


def starts_of(lengths: Offsets) -> Offsets:
    starts = np.zeros(len(lengths) + 1, dtype=np.int64)
    np.cumsum(lengths, out=starts[1:])
    return starts


@record
class Clauses:
    """Holds clauses in two flat arrays: clause j is ``literals[starts[j]:starts[j + 1]]``."""

    literals: Indices = field(default_factory=lambda: np.zeros(0, np.int32))
    starts: Offsets = field(default_factory=lambda: np.zeros(1, np.int64))

    @classmethod
    def of_lists(cls, clauses: Sequence[Sequence[int]]) -> "Clauses":
        literals = np.fromiter(chain.from_iterable(clauses), np.int32)
        return cls(literals, starts_of(np.fromiter(map(len, clauses), np.int64)))

    @classmethod
    def of_rows(cls, matrix: Indices) -> "Clauses":
        return cls(matrix.ravel(), np.arange(len(matrix) + 1) * matrix.shape[1])

    def __len__(self) -> int:
        return len(self.starts) - 1

    def __iter__(self) -> Iterator[list[int]]:
        # In blocks: Python lists take ten times the memory of the arrays.
        firsts = range(0, len(self), 4096)
        return chain.from_iterable(native.clause_lists(self, first, 4096) for first in firsts)

    @property
    def lengths(self) -> Offsets:
        return self.starts[1:] - self.starts[:-1]

    def select(self, chosen: Flags) -> "Clauses":
        if chosen.all():
            return self
        lengths = self.lengths
        return Clauses(self.literals[np.repeat(chosen, lengths)], starts_of(lengths[chosen]))

    def at(self, indices: Indices | Offsets) -> "Clauses":
        starts = starts_of(lengths := self.lengths[indices])
        shifts = np.repeat(self.starts[indices] - starts[:-1], lengths)
        return Clauses(self.literals[np.arange(starts[-1]) + shifts], starts)

    def part(self, first: int, count: int) -> "Clauses":
        """Returns up to `count` clauses from the one at `first`, sharing their literals."""
        starts = self.starts[first : first + count + 1]
        return Clauses(self.literals[starts[0] : starts[-1]], starts - starts[0])

    def followed_by(self, other: "Clauses") -> "Clauses":
        return Clauses(
            np.concatenate([self.literals, other.literals]),
            np.concatenate([self.starts, other.starts[1:] + self.starts[-1]]),
        )

    def of_length(self, length: int, chosen: Flags) -> Indices:
        """Returns the chosen clauses, which must all have this length, as the rows of a matrix."""
        return self.select(chosen).literals.reshape(-1, length)


class Sum(NamedTuple):
    """Says that the coefficients of the true literals add up to at least `degree`."""

    literals: list[int]
    coefficients: list[int]
    degree: int


@record
class Sums:
    """Holds hard linear constraints in the normal form that `LinearBuilder` gives them.

    A sum has distinct variables, and 0 < coefficient <= degree <= sum(coefficients) <= MAX_SUM.
    Some coefficient is below the degree, or it would be a clause.
    """

    terms: Clauses = field(default_factory=Clauses)
    coefficients: Offsets = field(default_factory=lambda: np.zeros(0, np.int64))
    degrees: Offsets = field(default_factory=lambda: np.zeros(0, np.int64))

    @classmethod
    def of_lists(cls, rows: Sequence[Sum]) -> "Sums":
        return cls(
            Clauses.of_lists([row.literals for row in rows]),
            np.fromiter(chain.from_iterable(row.coefficients for row in rows), np.int64),
            np.fromiter((row.degree for row in rows), np.int64),
        )

    def __len__(self) -> int:
        return len(self.degrees)

    def __iter__(self) -> Iterator[Sum]:
        starts = self.terms.starts.tolist()
        for index, (row, degree) in enumerate(zip(self.terms, self.degrees.tolist(), strict=True)):
            yield Sum(row, self.coefficients[starts[index] : starts[index + 1]].tolist(), degree)

    def with_literals(self, literals: Indices) -> "Sums":
        return replace(self, terms=Clauses(literals, self.terms.starts))

    def select(self, chosen: Flags) -> "Sums":
        coefficients = self.coefficients[chosen.repeat(self.terms.lengths)]
        return Sums(self.terms.select(chosen), coefficients, self.degrees[chosen])

    def followed_by(self, other: "Sums") -> "Sums":
        return Sums(
            self.terms.followed_by(other.terms),
            np.concatenate([self.coefficients, other.coefficients]),
            np.concatenate([self.degrees, other.degrees]),
        )

    def broken_by(self, assignment: Assignment) -> Offsets:
        """Returns the indices of the sums that do not hold."""
        if not len(self):
            return self.degrees
        literals = self.terms.literals
        parts = self.coefficients * (assignment[np.abs(literals) - 1] == (literals > 0))
        return np.flatnonzero(np.add.reduceat(parts, self.terms.starts[:-1]) < self.degrees)


NO_SUMS = Sums()
Sense = Literal["min", "max", "satisfy"]


def without_gaps(clauses: Clauses, sums: Sums) -> tuple[Clauses, Sums, Indices]:
    """Renumbers the variables that occur as 1, 2, ..., and returns their old indices too."""
    literals, count = np.append(clauses.literals, sums.terms.literals), len(clauses.literals)
    used, places = np.unique(np.abs(literals) - 1, return_inverse=True)
    literals = ((places + 1) * np.sign(literals)).astype(np.int32)
    return Clauses(literals[:count], clauses.starts), sums.with_literals(literals[count:]), used


class Lines(NamedTuple):
    """Gives the file's line of each clause and sum, or 0 where it defines an auxiliary variable."""

    of_clauses: Offsets
    of_sums: Offsets


class LineRuns(NamedTuple):
    """Gives the lines of a DIMACS file in little room: most clauses follow one to a line."""

    first_clauses: Offsets  # of each such run
    first_lines: Offsets
    of_sums: Offsets  # or, until they are added, of the counting constraints

    def expanded(self, clause_count: int) -> Lines:
        lengths = np.diff(self.first_clauses, append=clause_count)
        shifts = (self.first_lines - self.first_clauses).repeat(lengths)
        return Lines(np.arange(clause_count) + shifts, self.of_sums)


@record
class FlatFormula:
    """Holds a weighted partial formula in flat arrays. A hard clause has weight 0.

    Every sum is hard: a soft one has an auxiliary variable, and that has a soft clause.
    """

    variable_count: int
    clauses: Clauses
    weights: Weights
    hard: Flags
    scale: Scale = field(default_factory=Scale)
    # Each cost is shown with this added, in the caller's numbers: the sum of the negative weights.
    offset: int | Fraction = 0
    # The last so many variables and clauses are not the file's own, but stand for its constraints.
    auxiliary_count: int = 0
    encoded_count: int = 0
    # The soft clauses' weights in the caller's numbers, where `weights` had to round them down.
    given_weights: list[Exact] | None = None
    sums: Sums = NO_SUMS
    # Only OPB and WBO files set these. Under "max", a cost is the negated objective.
    sense: Sense | None = None
    names: list[str] | None = None  # of the file's variables, unless they are x1, x2 and so on
    lines: Lines | None = None
    line_runs: LineRuns | None = None  # only of a DIMACS file, as it was read

    @property
    def is_rounded(self) -> bool:
        return self.given_weights is not None

    @property
    def sign(self) -> int:
        """Returns the factor between a cost and the value of the file's own objective."""
        return -1 if self.sense == "max" else 1

    @cached_property
    def unrounded(self) -> "FlatFormula":
        """Returns the formula with integer weights that are exact, however wide that makes them."""
        if self.given_weights is None:
            return self
        units, denominator = wide_units(self.given_weights)
        scale = Scale(denominator, self.scale.as_float)
        return replace(self.with_wide_weights(units), scale=scale)

    def with_wide_weights(self, soft_weights: WideWeights) -> "WideFormula":
        wide = np.zeros(len(self.clauses), object)
        wide[~self.hard] = soft_weights
        return WideFormula(
            *(self.variable_count, self.clauses, (wide != 0).astype(np.uint64), self.hard),
            *(self.scale, self.offset, self.auxiliary_count, self.encoded_count),
            sums=self.sums,
            sense=self.sense,
            names=self.names,
            lines=self.lines,
            wide_weights=wide,
        )

    @property
    def clause_weights(self) -> Weights | WideWeights:
        return self.weights

    @cached_property
    def total_weight(self) -> int:
        return exact_sum(self.weights)

    @property
    def highest_cost(self) -> int:
        return self.total_weight

    @cached_property
    def soft_count(self) -> int:
        return len(self.hard) - int(np.count_nonzero(self.hard))

    @property
    def hard_count(self) -> int:
        """Counts the hard clauses and the sums."""
        return len(self.hard) - self.soft_count + len(self.sums)

    @cached_property
    def longest_clause(self) -> int:
        return int(self.clauses.lengths.max(initial=0))

    @property
    def size(self) -> int:
        """Measures the work of one pass over the formula, as its literals plus its constraints."""
        return sum(len(rows.literals) + len(rows) for rows in (self.clauses, self.sums.terms))

    def with_hard(self, clauses: Sequence[Sequence[int]]) -> "FlatFormula":
        return replace(
            self,
            clauses=self.clauses.followed_by(Clauses.of_lists(clauses)),
            weights=np.append(self.weights, np.zeros(len(clauses), np.uint64)),
            hard=np.append(self.hard, np.ones(len(clauses), np.bool_)),
        )

    def soft_part(self) -> "FlatFormula":
        soft = ~self.hard
        return replace(
            self,
            clauses=self.clauses.select(soft),
            weights=self.weights[soft],
            hard=self.hard[soft],
            sums=NO_SUMS,
        )

    def soft_literals(self) -> Indices:
        """Returns each soft clause's soft literal: its only literal, or else a new selector."""
        is_long = self.clauses.lengths[~self.hard] > 1
        soft_literals = self.clauses.literals[self.clauses.starts[:-1][~self.hard]]
        soft_literals[is_long] = self.variable_count + 1 + np.arange(np.count_nonzero(is_long))
        return soft_literals

    def relaxed_clauses(self, soft_literals: Indices) -> Clauses:
        """Returns the hard clauses, and among them (C or not s) for each longer soft clause C."""
        is_long = ~self.hard & (self.clauses.lengths > 1)
        if not is_long.any():
            return self.clauses.select(self.hard)
        ends, selectors = self.clauses.starts[1:][is_long], soft_literals[is_long[~self.hard]]
        literals = np.insert(self.clauses.literals, ends, -selectors)
        clauses = Clauses(literals, starts_of(self.clauses.lengths + is_long))
        return clauses.select(self.hard | is_long)

    def weights_of(self, soft_literals: list[int]) -> dict[int, int]:
        """Sums the weights by soft literal, given one per soft clause. Weight 0 is left out."""
        weights: dict[int, int] = {}
        soft_weights = self.clause_weights[~self.hard].tolist()
        for soft_literal, weight in zip(soft_literals, soft_weights, strict=True):
            if weight:
                weights[soft_literal] = weights.get(soft_literal, 0) + weight
        return weights

    def as_formula(self) -> "FlatFormula":
        return self

    def cost(self, assignment: Assignment) -> int | None:
        """Returns the weight of the falsified clauses, or None if a hard constraint is broken."""
        falsified = native.falsified_clauses(self, assignment)
        if self.hard[falsified].any() or len(self.sums.broken_by(assignment)):
            return None
        return int(self.clause_weights[falsified].sum())

    def batch_costs(self, batch: Batch) -> tuple[Weights, Weights]:
        """Returns the falsified weight and count of broken hard constraints of 64 assignments."""
        return native.formula_batch_costs(self, batch)

    def falsified_soft(self, assignment: Assignment) -> list[int]:
        """Returns the positions of the falsified soft clauses among the soft ones, from 0."""
        falsified = np.zeros(len(self.clauses), dtype=np.bool_)
        falsified[native.falsified_clauses(self, assignment)] = True
        positions: list[int] = np.flatnonzero(falsified[~self.hard]).tolist()
        return positions


def all_hard(variable_count: int, clauses: Clauses, sums: Sums) -> FlatFormula:
    weights, hard = np.zeros(len(clauses), np.uint64), np.ones(len(clauses), np.bool_)
    return FlatFormula(variable_count, clauses, weights, hard, sums=sums)


@keyword_record
class WideFormula(FlatFormula):
    """Has weights beyond 64 bits, which no kernel can add. `weights` is 1 where they are not 0."""

    wide_weights: WideWeights

    @cached_property
    def total_weight(self) -> int:
        return sum(self.wide_weights.tolist())

    @property
    def clause_weights(self) -> WideWeights:
        return self.wide_weights
