"""A complete search from above: ask a SAT solver for a cheaper answer until there is none.

The cost is counted in unary by PySAT's totalizer, so this is for formulas whose weights and whose
best cost are small numbers. It waits until the best cost makes the encoding affordable.
"""

import numpy as np

from gwsat.model.budget import Budget, Stage
from gwsat.model.clauses import FlatFormula
from gwsat.model.incumbent import Incumbent
from gwsat.sat.oracle import Oracle
from gwsat.search.simplification import hardened


def tighten(formula: FlatFormula, incumbent: Incumbent, budget: Budget) -> Stage:
    """Asks for cheaper answers until there is none. The best cost must pass `is_affordable`."""
    oracle = Oracle(budget, keeps_phases=True)
    yield from oracle.run(lambda: _tighten(oracle, formula, incumbent))


def _tighten(oracle: Oracle, formula: FlatFormula, incumbent: Incumbent) -> None:
    def best() -> int:
        assert incumbent.cost is not None
        return incumbent.cost

    cost = best()
    formula = hardened(formula, cost)
    targets, weights = oracle.load(formula), formula.weights[~formula.hard]
    unit = int(np.gcd.reduce(weights)) or 1
    # Equal weights side by side make the counter's subtotals mean more.
    order = np.argsort(weights, kind="stable")
    misses = np.repeat(-targets[order], (weights[order] // unit).astype(np.int64)).tolist()
    top = max(formula.variable_count, int(np.abs(targets).max(initial=0)))
    more_than = oracle.add_counter(misses, cost // unit, top) if misses else []

    def steer() -> bool:
        """Guides the solver to the best answer, and tells whether that now beats `cost`."""
        if (assignment := incumbent.assignment) is not None:
            oracle.guide(assignment, targets)
        return best() < cost

    while (cost := best()) > incumbent.bound:
        if (allowed := (cost - 1) // unit) < len(more_than):
            oracle.add_clause([-more_than[allowed]])
        steer()
        answer = oracle.solve_limited(until=steer)
        if answer:
            incumbent.offer(oracle.assignment(formula.variable_count))
        elif answer is not None:
            incumbent.offer_bound(cost, "tightening")
