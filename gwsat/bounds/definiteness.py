"""Proves a bound from a dual vector y, by a Cholesky factorisation of C - Diag(y).

If that matrix is positive semidefinite, x^T C x >= sum(y) for every assignment x. In floating
point, a factorisation that runs to its end gives R with R^T R = C - Diag(y) + E, and
|E| <= gamma |R^T| |R| (Higham, "Accuracy and Stability of Numerical Algorithms", theorem 10.3;
Rump, "Verification of positive definiteness", 2006). With at most w entries in a row of R,
x^T E x <= gamma * w * trace(R^T R), and that much is taken off the bound.
"""

import math

import numpy as np

from gwsat.bounds.lagrangian import Lagrangian
from gwsat.formulations.program import UNIT_ROUNDOFF
from gwsat.kernels import native
from gwsat.model.arrays import Reals

# The dense trailing block of the factor then takes at most 256 MB, and about 6 s.
LONGEST_COLUMN = 8000


def plan_factorisation(
    form: Lagrangian, seconds: float, most_bytes: float = math.inf
) -> native.EliminationPlan | None:
    """Plans a sparse factorisation. Returns None if the fill puts it beyond the time or memory."""
    return form.matrix.plan_elimination(seconds, LONGEST_COLUMN, most_bytes)


def factored_bound(form: Lagrangian, duals: Reals, plan: native.EliminationPlan) -> float | None:
    """Returns the proved bound on cost, or None if C - Diag(duals) does not factor."""
    is_empty = form.row_sums == 0
    if (duals[is_empty] > 0).any():
        return None
    # A row with only its diagonal is semidefinite at 0 too, where a pivot would fail.
    diagonal = np.where(is_empty, 1.0, -duals)
    if not form.matrix.factors(diagonal, plan):
        return None
    return _bound(form.constant, duals, min(len(duals), LONGEST_COLUMN))


def dense_bound(constant: float, matrix: Reals, duals: Reals) -> float | None:
    """Works like `factored_bound` for a dense C, whose diagonal it overwrites."""
    np.fill_diagonal(matrix, -duals)
    is_definite = native.factors(matrix.ravel(), len(duals), "")
    return _bound(constant, duals, len(duals)) if is_definite else None


def dominant_bound(form: Lagrangian) -> float | None:
    """Returns the bound of y = -row_sums, the best y that makes C - Diag(y) diagonally dominant."""
    return _bound(form.constant, -form.row_sums, 1)


def _bound(constant: float, duals: Reals, width: int) -> float | None:
    trace = -float(duals.sum())
    # Twice Higham's gamma: that covers multiplying by reciprocals, the sum above, and
    # trace(R^T R) - trace. The last term outweighs any underflow.
    gamma = 2 * (len(duals) + 8) * UNIT_ROUNDOFF
    margin = gamma * ((width + 1) * trace + abs(constant)) + 1e-200
    bound = constant - trace - margin
    return bound if math.isfinite(bound) else None
