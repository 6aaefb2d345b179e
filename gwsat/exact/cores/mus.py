"""Finds, for each wish that an answer gave up, a minimal set of kept wishes that exclude it."""

from collections.abc import Mapping

import numpy as np

from gwsat.model.clauses import Clauses, FlatFormula
from gwsat.runtime.budget import Budget, Stage
from gwsat.sat.oracle import Oracle

Muses = dict[int, list[int] | None]
_CONFLICTS_TO_DROP_ONE = 10_000


def find_muses(
    formula: FlatFormula, soft_literals: Mapping[int, list[int]], lost: Muses, budget: Budget
) -> Stage:
    """Fills in `lost`, whose keys are the wishes that were given up. What it holds is always true.

    Each wish is that some soft clauses hold, given by their places among the soft ones.
    """
    oracle = Oracle(budget)

    def search() -> None:
        selectors = _load(oracle, formula, soft_literals)
        owners = {selector: soft_literal for soft_literal, selector in selectors.items()}
        kept = [
            selector for soft_literal, selector in selectors.items() if soft_literal not in lost
        ]

        def core_beside(soft_literal: int, others: list[int], conflicts: int) -> list[int] | None:
            oracle.conf_budget(conflicts)
            if oracle.solve_limited([selectors[soft_literal], *others]) is not False:
                return None
            core = sorted(set(oracle.get_core() or ()) - {selectors[soft_literal]})
            lost[soft_literal] = sorted(owners[each] for each in core)
            return core

        # Every wish gets a reason before any is made shorter.
        cores = {
            soft_literal: core_beside(soft_literal, kept, -1) or [] for soft_literal in list(lost)
        }
        for soft_literal, core in cores.items():
            for member in list(core):
                if member in core:
                    rest = [each for each in core if each != member]
                    smaller = core_beside(soft_literal, rest, _CONFLICTS_TO_DROP_ONE)
                    core = core if smaller is None else smaller

    return oracle.run(search)


def _load(
    oracle: Oracle, formula: FlatFormula, soft_literals: Mapping[int, list[int]]
) -> dict[int, int]:
    """Loads the formula with no gaps among its variables, and returns a selector for each wish."""
    literals = formula.clauses.literals
    used, places = np.unique(np.abs(literals), return_inverse=True)
    clauses = Clauses(((places + 1) * np.sign(literals)).astype(np.int32), formula.clauses.starts)
    oracle.add_clauses(clauses.select(formula.hard))
    soft = list(clauses.select(~formula.hard))
    selectors = {
        soft_literal: number
        for number, soft_literal in enumerate(soft_literals, start=len(used) + 1)
    }
    oracle.add_clauses(
        [*soft[row], -selectors[soft_literal]]
        for soft_literal in soft_literals
        for row in soft_literals[soft_literal]
    )
    return selectors
