"""Explains each falsified soft constraint by a minimal unsatisfiable subset (MUS).

The MUS holds that constraint, and otherwise only satisfied ones. It is found by deletion with
clause-set refinement (Marques-Silva and Lynce, 2011).
"""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from gwsat.exact.group_mus.deletion import Deletion
from gwsat.exact.group_mus.grouped_formula import GroupedFormula
from gwsat.model.clauses import NO_SUMS, Clauses, FlatFormula, without_gaps
from gwsat.model.result import Status
from gwsat.parameters import SAT
from gwsat.runtime.budget import Budget, BudgetPart, Stage, until_exhausted
from gwsat.sat.oracle import Oracle, Sliced

Groups = Mapping[int, list[int]]  # each soft constraint's clauses, by their places among the soft
Muses = dict[int, list[int] | None]  # the other members, by each falsified constraint


def find_muses(formula: FlatFormula, groups: Groups, muses: Muses, budget: Budget) -> None:
    """Fills in `muses`. If the budget ends first, each entry is still a core, or None."""
    hard_ones: list[int] = []
    for _ in until_exhausted(_by_cdcl(formula, groups, muses, hard_ones, budget), budget):
        pass
    satisfied = [group for group in groups if group not in muses]
    for place, group in enumerate(hard_ones):
        if not budget.exhausted:
            part = BudgetPart(budget, budget.remaining / (len(hard_ones) - place))
            others = satisfied if (core := muses[group]) is None else core
            if (found := _by_all_means(formula, groups, group, others, part)) is not None:
                muses[group] = found


def _by_cdcl(
    formula: FlatFormula, groups: Groups, muses: Muses, hard_ones: list[int], budget: Budget
) -> Stage:
    """Answers the easy questions on one engine, and lists the others."""
    oracle, cores = Oracle(budget), dict[int, list[int]]()
    selectors = yield from _load(oracle, formula, groups)
    owners = {selector: group for group, selector in selectors.items()}
    satisfied = [selector for group, selector in selectors.items() if group not in muses]
    try:
        for group in muses:  # every group gets a core before any core is minimised
            oracle.assume_always([selectors[group]])
            holds = yield from oracle.solve(satisfied, SAT.mus_conflicts)
            if holds is None:
                hard_ones.append(group)
            elif not holds:
                cores[group] = sorted(oracle.core())
        for group, core in cores.items():
            oracle.assume_always([selectors[group]])
            if not (yield from oracle.shrink(core, SAT.mus_conflicts)):
                hard_ones.append(group)
    finally:
        muses.update({group: sorted(map(owners.__getitem__, x)) for group, x in cores.items()})


def _by_all_means(
    formula: FlatFormula, groups: Groups, falsified: int, others: list[int], budget: Budget
) -> list[int] | None:
    """Asks the group MUS, whose LP sees counting arguments."""
    hard, places = formula.hard.copy(), np.flatnonzero(~formula.hard)
    numbers = np.zeros(len(hard), np.int32)
    for number, group in enumerate([falsified, *others]):
        hard[places[groups[group]]], numbers[places[groups[group]]] = True, number
    deletion, grouped = (
        Deletion(budget),
        GroupedFormula.of(replace(formula, hard=hard), numbers, numbers[:0]),
    )
    deletion.run(grouped, SAT.mus_seconds)
    status, found, _ = deletion.finding
    return sorted(others[number - 1] for number in found) if status == Status.INFEASIBLE else None


def _load(oracle: Oracle, formula: FlatFormula, groups: Groups) -> Sliced[dict[int, int]]:
    """Loads the formula with no gaps among its variables, and returns each group's selector."""
    clauses, sums, used = without_gaps(formula.clauses, formula.sums)
    yield from oracle.add_constraints(clauses.select(formula.hard), sums)
    soft = list(clauses.select(~formula.hard))
    selectors = {group: number for number, group in enumerate(groups, start=len(used) + 1)}
    guarded = [[*soft[row], -selectors[group]] for group in groups for row in groups[group]]
    yield from oracle.add_constraints(Clauses.of_lists(guarded), NO_SUMS)
    return selectors
