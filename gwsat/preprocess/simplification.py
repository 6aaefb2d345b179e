"""Preprocesses a formula, so that the search and the cores work on a smaller one.

It hardens, propagates units, fixes pure and dominated literals, and removes subsumed clauses; then
comes bounded variable elimination (BVE; Eén and Biere, 2005) of variables in no soft clause or sum.
An answer to the smaller formula expands to one of the same cost. An answer to the larger one, cut
down to the kept variables, costs no more.
"""

from dataclasses import replace

import numpy as np

from gwsat.kernels import native
from gwsat.model.clauses import Clauses, FlatFormula, Sums
from gwsat.preprocess.reduction import Reduction, normalise
from gwsat.proof.interface import NO_PROOF, Proof
from gwsat.runtime.budget import PASS_SECONDS, Budget

_STEP_SECONDS = 5e-9
_PASSES_TO_PROPAGATE, _PASSES_TO_ELIMINATE = 25, 15  # the latter is spent whatever it finds


def simplify(
    reduction: Reduction,
    known_cost: int | None,
    budget: Budget,
    seconds_to_eliminate: float,
    proof: Proof = NO_PROOF,
    dominates: tuple[bool, bool] = (True, True),
) -> Reduction:
    """Simplifies a normalised working formula. `known_cost` is that of some answer to it.

    `dominates` says whether to fix pure and dominated literals before BVE, and after it.
    """
    reduction = _propagated(reduction, known_cost, budget, proof, dominates[0])
    formula = reduction.working.as_formula()
    setup_seconds = _PASSES_TO_ELIMINATE * PASS_SECONDS * formula.size
    if reduction.infeasible or not formula.hard_count or seconds_to_eliminate <= setup_seconds:
        return reduction
    most_steps = int(seconds_to_eliminate / _STEP_SECONDS)
    hard, reconstruction_stack, derived, steps = native.eliminate(formula, most_steps, proof.is_on)
    budget.charge(setup_seconds + _STEP_SECONDS * steps)
    if not len(reconstruction_stack[0]):
        return reduction
    proof.lemmas(np.insert(derived[0], derived[1][1:], 0))
    proof.simplify(rest := normalise(_with_hard(formula, Clauses(*hard))))
    reduction = _step(reduction, rest, Clauses(*reconstruction_stack))
    return _propagated(reduction, None, budget, proof, dominates[1])


def propagation_seconds(size: int) -> float:
    return _PASSES_TO_PROPAGATE * PASS_SECONDS * size


def hardened(formula: FlatFormula, known_cost: int) -> FlatFormula:
    """Makes hard each soft clause that outweighs a known answer, as it holds in every optimum."""
    heavy = formula.weights > known_cost
    if not heavy.any():
        return formula
    return replace(formula, weights=formula.weights * ~heavy, hard=formula.hard | heavy)


def _propagated(
    reduction: Reduction, known_cost: int | None, budget: Budget, proof: Proof, dominates: bool
) -> Reduction:
    formula = reduction.working.as_formula()
    if known_cost is not None:
        formula = hardened(formula, known_cost)
    budget.charge(propagation_seconds(formula.size))
    literals, starts, weights, hard, fixed, terms, *numbers = native.simplify(formula, dominates)
    parts = Clauses(literals, starts), weights, hard.view(np.bool_)
    sums = Sums(Clauses(*terms), *numbers)
    rest = normalise(FlatFormula(formula.variable_count, *parts, sums=sums))
    proof.simplify(rest, fixed, known_cost)
    true = fixed[fixed > 0]
    return _step(reduction, rest, Clauses(true, np.arange(len(true) + 1)))


def _with_hard(formula: FlatFormula, hard: Clauses) -> FlatFormula:
    soft = formula.soft_part()
    return replace(
        formula,
        clauses=hard.followed_by(soft.clauses),
        weights=np.pad(soft.weights, (len(hard), 0)),
        hard=np.pad(soft.hard, (len(hard), 0), constant_values=True),
    )


def _step(reduction: Reduction, rest: Reduction, reconstruction_stack: Clauses) -> Reduction:
    """Composes two reductions. `rest` and the stack use the working formula's variables."""
    kept = reduction.kept_variables
    literals = np.sign(reconstruction_stack.literals) * (
        kept[np.abs(reconstruction_stack.literals) - 1] + 1
    )
    return Reduction(
        original=reduction.original,
        working=rest.working,
        kept_variables=kept[rest.kept_variables],
        fixed_cost=reduction.fixed_cost + rest.fixed_cost,
        infeasible=reduction.infeasible or rest.infeasible,
        reconstruction_stack=(reduction.reconstruction_stack or Clauses()).followed_by(
            Clauses(literals, reconstruction_stack.starts)
        ),
    )
