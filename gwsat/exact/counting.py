"""Tells whether cost tightening can afford its encoding, without importing PySAT."""

import numpy as np

from gwsat.model.clauses import FlatFormula

_MOST_CLAUSES = 200_000
# PySAT builds a totalizer in quadratic time, and holds the GIL meanwhile.
_MOST_INPUTS = 2000


def is_affordable(formula: FlatFormula, cost: int) -> bool:
    """Tells whether counting up to this cost takes few enough clauses."""
    weights = formula.weights[(formula.weights > 0) & (formula.weights <= cost)]
    if len(weights) == 0 or len(weights) > _MOST_INPUTS:
        return False
    unit = int(np.gcd.reduce(weights))
    inputs = int(weights.sum()) // unit
    return inputs <= _MOST_INPUTS and inputs * (cost // unit + 1) <= _MOST_CLAUSES
