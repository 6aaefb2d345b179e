"""Gives a file's clauses their weights, which are kept exact at any size."""

import numpy as np

from gwsat.model.arrays import Flags, Offsets, Weights
from gwsat.model.clauses import Clauses, FlatFormula
from gwsat.model.limits import MAX_TOTAL_WEIGHT
from gwsat.model.weights import Exact, Scale, exact_sum, soft_units


def weighted_formula(
    variable_count: int, clauses: Clauses, hard: Flags, given: Weights | Offsets | list[Exact]
) -> FlatFormula:
    """Takes the weights of the soft clauses, none of which may be negative."""
    weights = np.zeros(len(clauses), np.uint64)
    if isinstance(given, np.ndarray) and exact_sum(given) <= MAX_TOTAL_WEIGHT:  # as nearly always
        weights[~hard] = given
        return FlatFormula(variable_count, clauses, weights, hard)
    listed = given.tolist() if isinstance(given, np.ndarray) else given
    weights[~hard], denominator, is_rounded = soft_units(listed)
    exact = listed if is_rounded else None
    return FlatFormula(
        variable_count, clauses, weights, hard, Scale(denominator), given_weights=exact
    )
