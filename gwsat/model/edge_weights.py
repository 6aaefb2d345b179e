"""Turns signed and real edge weights into integers: exact where they fit, else rounded up.

Rounding up can only raise a cut, so an upper bound for the integers holds for the real weights.
These integers are the "units". A certificate holds their hash, so a file's units must never change.
"""

import math
from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gwsat.model.arrays import Flags, Reals
from gwsat.model.errors import InputError
from gwsat.model.records import record
from gwsat.model.weights import Exact, Number, Scale, common_denominator, exact_sum, exact_weight

SignedWeights = NDArray[np.int64]

_FLOATS = (float, np.float32, np.float16)
_MOST_DECIMAL_PLACES = 12
# A decimal of up to 15 digits survives the round trip through a double.
SHORT_UNITS = 10**15


@record
class EdgeWeights:
    units: SignedWeights
    scale: Scale
    given: NDArray[Any] | None = None  # floats or exact numbers; only where `units` are rounded
    # 0 or 1: any cut's exact weight, in units, is <= sum(its units) + slack. See `as_decimals`.
    slack: int = 0
    are_decimals: bool = False  # a given float stands for the decimal that it prints as

    def exact(self) -> list[Exact]:
        if self.given is None:
            return list(map(self.scale.exact, self.units.tolist()))
        is_binary = self.given.dtype.kind == "f" and not self.are_decimals
        return list(map(Fraction if is_binary else exact_weight, self.given.tolist()))

    def total(self, chosen: Flags) -> Number:
        """Adds up the chosen weights as given."""
        if self.given is None:
            return self.scale.number(int(self.units[chosen].sum()))
        given = self.given[chosen]
        return Scale().shown(sum(given)) if given.dtype.kind == "O" else math.fsum(given)


def from_array(weights: NDArray[Any]) -> EdgeWeights:
    if weights.dtype.kind == "O":
        return _from_numbers(weights.tolist())
    if weights.dtype.kind == "f":
        with np.errstate(all="ignore"):
            doubles = weights.astype(np.float64, copy=False)
        if weights.itemsize > 8 and np.isfinite(weights).all() and (doubles != weights).any():
            return from_exact(
                [Fraction(*each.as_integer_ratio()) for each in weights], are_reals=True
            )
        return _from_floats(doubles)
    if weights.dtype.kind not in "biu":
        raise InputError(f"weights must be real numbers, not {weights.dtype}")
    sizes = np.abs(weights.astype(np.int64)) if weights.dtype.kind == "i" else weights
    if exact_sum(sizes.astype(np.uint64)) >= 2**63:
        return from_exact(weights.tolist())
    return EdgeWeights(weights.astype(np.int64), Scale())


def from_written(weights: NDArray[Any]) -> EdgeWeights:
    """Converts a file's weights, whose floats stand for the decimals that were written."""
    if weights.dtype.kind == "O":
        return from_exact(
            list(map(exact_weight, weights)), are_reals=Fraction in map(type, weights)
        )
    converted = as_decimals(from_array(weights))
    scale = converted.scale
    is_decimal = converted.given is None and scale.denominator != 1
    if is_decimal and np.abs(converted.units).sum() >= SHORT_UNITS:
        # Sums this large may have no float that prints as them, so they are shown exactly.
        return replace(converted, scale=replace(scale, as_float=False))
    return converted


def may_be_decimal(weights: Reals) -> bool:
    """Tells whether `from_array` might take these floats for decimals, and not round them."""
    return bool((np.abs(weights) < 2**53).all()) and any(
        _is_decimal(weights[:64], places) and _is_decimal(weights, places)
        for places in range(_MOST_DECIMAL_PLACES + 1)
    )


