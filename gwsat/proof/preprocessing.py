"""Logs the step from a formula to its simplified form."""

from collections.abc import Sequence

import numpy as np

from gwsat.model.arrays import Indices
from gwsat.preprocess.reduction import Reduction
from gwsat.proof.log import Proof


def log_preprocessing(
    proof: Proof,
    rest: Reduction,
    fixed: Indices | Sequence[int] = (),
    hard_above: int | None = None,
) -> None:
    """`rest` is what normalising left once heavier clauses were hard and the literals fixed."""
    if proof.is_on:
        formula, old_names = rest.working.as_formula(), rest.kept_variables + 1
        parts = (fixed, old_names, formula.clauses.lengths, formula.clauses.literals)
        heaviest = np.uint64(2**64 - 1 if hard_above is None else hard_above)
        counted = [each for part in parts for each in (len(part), part)]
        proof.write("restate", heaviest, *counted, formula.weights)
