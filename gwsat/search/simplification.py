"""Makes a smaller formula with the same optimum, for the search and the cores.

An answer to the smaller formula expands to one of the same cost. An answer to the larger one, cut
down to the kept variables, costs no more. Relaxations keep to the normalised formula, so a
certificate needs none of this to be checked.
"""

from dataclasses import replace

import numpy as np

from gwsat.kernels import native
from gwsat.model.budget import PASS_SECONDS, Budget
from gwsat.model.clauses import Clauses, FlatFormula
from gwsat.model.reduction import Reduction, normalise

_STEP_SECONDS = 5e-9
_PASSES_TO_PROPAGATE, _PASSES_TO_ELIMINATE = 25, 15  # the latter is spent whatever it finds


def simplify(
    reduction: Reduction, known_cost: int | None, budget: Budget, seconds_to_eliminate: float
) -> Reduction:
    """Simplifies a normalised working formula. `known_cost` is that of some answer to it."""
    formula = reduction.working.as_formula()
    if known_cost is not None:
        reduction = replace(reduction, working=hardened(formula, known_cost))
    reduction = _propagated(reduction, budget)
    formula = reduction.working.as_formula()
    setup_seconds = _PASSES_TO_ELIMINATE * PASS_SECONDS * formula.size
    if reduction.infeasible or not formula.hard_count or seconds_to_eliminate <= setup_seconds:
        return reduction
    hard, repairs, steps = native.eliminate(formula, int(seconds_to_eliminate / _STEP_SECONDS))
    budget.charge(setup_seconds + _STEP_SECONDS * steps)
    if not len(repairs[0]):
        return reduction
    reduction = _step(reduction, _with_hard(formula, Clauses(*hard)), Clauses(*repairs))
    return _propagated(reduction, budget)


def hardened(formula: FlatFormula, known_cost: int) -> FlatFormula:
    """Makes hard each soft clause that outweighs a known answer, as it holds in every optimum."""
    heavy = formula.weights > known_cost
    if not heavy.any():
        return formula
    return replace(formula, weights=formula.weights * ~heavy, hard=formula.hard | heavy)


def _propagated(reduction: Reduction, budget: Budget) -> Reduction:
    formula = reduction.working.as_formula()
    budget.charge(_PASSES_TO_PROPAGATE * PASS_SECONDS * formula.size)
    literals, starts, weights, hard, true = native.simplify(formula)
    clauses = Clauses(literals, starts)
    rest = FlatFormula(formula.variable_count, clauses, weights, hard.view(np.bool_))
    return _step(reduction, rest, Clauses(true + 1, np.arange(len(true) + 1)))


def _with_hard(formula: FlatFormula, hard: Clauses) -> FlatFormula:
    soft = formula.soft_part()
    return replace(
        formula,
        clauses=hard.followed_by(soft.clauses),
        weights=np.pad(soft.weights, (len(hard), 0)),
        hard=np.pad(soft.hard, (len(hard), 0), constant_values=True),
    )


def _step(reduction: Reduction, formula: FlatFormula, repairs: Clauses) -> Reduction:
    """Goes on to `formula`. It and `repairs` number their variables as the working formula does."""
    rest, kept = normalise(formula), reduction.kept_variables
    literals = np.sign(repairs.literals) * (kept[np.abs(repairs.literals) - 1] + 1)
    return Reduction(
        original=reduction.original,
        working=rest.working,
        kept_variables=kept[rest.kept_variables],
        fixed_cost=reduction.fixed_cost + rest.fixed_cost,
        infeasible=reduction.infeasible or rest.infeasible,
        repairs=(reduction.repairs or Clauses()).followed_by(Clauses(literals, repairs.starts)),
    )
