"""Replaces the sequential counters of a formula by the sums that they encode."""

from typing import NamedTuple

import numpy as np

from gwsat.kernels import native
from gwsat.model.arrays import Flags
from gwsat.model.clauses import Clauses, FlatFormula, Sums


class Decoded(NamedTuple):
    """Holds a relaxation: each answer to the formula is one to this, at the same cost.

    The converse may fail, since a sum does not keep a counter's outputs in order.
    """

    formula: FlatFormula  # on the same variables
    is_of_counter: Flags  # by variable: its value in an answer need not hold in the first formula


def decoded(formula: FlatFormula, largest: float) -> Decoded | None:
    """Returns None unless the size falls to `largest` times the normalised formula's."""
    terms, degrees, is_inner, is_end = native.find_counters(formula)
    if not is_inner.any():
        return None
    clauses, rows = formula.clauses, Clauses(*terms)
    stays = np.maximum.reduceat(is_inner[np.abs(clauses.literals) - 1], clauses.starts[:-1]) == 0
    sums = formula.sums.followed_by(Sums(rows, np.ones(len(rows.literals), np.int64), degrees))
    parts = clauses.select(stays), formula.weights[stays], formula.hard[stays]
    rest = FlatFormula(formula.variable_count, *parts, sums=sums)
    if rest.size > largest * formula.size:
        return None
    # An encoder asserts one output, and only the counter passes that on to the others.
    engine = native.Engine(False)
    engine.add_clauses(clauses.select(formula.hard))
    units = [[each] for each in engine.root_literals().tolist() if not is_inner[abs(each) - 1]]
    return Decoded(rest.with_hard(units), (is_inner | is_end).view(np.bool_))
