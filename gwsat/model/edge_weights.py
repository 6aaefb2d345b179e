"""Signed and real edge weights as integers: exact where they fit, and rounded up where not.

Rounding up can only raise a cut, so an upper bound for the integers holds for the real weights.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gwsat.model.arrays import Reals
from gwsat.model.errors import InputError
from gwsat.model.weights import Scale, common_denominator, exact_sum, exact_weight

SignedWeights = NDArray[np.int64]

_MOST_DECIMAL_PLACES = 12
_TOO_HEAVY = "the sizes of the weights add up to more than the limit of 2^63 - 1"


@dataclass(frozen=True, eq=False)
class EdgeWeights:
    units: SignedWeights
    scale: Scale
    given: Reals | None = None  # only where `units` are rounded


def from_array(weights: NDArray[Any]) -> EdgeWeights:
    if weights.dtype.kind == "O":
        return from_numbers(weights.tolist())
    if weights.dtype.kind == "f":
        return _from_floats(weights.astype(np.float64, copy=False))
    if weights.dtype.kind not in "biu":
        raise InputError(f"weights must be real numbers, not {weights.dtype}")
    sizes = np.abs(weights.astype(np.int64)) if weights.dtype.kind == "i" else weights
    if exact_sum(sizes.astype(np.uint64)) >= 2**63:
        raise InputError(_TOO_HEAVY)
    return EdgeWeights(weights.astype(np.int64), Scale())


def from_numbers(weights: Sequence[Any]) -> EdgeWeights:
    """One float among them makes all of them floats, as in Python's arithmetic."""
    exact: list[Any] = []
    has_float = False
    for index, weight in enumerate(weights):
        if type(weight) is int:
            exact.append(weight)
        elif isinstance(weight, float | np.floating) and math.isfinite(weight):
            exact.append(weight)
            has_float = True
        else:
            try:
                exact.append(exact_weight(weight))
            except InputError as error:
                raise InputError(f"edge {index}: {error}") from None
    if has_float:
        return _from_floats(np.array(exact, dtype=np.float64))
    denominator = common_denominator(exact)
    units = [int(weight * denominator) for weight in exact]
    if sum(map(abs, units)) >= 2**63:
        raise InputError(_TOO_HEAVY + (f" in units of 1/{denominator}" if denominator > 1 else ""))
    return EdgeWeights(np.array(units, dtype=np.int64), Scale(denominator))


def _from_floats(weights: Reals) -> EdgeWeights:
    if not np.isfinite(weights).all():
        raise InputError(f"the weight {weights[~np.isfinite(weights)][0]} is not finite")
    largest = float(np.abs(weights).max(initial=0))
    if largest and not 1e-200 < largest < 1e200:
        raise InputError(f"the largest weight, {largest}, is not between 1e-200 and 1e200")
    total = float(np.abs(weights).sum())
    for places in range(_MOST_DECIMAL_PLACES + 1):
        if total * 10**places >= 2**53:
            break
        # A few weights rule out most scales, and save a pass over all of them.
        if all(_is_decimal(part, places) for part in (weights[:64], weights)):
            units = np.rint(weights * 10**places).astype(np.int64)
            return EdgeWeights(units, Scale(10**places, as_float=True))
    # A power of two scales without error, and sums of these units are exact as floats.
    denominator = Fraction(2) ** (52 - math.frexp(total)[1])
    units = np.ceil(weights * float(denominator)).astype(np.int64)
    units[(weights > 0) & (units == 0)] = 1  # the product underflowed
    return EdgeWeights(units, Scale(denominator, as_float=True), weights)


def _is_decimal(weights: Reals, places: int) -> bool:
    return bool((np.rint(weights * 10**places) / 10**places == weights).all())
