"""Solves with PySAT's RC2, configuration b (Ignatiev et al., 2019), to check our own stages by.

RC2 runs on our pausable oracle, and gets only distinct unit soft clauses of positive weight. That
steers clear of its faults with interrupts, empty clauses and the caller's lists.
"""

from contextlib import closing

from pysat.formula import WCNF

from gwsat.model.clauses import FlatFormula
from gwsat.model.errors import InternalError
from gwsat.repositories.incumbent import Incumbent
from gwsat.runtime.budget import Budget, Stage
from gwsat.sat.oracle import Oracle
from gwsat.sat.rc2_engine import Rc2Engine

# On an unweighted formula with more soft clauses than this, minimising cores and probing for
# at-most-one constraints cost more than they save.
_MOST_FOR_REFINING = 100_000


def solve_with_rc2(formula: FlatFormula, incumbent: Incumbent, budget: Budget) -> Stage:
    """Feeds the incumbent RC2's running bound and its optimum. The formula must be normalised."""
    oracle, engines = Oracle(budget), list[Rc2Engine]()

    def solve() -> None:
        objective = _objective_of(oracle.load(formula).tolist(), formula)
        if not oracle.solve_limited():
            return incumbent.declare_infeasible("rc2")
        incumbent.offer(oracle.assignment(formula.variable_count))
        if objective.soft:
            engines.append(rc2 := _engine(objective, oracle))
            if not rc2.finds_optimum():
                raise InternalError("RC2 found no model of clauses that have one")
            incumbent.offer(oracle.assignment(formula.variable_count), rc2.bound)
            incumbent.offer_bound(rc2.bound, "rc2")
        return None

    with closing(oracle.run(solve)) as slices:
        for _ in slices:
            for rc2 in engines:
                incumbent.offer_bound(rc2.bound, "rc2")
            yield


def _objective_of(soft_literals: list[int], formula: FlatFormula) -> WCNF:
    weights = formula.weights_of(soft_literals)
    objective = WCNF()
    objective.nv = max([formula.variable_count, *soft_literals])
    objective.soft = [[literal] for literal in weights]
    objective.wght = list(weights.values())
    return objective


def _engine(objective: WCNF, oracle: Oracle) -> Rc2Engine:
    # Merged duplicates give an unweighted formula a few small weights, which are no strata.
    weights = objective.wght
    least = min(weights)
    is_level = weights.count(least) >= 0.9 * len(weights) and max(weights) <= 8 * least
    refines = not is_level or len(weights) <= _MOST_FOR_REFINING
    return Rc2Engine(objective, oracle, stratifies=not is_level, refines=refines)
