"""The MAX 2SAT quadratic form (Goemans and Williamson, 1995, section 7). Ratio 0.87856.

A clause (a or b) costs (v_0 - u_a).(v_0 - u_b) / 4, which is exact at every assignment.
"""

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


def violation(clauses: Indices) -> Forms:
    """Returns for each clause of one or two literals a form that is 1 if it is false, else 0."""
    if clauses.shape[1] == 1:
        return (1 - truth(clauses[:, 0])) / 2
    a, b = clauses.T
    return (1 - truth(a) - truth(b) + product(a, b)) / 4


def add_quadratic_clauses(builder: ProgramBuilder, formula: FlatFormula, length: int) -> None:
    """Adds the clauses of this length: a soft one costs its form, and a hard one's must be 0."""
    weights = term_weights(formula)
    of_length = formula.clauses.lengths == length
    soft, hard = of_length & ~formula.hard, of_length & formula.hard
    builder.add_cost(weights[soft], violation(formula.clauses.of_length(length, soft)))
    builder.add_terms(weights[hard], [violation(formula.clauses.of_length(length, hard))])


def formulate(formula: FlatFormula) -> VectorProgram:
    require_short_clauses(formula, "2sat", 2)
    builder = ProgramBuilder("2sat", formula.variable_count, formula.total_weight)
    add_quadratic_clauses(builder, formula, 1)
    add_quadratic_clauses(builder, formula, 2)
    return builder.build()
