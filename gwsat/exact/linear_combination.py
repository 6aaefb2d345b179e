"""Turns an LP's floating-point duals into a safe bound (Neumaier and Shcherbina, 2004).

Any multipliers >= 0 give a bound, so they are rounded to fixed point and the sum is exact.
"""

import math

import numpy as np
from numpy.typing import NDArray

from gwsat.kernels import native
from gwsat.model.arrays import Indices, Offsets, Reals, Weights
from gwsat.model.clauses import Clauses
from gwsat.model.records import record

Values = NDArray[np.int8]  # for each variable 1, -1, or 0 while it is free

_MOST_SHIFT = 32


@record
class Combination:
    """Multipliers on rows, and what they prove wherever the fixed values hold."""

    rows: Offsets
    multipliers: Weights
    shift: int  # the multipliers count in units of 2^-shift
    bound: int
    implied: Indices  # by reduced-cost fixing
    value: float = 0.0  # about what the bound was before it was rounded


def combination_of(
    rows: Clauses, least: Indices, duals: Reals, costs: Weights, values: Values, ceiling: int
) -> Combination:
    """Weighs the first rows by the duals. See kernels/exact/linear_combination.hpp for the rest."""
    positive = np.zeros(len(rows))
    positive[: len(duals)] = np.where(duals > 0, np.minimum(duals, 2.0**63), 0)
    shift = min(max(62 - math.frexp(positive.max(initial=0))[1], 0), _MOST_SHIFT)
    multipliers = np.rint(np.ldexp(positive, shift)).astype(np.uint64)
    proved = native.combine_rows(rows, least, multipliers, shift, costs, values, ceiling)
    used = np.flatnonzero(multipliers)
    return Combination(used, multipliers[used], shift, *proved)
