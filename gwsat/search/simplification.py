"""Makes a smaller formula with the same optimum, for the search and the cores.

Relaxations keep to the normalised formula, so a certificate needs none of this to be checked.
"""

from dataclasses import replace

import numpy as np

from gwsat.kernels import native
from gwsat.model.clauses import Clauses, FlatFormula
from gwsat.model.reduction import Reduction, normalise


def simplify(reduction: Reduction, known_cost: int | None = None) -> Reduction:
    """Simplifies a normalised working formula. `known_cost` is that of some answer to it."""
    formula = reduction.working.as_formula()
    if known_cost is not None:
        formula = hardened(formula, known_cost)
    literals, starts, weights, hard, true_variables = native.simplify(formula)
    clauses = Clauses(literals, starts)
    rest = normalise(FlatFormula(formula.variable_count, clauses, weights, hard.view(np.bool_)))
    return Reduction(
        original=reduction.original,
        working=rest.working,
        kept_variables=reduction.kept_variables[rest.kept_variables],
        fixed_cost=reduction.fixed_cost + rest.fixed_cost,
        infeasible=rest.infeasible,
        true_variables=reduction.kept_variables[true_variables],
    )


def hardened(formula: FlatFormula, known_cost: int) -> FlatFormula:
    """Makes hard each soft clause that outweighs a known answer, as it holds in every optimum."""
    heavy = formula.weights > known_cost
    if not heavy.any():
        return formula
    return replace(formula, weights=formula.weights * ~heavy, hard=formula.hard | heavy)
