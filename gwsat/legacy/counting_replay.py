"""Rebuilds a formula as releases without sums held it, with clauses for its at-most constraints."""

from dataclasses import replace

import numpy as np

from gwsat.legacy.counting_log import MOST_REPEATS, CountingLog
from gwsat.model import encodings
from gwsat.model.clauses import NO_SUMS, Clauses, FlatFormula
from gwsat.model.encodings import Auxiliaries
from gwsat.model.errors import InputError
from gwsat.model.records import record

LAST_VERSION_WITH_ENCODINGS = 5  # of certificates


@record
class AtMost:
    """Says that at most `count` of the literals are true. One that is listed twice counts twice."""

    literals: list[int]
    count: int

    @classmethod
    def with_factors(cls, literals: list[int], count: int, factors: list[int]) -> "AtMost":
        if min(factors) < 0 or sum(factors) > MOST_REPEATS:
            raise InputError("those releases refused such factors")
        pairs = zip(literals, factors, strict=True)
        return cls([literal for literal, factor in pairs for _ in range(factor)], count)


def with_constraints(formula: FlatFormula, constraints: list[AtMost]) -> FlatFormula:
    """Adds the constraints as hard clauses, after the formula's own clauses and variables."""
    new = Auxiliaries(formula.variable_count)
    rows = [
        row for each in constraints for row in encodings.at_most(each.literals, each.count, new)
    ]
    return replace(
        formula.with_hard(rows),
        variable_count=new.top,
        auxiliary_count=new.top - formula.variable_count,
        encoded_count=len(rows),
    )


def with_logged_encodings(formula: FlatFormula, log: CountingLog) -> FlatFormula | None:
    """Returns the earlier form of a `Formula`, which has the same answers and costs."""
    entries = list(log)
    if not entries or sum(entry.sum_count for entry in entries) != len(formula.sums):
        return None  # a sum of any other origin would be lost, and those releases had none
    own_count = formula.variable_count - formula.auxiliary_count
    is_kept = np.ones(len(formula.clauses), np.bool_)
    shifts = np.zeros(formula.variable_count + 2, np.int32)  # each holds from its variable on
    rows, places, added = [], [], 0
    for entry in entries:
        is_kept[entry.first_clause : entry.first_clause + entry.clause_count] = False
        before = own_count + entry.auxiliaries_before
        literals = entry.literals
        if entry.factors:
            literals = AtMost.with_factors(literals, entry.count_allowed, entry.factors).literals
        new = Auxiliaries(before + added)
        clauses = encodings.at_most(literals, entry.count_allowed, new)
        clauses += [literals] * entry.is_exactly_one
        shifts[before + 1] += new.top - before - added
        added = new.top - own_count - entry.auxiliaries_before
        rows += clauses
        places += [entry.first_clause] * len(clauses)
    old = formula.clauses.literals
    moved = (old + np.sign(old) * np.cumsum(shifts)[np.abs(old)]).astype(np.int32)
    whole = replace(formula, clauses=Clauses(moved, formula.clauses.starts)).with_hard(rows)
    # An encoding comes just before the clause that is at its place today.
    keys = np.append(2 * np.arange(len(is_kept)) + 1, 2 * np.array(places, np.int64))
    order = np.argsort(keys, kind="stable")
    order = order[np.append(is_kept, np.ones(len(rows), np.bool_))[order]]
    return replace(
        whole,
        variable_count=formula.variable_count + added,
        auxiliary_count=formula.auxiliary_count + added,
        clauses=whole.clauses.at(order),
        weights=whole.weights[order],
        hard=whole.hard[order],
        sums=NO_SUMS,
        lines=None,
    )
