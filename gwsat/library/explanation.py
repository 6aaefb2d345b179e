"""Puts the question "why this cost?" to a SAT solver, in terms of the caller's soft clauses."""

from collections import Counter, defaultdict
from dataclasses import replace

import numpy as np

from gwsat.exact.cores.mus import Muses, find_muses
from gwsat.library.snapshot import Snapshot
from gwsat.model import linear
from gwsat.model.arrays import Assignment, Flags
from gwsat.model.clauses import Clauses, FlatFormula, Sums
from gwsat.model.encodings import Auxiliaries, with_auxiliaries
from gwsat.model.errors import InputError
from gwsat.model.weights import Exact
from gwsat.options import Options
from gwsat.runtime.budget import Budget


def reasons_for(values: Assignment, snapshot: Snapshot, time_limit: float | None) -> Muses:
    """Returns a MUS for each soft clause that costs something, all by the caller's indices.

    In a MUS, the indices past the last soft constraint stand for the objectives, in their order.
    """
    budget, flat = Budget(Options(time_limit=time_limit).time_limit), snapshot.checkable
    fits = len(values) == snapshot.own_variable_count
    if not fits or flat.cost(whole := with_auxiliaries(flat, values)) is None:
        raise InputError(
            "this is no answer to the formula as it is now: explain before changing it"
        )
    objective, rows_of = snapshot.objective, defaultdict(list)
    # A reward stands as several rows, which all hold when it is earned.
    owners = objective.rows.owners if objective.rows else range(len(objective.row_weights))
    for row, (owner, weight) in enumerate(zip(owners, objective.row_weights, strict=True)):
        if weight and owner is not None:
            rows_of[max(owner, ~owner)].append(row)
    is_falsified = np.zeros(len(owners), np.bool_)
    is_falsified[flat.falsified_soft(whole)] = True
    found: Muses = {index: None for index in sorted(rows_of) if is_falsified[rows_of[index]].any()}
    parts = Counter(owners if objective.rows else ())
    graded = {
        index: {row: objective.row_weights[row] for row in rows_of[index]}
        for index in found
        if parts[index] > 1
    }
    objectives = enumerate(objective.linear.values(), start=len(objective.weights))
    graded |= {index: each.costs for index, each in objectives if each.costs}
    if found and graded:
        flat = _with_grades(flat, graded, rows_of, is_falsified)
    if found:
        find_muses(flat, rows_of, found, budget)
    return {
        index: None if mus is None else sorted(max(x, ~x) for x in mus if x != ~index)
        for index, mus in found.items()
    }


def _with_grades(
    flat: FlatFormula,
    graded: dict[int, dict[int, Exact]],
    rows_of: dict[int, list[int]],
    is_falsified: Flags,
) -> FlatFormula:
    """Restates the costs that come by degrees, so that they can be traded against each other.

    `graded` has their rows' weights. In `rows_of`, such an index i becomes "it costs less than
    now", and ~i "it costs no more". An objective gets only the latter.
    """
    literals, questions = flat.soft_literals().tolist(), list[list[int]]()
    built = linear.LinearBuilder(new := Auxiliaries(flat.variable_count))
    for index, weights in graded.items():
        cost = [(-literals[row], weight) for row, weight in weights.items()]
        now = sum(weight for row, weight in weights.items() if is_falsified[row])
        groups = {index: linear.negated(linear.at_least(cost, now))} if index in rows_of else {}
        for group, row in (groups | {~index: linear.at_most(cost, now)}).items():
            rows_of[group] = [len(literals) + len(questions)]
            questions.append([built.indicator([row])])
    flat = flat.with_hard(built.clauses)
    return replace(
        flat,
        variable_count=new.top,
        clauses=flat.clauses.followed_by(Clauses.of_lists(questions)),
        weights=np.append(flat.weights, np.ones(len(questions), np.uint64)),
        hard=np.append(flat.hard, np.zeros(len(questions), np.bool_)),
        sums=flat.sums.followed_by(Sums.of_lists(built.sums)),
    )
