"""Answers the question "why is this infeasible?", for the library and the command alike."""

import threading
from collections.abc import Callable, Hashable, Sequence

import numpy as np
from numpy.typing import ArrayLike

from gwsat.exact.group_mus.deletion import Deletion, Finding
from gwsat.exact.group_mus.grouped_formula import GroupedFormula
from gwsat.model.clauses import FlatFormula
from gwsat.model.conflict import Conflict
from gwsat.model.errors import InternalError
from gwsat.model.result import Status
from gwsat.options import Options
from gwsat.runtime.budget import Budget
from gwsat.runtime.supervisor import Supervisor

_GRACE_SECONDS = 0.01


def find_conflict(
    formula: FlatFormula,
    of_clauses: ArrayLike,
    of_sums: ArrayLike,
    names: Sequence[Hashable],
    time_limit: float | None = None,
    *,
    cancel: threading.Event | None = None,
    seed: int = 0,
    started: float | None = None,
) -> Conflict:
    """Returns rules that cannot all hold. Without a time limit, it goes on until none is spare.

    The arrays give each clause and each sum a group, and group n is the rule `names[n - 1]`.
    Group 0 is always on, and has whatever lies past their ends. Soft clauses are ignored.
    """
    budget = Budget(Options(time_limit=time_limit, seed=seed).time_limit, started=started)
    status, groups, is_minimal = conflicting_groups(
        formula, of_clauses, of_sums, budget, seed, lambda: not (cancel and cancel.is_set())
    )
    return Conflict((names[group - 1] for group in groups.tolist()), status, is_minimal)


def conflicting_assumptions(
    formula: FlatFormula, assumptions: list[int], budget: Budget, may_go_on: Callable[[], bool]
) -> tuple[list[int], bool]:
    """Narrows the assumptions, which are the formula's last clauses. Tells if none is spare."""
    if not (distinct := list(dict.fromkeys(assumptions))):
        return [], True
    numbers = {literal: number for number, literal in enumerate(distinct, start=1)}
    groups = np.zeros(len(formula.clauses), np.int32)
    groups[-len(assumptions) :] = [numbers[literal] for literal in assumptions]
    found = conflicting_groups(formula, groups, (), budget, 0, may_go_on)
    if found.status == Status.FEASIBLE:
        raise InternalError("the hard clauses were both satisfied and proved unsatisfiable")
    if found.status == Status.UNKNOWN:
        return distinct, False
    return [distinct[number - 1] for number in found.groups], found.is_minimal


def conflicting_groups(
    formula: FlatFormula,
    of_clauses: ArrayLike,
    of_sums: ArrayLike,
    budget: Budget,
    seed: int,
    may_go_on: Callable[[], bool],
) -> Finding:
    """Works on another thread, so that a signal or the deadline is answered at once."""
    deletion = Deletion(budget, seed)
    groups = np.array(of_clauses, np.int32), np.array(of_sums, np.int32)
    if may_go_on() and not budget.exhausted:
        supervisor = Supervisor(budget, _GRACE_SECONDS)
        supervisor.run(lambda: deletion.run(GroupedFormula.of(formula, *groups)), may_go_on)
        budget.stop()
    return deletion.finding
