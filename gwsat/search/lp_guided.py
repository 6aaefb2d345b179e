"""Searches for answers near the LP's point, on the few variables that the LP is unsure of.

A round starts from coins that fall true as often as the point says, which is the rounding of
Goemans and Williamson's 3/4 algorithm (1994). On a covering formula the free variables are the
core problem of Caprara, Fischetti and Toth (1999).
"""

from contextlib import closing
from dataclasses import replace
from itertools import count

import numpy as np

from gwsat.model.arrays import Assignment, Flags
from gwsat.model.clauses import Clauses, FlatFormula
from gwsat.preprocess.reduction import Reduction
from gwsat.preprocess.simplification import simplify
from gwsat.repositories.incumbent import Forwarder, Incumbent
from gwsat.repositories.lp_solution import LpSolution
from gwsat.runtime.budget import Budget, Stage
from gwsat.search.clause_weighting import improve_by_weighting

_FREE_PER_FRACTIONAL = (4, 8, 2, 16)  # the rounds take turns with these
_LEAST_FRACTIONAL = 25
_NOISE = 0.3
_PATIENCE_SLICES = 15  # in the first turn; it grows with each


def improve_near_lp(
    formula: FlatFormula,
    lp_solution: LpSolution,
    incumbent: Incumbent,
    budget: Budget,
    random: np.random.Generator,
) -> Stage:
    """Runs the search. The guide must have advice."""
    for number in count():
        assert lp_solution.advice is not None
        point, firmness = lp_solution.advice
        turn, kind = divmod(number, len(_FREE_PER_FRACTIONAL))
        is_free = np.abs(point - 0.5) < 0.499
        size = _FREE_PER_FRACTIONAL[kind] * max(int(is_free.sum()), _LEAST_FRACTIONAL)
        keys = (firmness + 1e-9) * random.lognormal(0, _NOISE, len(point))
        is_free[np.argsort(keys)[:size]] = True
        if (best := incumbent.assignment) is not None:  # so that there is an answer to find
            is_free |= best != (point > 0.5)
        part = simplify(_restricted(formula, ~is_free, point > 0.5), None, budget, 0)
        yield
        if not part.infeasible:
            coins = part.cut_down(random.random(len(point)) < point)
            yield from _search(
                part, coins, (turn + 1) * _PATIENCE_SLICES, incumbent, budget, random
            )


def _restricted(formula: FlatFormula, is_fixed: Flags, values: Assignment) -> Reduction:
    variables = np.arange(formula.variable_count, dtype=np.int32)
    literals = np.where(values, variables + 1, -variables - 1)[is_fixed]
    with_units = replace(
        formula,
        clauses=formula.clauses.followed_by(Clauses(literals, np.arange(len(literals) + 1))),
        weights=np.pad(formula.weights, (0, len(literals))),
        hard=np.pad(formula.hard, (0, len(literals)), constant_values=True),
    )
    return Reduction(formula, with_units, variables)


def _search(
    part: Reduction,
    start: Assignment,
    patience: int,
    incumbent: Incumbent,
    budget: Budget,
    random: np.random.Generator,
) -> Stage:
    # The part has an incumbent of its own, since its bounds say nothing of the whole.
    own = Incumbent(part, Forwarder(incumbent.offer, part.original.variable_count))
    formula, idle = part.working.as_formula(), 0
    own.offer(start)
    with closing(improve_by_weighting(formula, [start], own, budget, random)) as search:
        while idle < patience and not own.settled:
            cost = own.cost
            yield next(search)
            idle = idle + 1 if own.cost == cost else 0
