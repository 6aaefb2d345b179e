"""Weights are held as integers over one common denominator, so that every cost is exact."""

import math
import sys
from array import array
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from decimal import Decimal
from enum import IntEnum
from fractions import Fraction
from numbers import Integral, Rational, Real
from typing import cast

import numpy as np

from gwsat.model.arrays import Offsets, Weights, WideWeights
from gwsat.model.errors import InputError
from gwsat.model.limits import MAX_DECIMAL_EXPONENT, MAX_NUMBER_LENGTH, MAX_TOTAL_WEIGHT

Weight = int | float | Decimal | Fraction
Number = int | float | Fraction
Exact = int | Fraction

LARGEST_FLOAT = int(sys.float_info.max) // 4  # with room to round it, and to add two
_MOST_DENOMINATOR_BITS = 8192
_MOST_NUMERATOR_BITS = 2**30  # of all weights together


class Side(IntEnum):
    """Says which way a number may move if it has to be rounded."""

    BELOW = -1
    NEAREST = 0
    ABOVE = 1


def float_beside(exact: int | Fraction, side: Side) -> float:
    """Returns a float that prints as `exact`, or else the nearest one on the given side.

    In that case both its value and its printed decimal are on that side.
    """
    near = float(exact)
    if side and Fraction(repr(near)) != exact:
        while any(side * (Fraction(each) - exact) < 0 for each in (near, repr(near))):
            near = math.nextafter(near, side * math.inf)
    return near


def nearest_float(number: Number) -> float:
    """Converts to a float for display, clamping to +-LARGEST_FLOAT where float() overflows."""
    return float(max(-LARGEST_FLOAT, min(number, LARGEST_FLOAT)))


def gap_share(answer: Number, bound: Number) -> float:
    """Returns |answer - bound| / max(|answer|, |bound|), for display."""
    one, other = Fraction(answer), Fraction(bound)
    return float(abs(one - other) / (max(one, -one, other, -other) or 1))


@dataclass(frozen=True)
class Scale:
    """Turns the solver's integer weights ("units") into the caller's: units / denominator."""

    denominator: int | Fraction = 1  # a fraction only for huge or rounded weights
    as_float: bool = False

    def exact(self, units: Exact) -> int | Fraction:
        return units if self.denominator == 1 else Fraction(units) / self.denominator

    def number(self, units: Exact) -> Number:
        return self.shown(self.exact(units))

    def shown(self, exact: int | Fraction, side: Side = Side.NEAREST) -> Number:
        if self.as_float and -LARGEST_FLOAT < exact < LARGEST_FLOAT:
            return float_beside(exact, side)
        return int(exact) if exact.denominator == 1 else exact

    def real(self, units: float) -> float:
        return nearest_float(Fraction(units) / self.denominator)


def exact_weight(weight: object) -> int | Fraction:
    """Converts a weight to an exact number. A float counts as it prints: 0.1 is one tenth."""
    if isinstance(weight, np.timedelta64):  # it passes for an integer, whatever its unit
        raise InputError(f"the weight {weight!r:.40} has a unit: divide it by one")
    if isinstance(weight, int | Integral):
        return int(weight)
    if isinstance(weight, Rational):
        return Fraction(int(weight.numerator), int(weight.denominator))  # NumPy's would wrap around
    if not isinstance(weight, Real | Decimal):
        raise InputError(f"the weight {weight!r:.40} is not a number")
    decimal = Decimal(text := str(weight))
    if not decimal.is_finite():
        raise InputError(f"the weight {weight} is not finite")
    if abs(decimal.adjusted()) > MAX_DECIMAL_EXPONENT:
        raise InputError(f"the weight {weight!s:.40} is out of range")
    if len(text) > MAX_NUMBER_LENGTH:
        raise InputError(
            f"the weight {text[:40]}... passes the limit of {MAX_NUMBER_LENGTH:,} digits"
        )
    return Fraction(decimal)


def common_denominator(
    weights: Iterable[Exact], most_bits: int = _MOST_DENOMINATOR_BITS
) -> int | None:
    """Returns the least common denominator of the weights, or None if it is vast.

    Many unlike fractions would otherwise take minutes.
    """
    common = 1
    for each in {weight.denominator for weight in weights}:
        common = math.lcm(common, each)
        if common.bit_length() > most_bits:
            return None
    return common


def wide_units(weights: Sequence[Exact]) -> tuple[WideWeights, int]:
    """Returns integers of any size, and their denominator.

    Where those would fill the memory, the weights stay fractions, over 1.
    """
    most_bits = max(_MOST_DENOMINATOR_BITS, _MOST_NUMERATOR_BITS // (len(weights) + 1))
    if (common := common_denominator(weights, most_bits)) is None:
        return np.array(weights, object), 1
    return np.array([w.numerator * (common // w.denominator) for w in weights], object), common


def soft_units(weights: list[Exact]) -> tuple[Weights, Exact, bool]:
    """Returns 64-bit units, their denominator, and whether they had to be rounded down.

    A certificate holds the hash of these units, so the same weights must always give the same ones.
    """
    with suppress(TypeError, OverflowError):  # plain integers, of which there may be millions
        words = np.array(array("Q", cast(list[int], weights)), np.uint64)
        if exact_sum(words) <= MAX_TOTAL_WEIGHT:
            return words, 1, False
    if (common := common_denominator(weights)) is not None:
        units = [weight.numerator * (common // weight.denominator) for weight in weights]
        if (total := sum(units)) <= MAX_TOTAL_WEIGHT:
            return np.array(units, np.uint64), common, False
        if total // (step := math.gcd(*units)) <= MAX_TOTAL_WEIGHT:
            return np.array([u // step for u in units], np.uint64), Fraction(common, step), False
    highest = Fraction(max(weights) * len(weights))
    exponent = highest.numerator.bit_length() - highest.denominator.bit_length()
    denominator = Fraction(2) ** (62 - exponent)
    up, down = denominator.as_integer_ratio()
    units = [weight.numerator * up // (weight.denominator * down) for weight in weights]
    return np.array(units, np.uint64), denominator, True


def exact_sum(weights: Weights | Offsets) -> int:
    """Sums 64-bit weights exactly, adding the high and low 32 bits apart to avoid overflow."""
    return (int((weights >> 32).sum()) << 32) + int((weights & 0xFFFFFFFF).sum())
