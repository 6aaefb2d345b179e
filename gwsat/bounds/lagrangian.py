"""Builds the Lagrangian of a vector program: cost >= constant + x^T C x at every model x.

For multipliers m >= 0 that add up to at most its weight, a term costs at least
sum_r m_r * violation_r. Nothing here depends on how the multipliers were found.
"""

import numpy as np

from gwsat.formulations.program import UNIT_ROUNDOFF, VectorProgram
from gwsat.kernels import native
from gwsat.model.arrays import Indices, Reals
from gwsat.model.clauses import Clauses
from gwsat.model.records import record
from gwsat.runtime.forking import cached_property

# C needs a group's |s|^2 expanded into pairs: at most this many, or four for each literal.
_GROUP_PAIRS = 4_000_000


@record
class Lagrangian:
    constant: float  # less a bound on the rounding errors in it and in C
    matrix: native.SymmetricMatrix  # C, whose diagonal is empty

    @cached_property
    def row_sums(self) -> Reals:
        """Returns the sum of each row of |C|."""
        return self.matrix.absolute_row_sums()

    @cached_property
    def tiles(self) -> native.TiledMatrix:
        return native.TiledMatrix(self.matrix)

    @cached_property
    def row_weights(self) -> Reals:
        """Returns each row's sum plus the mean in its connected component; 0 if it is empty."""
        components = self.matrix.components()
        means = np.bincount(components, self.row_sums) / np.maximum(np.bincount(components), 1)
        weights: Reals = self.row_sums + means[components]
        return weights


def lagrangian(program: VectorProgram, multipliers: Reals) -> Lagrangian:
    """Builds the program's Lagrangian at these multipliers, which must be finite and >= 0."""
    coefficients = program.coefficients(multipliers)
    pair_count, lengths = len(program.first), program.groups.lengths
    of_groups = coefficients[pair_count:]
    first, second, values = _group_pairs(program.groups, of_groups)
    matrix = native.SymmetricMatrix(
        program.order,
        np.concatenate([program.first, *first]),
        np.concatenate([program.second, *second]),
        np.concatenate([coefficients[:pair_count] / 2, *values]),
    )
    constant = (
        program.constant
        + float(program.violations.constants @ multipliers)
        + float(of_groups @ lengths)
        - _excess(program, multipliers)
        - _rounding_error(program, multipliers)
    )
    return Lagrangian(constant, matrix)


def without_oversize_groups(program: VectorProgram, multipliers: Reals) -> Reals:
    """Zeroes the multipliers of the longest groups, until the rest have few enough pairs."""
    if len(lengths := program.groups.lengths) == 0:
        return multipliers
    allowed = max(_GROUP_PAIRS, 4 * len(program.groups.literals))
    in_use = program.coefficients(multipliers)[len(program.first) :] != 0
    if (in_use * lengths * (lengths - 1) // 2).sum() <= allowed:
        return multipliers
    shortest_first = np.argsort(lengths, kind="stable")
    pairs = np.cumsum((in_use * lengths * (lengths - 1) // 2)[shortest_first])
    oversize = np.zeros(len(program.linear))
    oversize[len(program.first) + shortest_first[pairs > allowed]] = 1
    return np.where(native.multiply(program.violations, oversize) != 0, 0.0, multipliers)


def _group_pairs(
    groups: Clauses, coefficients: Reals
) -> tuple[list[Indices], list[Indices], list[Reals]]:
    first, second, values = [], [], []
    lengths = groups.lengths
    for length in np.flatnonzero(np.bincount(lengths[coefficients != 0])).tolist():
        chosen = np.flatnonzero((lengths == length) & (coefficients != 0))
        members = groups.literals[groups.starts[chosen, None] + np.arange(length)]
        one, other = (members[:, places] for places in np.triu_indices(length, 1))
        first.append(np.abs(one).ravel())
        second.append(np.abs(other).ravel())
        values.append((np.sign(one) * np.sign(other) * coefficients[chosen, None]).ravel())
    return first, second, values


def _excess(program: VectorProgram, multipliers: Reals) -> float:
    """Sums max(0, sum_r m_r - weight) over the terms. That is enough, as violations are <= 1."""
    return sum(
        float(np.maximum(block.table(multipliers).sum(axis=0) - block.weights, 0).sum())
        for block in program.terms
    )


def _rounding_error(program: VectorProgram, multipliers: Reals) -> float:
    """Bounds how far rounding can have moved the Lagrangian.

    A sum of n numbers, in any order, is off by at most about n * UNIT_ROUNDOFF * sum |x_i|.
    """
    violations = program.violations
    largest_feature = np.concatenate([np.ones(len(program.first)), program.groups.lengths**2.0])
    row_sizes = np.abs(violations.values) * largest_feature[violations.columns]
    magnitude = (
        abs(program.constant)
        + float(np.abs(program.linear) @ largest_feature)
        + float((np.abs(violations.constants) + 2) @ multipliers)
        + float(row_sizes @ np.repeat(multipliers, np.diff(violations.starts)))
    )
    additions = 2 * len(violations) + len(program.linear) + 16
    return program.rounding_error + 2 * additions * UNIT_ROUNDOFF * magnitude
