"""Finds, for each wish that an answer gave up, a minimal set of kept wishes that exclude it."""

from collections.abc import Mapping

import numpy as np

from gwsat.model.budget import Budget, Stage
from gwsat.model.clauses import Clauses, FlatFormula
from gwsat.sat.oracle import Oracle

Rivals = dict[int, list[int] | None]
_CONFLICTS_TO_DROP_ONE = 10_000


def find_rivals(
    formula: FlatFormula, wishes: Mapping[int, list[int]], lost: Rivals, budget: Budget
) -> Stage:
    """Fills in `lost`, whose keys are the wishes that were given up. What it holds is always true.

    Each wish is that some soft clauses hold, given by their places among the soft ones.
    """
    oracle = Oracle(budget)

    def search() -> None:
        selectors = _load(oracle, formula, wishes)
        owners = {selector: wish for wish, selector in selectors.items()}
        kept = [selector for wish, selector in selectors.items() if wish not in lost]

        def core_beside(wish: int, others: list[int], conflicts: int) -> list[int] | None:
            oracle.conf_budget(conflicts)
            if oracle.solve_limited([selectors[wish], *others]) is not False:
                return None
            core = sorted(set(oracle.get_core() or ()) - {selectors[wish]})
            lost[wish] = sorted(owners[each] for each in core)
            return core

        # Every wish gets a reason before any is made shorter.
        cores = {wish: core_beside(wish, kept, -1) or [] for wish in list(lost)}
        for wish, core in cores.items():
            for rival in list(core):
                if rival in core:
                    rest = [each for each in core if each != rival]
                    smaller = core_beside(wish, rest, _CONFLICTS_TO_DROP_ONE)
                    core = core if smaller is None else smaller

    return oracle.run(search)


def _load(oracle: Oracle, formula: FlatFormula, wishes: Mapping[int, list[int]]) -> dict[int, int]:
    """Loads the formula with no gaps among its variables, and returns a selector for each wish."""
    literals = formula.clauses.literals
    used, places = np.unique(np.abs(literals), return_inverse=True)
    clauses = Clauses(((places + 1) * np.sign(literals)).astype(np.int32), formula.clauses.starts)
    oracle.add_clauses(clauses.select(formula.hard))
    soft = list(clauses.select(~formula.hard))
    selectors = {wish: number for number, wish in enumerate(wishes, start=len(used) + 1)}
    oracle.add_clauses([*soft[row], -selectors[wish]] for wish in wishes for row in wishes[wish])
    return selectors
