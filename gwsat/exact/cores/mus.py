"""Finds minimal unsatisfiable subsets (MUSes) of assumptions, and of soft constraints.

It goes by deletion with clause-set refinement (Marques-Silva and Lynce, 2011). A falsified soft
constraint is explained by a MUS that holds it, and otherwise only satisfied ones.
"""

from collections.abc import Mapping

from gwsat.model.clauses import NO_SUMS, Clauses, FlatFormula, without_gaps
from gwsat.parameters import SAT
from gwsat.runtime.budget import Budget, Stage, until_exhausted
from gwsat.sat.oracle import Oracle, Sliced

Muses = dict[int, list[int] | None]  # the other members, by each falsified constraint


def shrink(oracle: Oracle, core: list[int], conflicts: int) -> Stage:
    """Minimises a core in place. A member stays if so many conflicts cannot spare it."""
    for member in list(core):
        rest = [each for each in core if each != member]
        if len(rest) < len(core) and (yield from oracle.solve(rest, conflicts)) is False:
            kept = set(oracle.core())
            core[:] = [each for each in rest if each in kept]


def find_muses(
    formula: FlatFormula, groups: Mapping[int, list[int]], muses: Muses, budget: Budget
) -> Stage:
    """Fills in `muses`. If the budget ends first, each entry is still a core, or None.

    Each of `groups` is a soft constraint, given by its clauses' places among the soft ones.
    """
    return until_exhausted(_search(formula, groups, muses, budget), budget)


def _search(
    formula: FlatFormula, groups: Mapping[int, list[int]], muses: Muses, budget: Budget
) -> Stage:
    oracle, cores = Oracle(budget), dict[int, list[int]]()
    selectors = yield from _load(oracle, formula, groups)
    owners = {selector: group for group, selector in selectors.items()}
    satisfied = [selector for group, selector in selectors.items() if group not in muses]
    try:
        for group in muses:  # every group gets a core before any core is minimised
            oracle.assume_always([selectors[group]])
            if not (yield from oracle.solve(satisfied)):
                cores[group] = sorted(oracle.core())
        for group, core in cores.items():
            oracle.assume_always([selectors[group]])
            yield from shrink(oracle, core, SAT.mus_conflicts)
    finally:
        muses.update({group: sorted(map(owners.__getitem__, x)) for group, x in cores.items()})


def _load(
    oracle: Oracle, formula: FlatFormula, groups: Mapping[int, list[int]]
) -> Sliced[dict[int, int]]:
    """Loads the formula with no gaps among its variables, and returns each group's selector."""
    clauses, sums, used = without_gaps(formula.clauses, formula.sums)
    yield from oracle.add_constraints(clauses.select(formula.hard), sums)
    soft = list(clauses.select(~formula.hard))
    selectors = {group: number for number, group in enumerate(groups, start=len(used) + 1)}
    guarded = [[*soft[row], -selectors[group]] for group in groups for row in groups[group]]
    yield from oracle.add_constraints(Clauses.of_lists(guarded), NO_SUMS)
    return selectors
