"""MAX 2SAT for threshold rounding (Lewin, Livnat and Zwick, 2002). Ratio 0.94016.

It is the 2SAT form with the four triangle inequalities of v_0 and each pair that shares a clause.
"""

from dataclasses import replace

import numpy as np

from gwsat.formulations import two_sat
from gwsat.formulations.builder import require_short_clauses
from gwsat.formulations.program import VectorProgram
from gwsat.formulations.triangles import with_triangles
from gwsat.model.clauses import FlatFormula
from gwsat.model.graph import pair_keys

_SIGNS = np.array([[1, 1, 1], [1, 1, -1], [1, -1, 1], [1, -1, -1]])


def formulate(formula: FlatFormula) -> VectorProgram:
    require_short_clauses(formula, "llz", 2)
    variables = np.abs(formula.clauses.of_length(2, formula.clauses.lengths == 2))
    # Without `return_index`, np.unique imports numpy.ma, which takes 20 ms.
    keys, _ = np.unique(pair_keys(variables[:, 0], variables[:, 1]), return_index=True)
    rows = np.column_stack([np.zeros_like(keys), keys >> 32, keys & 0xFFFFFFFF])
    triangles = ((rows[:, None] + 1) * _SIGNS).reshape(-1, 3).astype(np.int32)
    return replace(with_triangles(two_sat.formulate(formula), triangles), name="llz")
