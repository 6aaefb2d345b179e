"""Explains each falsified soft constraint by a minimal unsatisfiable subset (MUS).

The MUS holds that constraint, and otherwise only satisfied ones. It is found by deletion with
clause-set refinement (Marques-Silva and Lynce, 2011).
"""

import math
from collections.abc import Mapping

from gwsat.model.clauses import FlatFormula, without_gaps
from gwsat.parameters import SAT
from gwsat.runtime.budget import Budget, Stage
from gwsat.sat.oracle import Oracle

Muses = dict[int, list[int] | None]  # the other members, by each falsified constraint


def find_muses(
    formula: FlatFormula, groups: Mapping[int, list[int]], muses: Muses, budget: Budget
) -> Stage:
    """Fills in `muses`. If it is stopped, each entry is still a core, or None.

    Each of `groups` is a soft constraint, given by its clauses' places among the soft ones.
    """
    oracle = Oracle(budget)

    def search() -> None:
        selectors = _load(oracle, formula, groups)
        owners = {selector: group for group, selector in selectors.items()}
        satisfied = [selector for group, selector in selectors.items() if group not in muses]

        def core_beside(group: int, others: list[int], conflicts: float) -> list[int] | None:
            if oracle.solve([selectors[group], *others], conflicts) is not False:
                return None
            core = sorted(set(oracle.core()) - {selectors[group]})
            muses[group] = sorted(owners[each] for each in core)
            return core

        # Every group gets a core before any core is minimised.
        cores = {group: core_beside(group, satisfied, math.inf) or [] for group in list(muses)}
        for group, core in cores.items():
            for member in list(core):
                if member in core:
                    rest = [each for each in core if each != member]
                    smaller = core_beside(group, rest, SAT.mus_conflicts)
                    core = core if smaller is None else smaller

    return oracle.run(search)


def _load(oracle: Oracle, formula: FlatFormula, groups: Mapping[int, list[int]]) -> dict[int, int]:
    """Loads the formula with no gaps among its variables, and returns each group's selector."""
    clauses, sums, used = without_gaps(formula.clauses, formula.sums)
    oracle.add_constraints(clauses.select(formula.hard), sums)
    soft = list(clauses.select(~formula.hard))
    selectors = {group: number for number, group in enumerate(groups, start=len(used) + 1)}
    oracle.add_clauses([*soft[row], -selectors[group]] for group in groups for row in groups[group])
    return selectors
