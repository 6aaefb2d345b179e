"""Defines the one vector program that every relaxation is written in.

Row 0 of the vectors is v_0, "true", and row i belongs to variable i. A *feature* is the inner
product of a pair of rows, or the squared length of a signed sum of rows (a *group*). The program is

    minimise  constant + linear . features + sum_j weight_j * max(0, max_r violation_jr)

over unit vectors, where each violation is affine in the features. Where a paper maximises the value
z_j <= f_r of clause j, the violation is 1 - f_r: counting cost keeps small optima accurate beside
large totals. A term of infinite weight is the constraint that its violations are at most 0.

What a formulation must ensure, and bounds rely on: at an assignment, each violation is at most 0 if
the term's clause is satisfied, and at most 1 otherwise.
"""

import numpy as np

from gwsat.kernels import native
from gwsat.model.arrays import Indices, Offsets, Reals
from gwsat.model.clauses import Clauses
from gwsat.model.records import keyword_record, record
from gwsat.runtime.forking import cached_property

UNIT_ROUNDOFF = 2.0**-53


@record
class Violations:
    """Holds violations = constants + A f, with A in CSR form.

    The features f are inner products v_i . v_j, and squared norms of sums of vectors.
    """

    constants: Reals
    starts: Offsets
    columns: Indices
    values: Reals

    def __len__(self) -> int:
        return len(self.constants)

    def at(self, features: Reals) -> Reals:
        return self.constants + native.multiply(self, features)


@record
class Terms:
    """Holds terms with equally many violations: every term's first, then every second, etc."""

    weights: Reals
    rows: slice  # of the program's violations

    def table(self, values: Reals) -> Reals:
        """Views this block's part of `values`, one per violation, with a column for each term."""
        return values[self.rows].reshape(-1, len(self.weights))


@keyword_record
class VectorProgram:
    name: str
    order: int
    first: Indices
    second: Indices
    groups: Clauses
    constant: float
    linear: Reals
    violations: Violations
    terms: tuple[Terms, ...]
    highest_cost: float  # no assignment costs more
    # The most that rounding in `constant` and `linear` can change the objective.
    rounding_error: float

    @cached_property
    def size(self) -> int:
        """Estimates the work of one pass over the program, in entries."""
        entries = 2 * len(self.first) + 3 * len(self.groups.literals) + len(self.violations.values)
        return entries + 4 * self.order

    def coefficients(self, multipliers: Reals) -> Reals:
        """Returns the features' coefficients in the Lagrangian, at these multipliers."""
        if not self.terms:
            return self.linear
        features = len(self.linear)
        return self.linear + native.multiply_transposed(self.violations, multipliers, features)

    def features(self, vectors: Reals) -> Reals:
        """Computes the features by their plain definition; the kernels do the same faster."""
        products = np.einsum("ij,ij->i", vectors[self.first], vectors[self.second])
        members = self.groups.literals
        signed = np.sign(members)[:, None] * vectors[np.abs(members)]
        sums = np.add.reduceat(signed, self.groups.starts[:-1]) if len(members) else signed
        return np.concatenate([products, np.einsum("ij,ij->i", sums, sums)])

    def cost(self, features: Reals) -> float:
        """Returns the objective at these features, leaving constraints aside."""
        cost = self.constant + float(self.linear @ features)
        violations = self.violations.at(features)
        for block in self.terms:
            worst = block.table(violations).max(axis=0, initial=0)
            cost += float(np.where(np.isfinite(block.weights), block.weights, 0) @ worst)
        return cost

    def price_of_violations(self, features: Reals, multipliers: Reals) -> float:
        """Estimates, to first order, how much meeting the constraints would add to the cost."""
        prices = multipliers * np.maximum(self.violations.at(features), 0)
        return sum(float(b.table(prices)[:, np.isinf(b.weights)].sum()) for b in self.terms)