def from_exact(weights: Sequence[int | Fraction], *, are_reals: bool = False) -> EdgeWeights:
    """Converts exact weights to integer units, rounding up if their sum does not fit 63 bits.

    Bounds on such weights are shown as floats, unless all were given as integers.
    """
    if (common := common_denominator(weights)) is None:
        raise InputError("the weights have too many unlike denominators: give floats")
    units = [weight.numerator * (common // weight.denominator) for weight in weights]
    if (total := sum(map(abs, units))) < 2**63:
        return EdgeWeights(np.array(units, dtype=np.int64), Scale(common))
    are_integers = common == 1 and not are_reals
    if are_integers:
        denominator = Fraction(2) ** (52 - total.bit_length())
    else:
        _require_in_range(Fraction(max(map(abs, units)), common))
        denominator = _binary_denominator(total / common)
    up, down = (denominator / common).as_integer_ratio()
    rounded = np.array([-(-unit * up // down) for unit in units], dtype=np.int64)
    return EdgeWeights(rounded, Scale(denominator, not are_integers), np.array(weights, object))


def as_decimals(weights: EdgeWeights) -> EdgeWeights:
    """Sets the slack that rounded floats need if they stand for the decimals that they print as.

    The float w gets ceil(w * denominator) units. Its decimal may exceed w by 2^-53 * |w|, and so
    exceed those units if the product was whole. As sum(|units|) is about 2^52 at most, all these
    excesses add up to less than one unit.
    """
    if (given := weights.given) is None:
        return weights
    unrounded = np.unique(given[weights.units == given * float(weights.scale.denominator)])
    is_exact = all(Fraction(repr(each)) == each for each in unrounded.tolist())
    return replace(weights, slack=int(not is_exact), are_decimals=True)


def _from_numbers(weights: list[Any]) -> EdgeWeights:
    """Converts a list of Python numbers. One float makes all floats, unless that changes one."""
    kinds = set(map(type, weights))
    if kinds <= {int}:
        return from_exact(weights)
    others = [] if kinds == {float} else [w for w in weights if not isinstance(w, _FLOATS)]
    exact = list(map(exact_weight, others))
    if len(others) == len(weights):
        return from_exact(exact)
    if not all(map(_survives_as_float, set(exact))):
        return from_exact(list(map(exact_weight, weights)), are_reals=True)
    floats = _from_floats(np.array(weights, dtype=np.float64))
    return floats if all(each.denominator == 1 for each in exact) else as_decimals(floats)


def _survives_as_float(exact: int | Fraction) -> bool:
    if not -(2**53) < exact < 2**53:
        return False
    return exact.denominator == 1 or Fraction(repr(float(exact))) == exact


def _from_floats(weights: Reals) -> EdgeWeights:
    if not np.isfinite(weights).all():
        raise InputError(f"the weight {weights[~np.isfinite(weights)][0]} is not finite")
    _require_in_range(float(np.abs(weights).max(initial=0)))
    total = float(np.abs(weights).sum())
    for places in range(_MOST_DECIMAL_PLACES + 1):
        if total * 10**places >= 2**53:
            break
        # A few weights rule out most scales, and save a pass over all of them.
        if all(_is_decimal(part, places) for part in (weights[:64], weights)):
            units = np.rint(weights * 10**places).astype(np.int64)
            for index in np.flatnonzero(np.abs(units) >= SHORT_UNITS):  # at most 9 of them
                units[index] = int(Fraction(repr(float(weights[index]))) * 10**places)
            return EdgeWeights(units, Scale(10**places, as_float=True))
    denominator = _binary_denominator(total)
    with np.errstate(under="ignore"):
        units = np.ceil(weights * float(denominator)).astype(np.int64)
    units[(weights > 0) & (units == 0)] = 1  # the product underflowed
    return EdgeWeights(units, Scale(denominator, as_float=True), weights)


def _binary_denominator(total: float) -> Fraction:
    """Returns the power of two that scales this total to between 2^51 and 2^52.

    A power of two scales without error, and sums of these units are exact as floats.
    """
    return Fraction(2) ** (52 - math.frexp(total)[1])


def _require_in_range(largest: float | Fraction) -> None:
    if largest and not 1e-200 < largest < 1e200:
        raise InputError("the largest weight is not between 1e-200 and 1e200")


def _is_decimal(weights: Reals, places: int) -> bool:
    return bool((np.rint(weights * 10**places) / 10**places == weights).all())
