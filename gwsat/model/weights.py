"""Weights are held as integers over one common denominator, so that every cost is exact."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from decimal import Decimal
from enum import IntEnum
from fractions import Fraction
from numbers import Integral, Rational, Real

from gwsat.model.arrays import Offsets, Weights
from gwsat.model.errors import InputError
from gwsat.model.limits import MAX_DECIMAL_EXPONENT, MAX_NUMBER_LENGTH, MAX_TOTAL_WEIGHT, MAX_WEIGHT

Weight = int | float | Decimal | Fraction
Number = int | float | Fraction

_MOST_DENOMINATOR_BITS = 8192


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


@dataclass(frozen=True)
class Scale:
    """Turns the integers that the solver counts in back into the caller's numbers."""

    denominator: int | Fraction = 1  # a fraction only for huge or rounded weights
    as_float: bool = False

    def exact(self, units: int) -> int | Fraction:
        return units if self.denominator == 1 else Fraction(units) / self.denominator

    def number(self, units: int) -> Number:
        return self.shown(self.exact(units))

    def shown(self, exact: int | Fraction, side: Side = Side.NEAREST) -> Number:
        if self.as_float:
            return float_beside(exact, side)
        return int(exact) if exact.denominator == 1 else exact

    def real(self, units: float) -> float:
        return float(Fraction(units) / self.denominator)


def exact_weight(weight: object) -> int | Fraction:
    """Converts a weight to an exact number. A float counts as it prints: 0.1 is one tenth."""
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


def soft_weight(weight: object) -> int | Fraction:
    if (exact := signed_weight(weight)) < 0:
        raise InputError(f"the weight {weight!s:.40} is negative")
    return exact


def signed_weight(weight: object) -> int | Fraction:
    exact = exact_weight(weight)
    if not -MAX_WEIGHT <= exact <= MAX_WEIGHT:
        raise InputError("the weight passes the limit of 1e290")
    return exact


def common_denominator(weights: Iterable[int | Fraction]) -> int | None:
    """Returns the least common denominator of the weights, or None if it is vast.

    Many unlike fractions would otherwise take minutes.
    """
    common = 1
    for each in {weight.denominator for weight in weights}:
        common = math.lcm(common, each)
        if common.bit_length() > _MOST_DENOMINATOR_BITS:
            return None
    return common


def exact_sum(weights: Weights | Offsets) -> int:
    """Sums 64-bit weights exactly, adding their halves apart so that nothing wraps around."""
    return (int((weights >> 32).sum()) << 32) + int((weights & 0xFFFFFFFF).sum())


def total_weight_fault(total: int, denominator: int) -> str | None:
    if total <= MAX_TOTAL_WEIGHT:
        return None
    unit = "" if denominator == 1 else f" in units of 1/{denominator}"
    return f"the sum of the soft weights{unit} passes the limit of 2^64 - 2"
