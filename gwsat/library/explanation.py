"""Puts the question "why this cost?" to a SAT solver, in terms of the caller's soft clauses."""

from collections import defaultdict

import numpy as np

from gwsat.exact.cores.mus import Muses, find_muses
from gwsat.library.snapshot import Snapshot
from gwsat.model.arrays import Assignment
from gwsat.model.encodings import with_auxiliaries
from gwsat.model.errors import InputError
from gwsat.options import Options
from gwsat.runtime.budget import Budget


def reasons_for(values: Assignment, snapshot: Snapshot, time_limit: float | None) -> Muses:
    """Returns a MUS for each soft clause that costs something, all by the caller's indices."""
    budget, flat = Budget(Options(time_limit=time_limit).time_limit), snapshot.checkable
    fits = len(values) == snapshot.own_variable_count
    if not fits or flat.cost(whole := with_auxiliaries(flat, values)) is None:
        raise InputError(
            "this is no answer to the formula as it is now: explain before changing it"
        )
    objective, rows_of = snapshot.objective, defaultdict(list)
    # A reward stands as several rows, which all hold when it is earned.
    owners = objective.owners or range(len(objective.row_weights))
    for row, (owner, weight) in enumerate(zip(owners, objective.row_weights, strict=True)):
        if weight:
            rows_of[max(owner, ~owner)].append(row)
    is_falsified = np.zeros(len(owners), np.bool_)
    is_falsified[flat.falsified_soft(whole)] = True
    found: Muses = {index: None for index in sorted(rows_of) if is_falsified[rows_of[index]].any()}
    for _ in find_muses(flat, rows_of, found, budget) if found else ():
        pass
    return found
