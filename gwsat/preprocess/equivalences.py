"""Equivalent-literal substitution: of variables that imply each other, only the first stays.

It logs no proof, so it serves searches alone.
"""

from dataclasses import replace

import numpy as np

from gwsat.kernels import native
from gwsat.model.clauses import Clauses, FlatFormula
from gwsat.preprocess.reduction import Reduction, normalise


def without_equivalents(formula: FlatFormula) -> Reduction:
    """Substitutes b for a where both (a or not b) and (not a or b) are hard. It takes no sums."""
    pairs = formula.clauses.select(formula.hard & (formula.clauses.lengths == 2)).literals
    rows = 2 * formula.variable_count  # row 2(v - 1) is the literal v, and the next is -v
    low, high = np.sort((2 * np.abs(pairs) - 2 + (pairs < 0)).reshape(-1, 2).astype(np.int64)).T
    has_twin = np.isin((low ^ 1) * rows + (high ^ 1), low * rows + high)
    first, second = low[has_twin].astype(np.int32), (high[has_twin] ^ 1).astype(np.int32)
    leaders = native.SymmetricMatrix(rows, first, second, np.ones(len(first))).components()[::2]
    stand_ins = ((leaders // 2 + 1) * (1 - 2 * (leaders % 2))).astype(np.int32)
    literals = np.sign(formula.clauses.literals) * stand_ins[np.abs(formula.clauses.literals) - 1]
    rest = normalise(replace(formula, clauses=Clauses(literals, formula.clauses.starts)))
    # A dropped variable starts false, and (v or not its stand-in) then gives it its value.
    dropped = np.flatnonzero(leaders != np.arange(0, rows, 2)).astype(np.int32)
    stack = np.column_stack([dropped + 1, -stand_ins[dropped]]).ravel()
    return replace(
        rest,
        original=formula,
        reconstruction_stack=Clauses(stack, np.arange(0, len(stack) + 1, 2)),
    )
