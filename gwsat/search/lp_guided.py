"""Searches near the LP's solution: RINS (Danna et al., 2005) and RENS (Berthold, 2014).

A variable stays free if it is fractional, has a small reduced cost, or differs in the incumbent;
on a set cover that is the core problem of Caprara et al. (1999). Local search takes the
rest, from the randomised rounding of Goemans and Williamson's 3/4 algorithm (1994).
"""

from contextlib import closing
from dataclasses import replace
from itertools import count

import numpy as np

from gwsat.model.arrays import Assignment, Flags
from gwsat.model.clauses import Clauses, FlatFormula
from gwsat.parameters import LP
from gwsat.preprocess.reduction import Reduction
from gwsat.preprocess.simplification import simplify
from gwsat.repositories.incumbent import Forwarder, Incumbent
from gwsat.repositories.lp_solution import LpSolutions
from gwsat.runtime.budget import Budget, Stage
from gwsat.search.weighting import improve_by_weighting


def improve_near_lp(
    formula: FlatFormula,
    solutions: LpSolutions,
    incumbent: Incumbent,
    budget: Budget,
    random: np.random.Generator,
    by_rows: bool = False,
) -> Stage:
    """Runs the search, by row weighting if asked. There must be an LP solution."""
    for number in count():
        latest = solutions[-1]
        point, reduced_costs = latest.point, latest.reduced_costs
        turn, kind = divmod(number, len(LP.free_per_fractional))
        is_free = np.abs(point - 0.5) < 0.499
        size = LP.free_per_fractional[kind] * max(int(is_free.sum()), LP.least_fractional)
        keys = (reduced_costs + 1e-9) * random.lognormal(0, LP.noise, len(point))
        is_free[np.argsort(keys)[:size]] = True
        if (best := incumbent.assignment) is not None:  # so that there is an answer to find
            is_free |= best != (point > 0.5)
        part = restricted(formula, ~is_free, point > 0.5, budget)
        yield
        if not part.infeasible:
            coins = part.cut_down(random.random(len(point)) < point)
            patience = (turn + 1) * LP.idle_slices
            yield from _search(part, coins, patience, incumbent, budget, random, by_rows)


def restricted(
    formula: FlatFormula, is_fixed: Flags, values: Assignment, budget: Budget
) -> Reduction:
    """Fixes variables to these values, and simplifies the rest."""
    variables = np.arange(formula.variable_count, dtype=np.int32)
    literals = np.where(values, variables + 1, -variables - 1)[is_fixed]
    with_units = replace(
        formula,
        clauses=formula.clauses.followed_by(Clauses(literals, np.arange(len(literals) + 1))),
        weights=np.pad(formula.weights, (0, len(literals))),
        hard=np.pad(formula.hard, (0, len(literals)), constant_values=True),
    )
    return simplify(Reduction(formula, with_units, variables), None, budget, 0)


def _search(
    part: Reduction,
    start: Assignment,
    patience: int,
    incumbent: Incumbent,
    budget: Budget,
    random: np.random.Generator,
    by_rows: bool,
) -> Stage:
    # The part has an incumbent of its own, since its bounds say nothing of the whole.
    own = Incumbent(part, Forwarder(incumbent.offer, part.original.variable_count))
    formula, idle = part.working.as_formula(), 0
    own.offer(start)
    with closing(improve_by_weighting(formula, [start], own, budget, random, by_rows)) as search:
        while idle < patience and not own.settled:
            cost = own.cost
            yield next(search)
            idle = idle + 1 if own.cost == cost else 0
