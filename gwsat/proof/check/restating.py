"""Reads a `restate` step, and checks all of it but its RUP clauses and its hardening."""

from dataclasses import replace

import numpy as np

from gwsat.kernels import native
from gwsat.model.arrays import Indices
from gwsat.model.clauses import Clauses, FlatFormula, Sums
from gwsat.model.records import record
from gwsat.proof.check.varints import Varints


@record
class Restated:
    formula: FlatFormula
    old_names: Indices  # of its variables
    heaviest: int  # heavier soft clauses were hardened
    fixed: Indices
    is_refuted: bool
    fixed_cost: int
    unmatched: Indices  # new hard clauses on the old variables, each ended by 0


def restated(old: FlatFormula, varints: Varints) -> Restated:
    old_count, heaviest = old.variable_count, varints.unsigned()
    fixed, old_names = varints.literals(old_count), varints.literals(old_count)
    lengths = varints.counted(0, len(varints))
    literals = varints.literals(len(old_names))
    weights = varints.take(len(lengths)).view(np.uint64)
    varints.finish()
    if lengths.sum() != len(literals):
        raise ValueError("its clauses' lengths do not add up to its literals")
    starts = np.append(0, np.cumsum(lengths))
    formula = FlatFormula(len(old_names), Clauses(literals, starts), weights, weights == 0)
    renamed = Clauses(old_names[np.abs(literals) - 1] * np.sign(literals), starts)
    is_refuted, fixed_cost, unmatched, terms, *numbers = native.check_preprocessing(
        old, heaviest, fixed, FlatFormula(old_count, renamed, weights, formula.hard)
    )
    if len(terms[0]):
        sums = Sums(Clauses(_renamed(terms[0], old_names, old_count), terms[1]), *numbers)
        formula = replace(formula, sums=sums)
    return Restated(formula, old_names, heaviest, fixed, is_refuted, fixed_cost, unmatched)


def _renamed(literals: Indices, old_names: Indices, old_count: int) -> Indices:
    new_names = np.zeros(old_count + 1, np.int32)
    new_names[np.abs(old_names)] = np.arange(1, len(old_names) + 1) * np.sign(old_names)
    renamed: Indices = new_names[np.abs(literals)] * np.sign(literals)
    if not renamed.all():
        raise ValueError("it drops a variable of a sum")
    return renamed
