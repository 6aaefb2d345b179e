"""MAX 3SAT (Karloff and Zwick, 1997). Ratio 7/8.

A clause abc is worth the least of 1 and, for each choice of a, 1 - (u_a - v_0).(u_b + u_c) / 4.
With -v_0 for a missing literal, that gives a binary clause the same L and Q as in mix.py.
"""

import numpy as np

from gwsat.formulations import mix
from gwsat.formulations.builder import (
    Forms,
    ProgramBuilder,
    product,
    require_short_clauses,
    term_weights,
    truth,
)
from gwsat.formulations.program import VectorProgram
from gwsat.model.arrays import Indices
from gwsat.model.clauses import FlatFormula


def _violation(a: Indices, b: Indices, c: Indices) -> Forms:
    return (product(a, b) + product(a, c) - truth(b) - truth(c)) / 4


def formulate(formula: FlatFormula) -> VectorProgram:
    require_short_clauses(formula, "kz", 3)
    builder = ProgramBuilder("kz", formula.variable_count, formula.total_weight)
    mix.add_short_clauses(builder, formula)
    are_ternary = formula.clauses.lengths == 3
    literals = formula.clauses.of_length(3, are_ternary).T
    violations = [_violation(*np.roll(literals, -turn, axis=0)) for turn in range(3)]
    builder.add_terms(term_weights(formula)[are_ternary], violations)
    return builder.build()
