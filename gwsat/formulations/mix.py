"""The combined LP and SDP relaxation (Goemans and Williamson, 1995, section 7). Ratio 0.7584.

A clause of k literals, whose vectors add up to s, is worth the least of 1, the LP's
L = (k + v_0.s)/2, and Q, the sum of the 2SAT forms of all its pairs divided by k - 1.
"""

import numpy as np

from gwsat.formulations import two_sat
from gwsat.formulations.builder import Forms, ProgramBuilder, term_weights, truth_sum
from gwsat.formulations.program import VectorProgram
from gwsat.model.clauses import Clauses, FlatFormula


def _lp_violation(clauses: Clauses) -> Forms:
    return 1 - (truth_sum(clauses) + clauses.lengths.astype(np.float64)) / 2


def _pairs_violation(builder: ProgramBuilder, clauses: Clauses) -> Forms:
    """Returns 1 - Q, without listing pairs: Q = 3k/8 + v_0.s/4 - (|s|^2 - k) / (8(k - 1))."""
    k = clauses.lengths.astype(np.float64)
    spread = (builder.squared_sum(clauses) - k) / (8 * (k - 1))
    return (1 - 3 * k / 8) - truth_sum(clauses) / 4 + spread


def add_short_clauses(builder: ProgramBuilder, formula: FlatFormula) -> None:
    """Adds the clauses of one or two literals to the program."""
    two_sat.add_quadratic_clauses(builder, formula, 1)
    are_binary = formula.clauses.lengths == 2
    binary = formula.clauses.select(are_binary)
    pair_violation = two_sat.violation(binary.literals.reshape(-1, 2))
    builder.add_terms(term_weights(formula)[are_binary], [_lp_violation(binary), pair_violation])


def formulate(formula: FlatFormula) -> VectorProgram:
    builder = ProgramBuilder("mix", formula.variable_count, formula.total_weight)
    weights, lengths = term_weights(formula), formula.clauses.lengths
    add_short_clauses(builder, formula)
    long = formula.clauses.select(lengths > 2)
    builder.add_terms(weights[lengths > 2], [_lp_violation(long), _pairs_violation(builder, long)])
    return builder.build()
