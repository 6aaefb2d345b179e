"""Weights are held as integers over one common denominator, so that every cost is exact."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from numbers import Integral, Rational, Real

from gwsat.model.arrays import Offsets, Weights
from gwsat.model.errors import InputError
from gwsat.model.limits import MAX_DECIMAL_EXPONENT, MAX_TOTAL_WEIGHT, MAX_WEIGHT

Weight = int | float | Decimal | Fraction
Number = int | float | Fraction


@dataclass(frozen=True)
class Scale:
    """Turns the integers that the solver counts in back into the caller's numbers."""

    denominator: int | Fraction = 1  # a fraction only for huge or rounded weights
    as_float: bool = False

    def number(self, units: int) -> Number:
        if self.as_float:
            return float(units / self.denominator)
        if self.denominator == 1:
            return units
        exact = Fraction(units) / self.denominator
        return int(exact) if exact.denominator == 1 else exact

    def real(self, units: float) -> float:
        return float(Fraction(units) / self.denominator)


def exact_weight(weight: object) -> int | Fraction:
    """A float counts as the decimal that it prints as: 0.1 is one tenth."""
    if isinstance(weight, int | Integral):
        return int(weight)
    if isinstance(weight, Rational):
        return Fraction(weight)
    if not isinstance(weight, Real | Decimal):
        raise InputError(f"the weight {weight!r} is not a number")
    decimal = Decimal(str(weight))
    if not decimal.is_finite():
        raise InputError(f"the weight {weight} is not finite")
    if abs(decimal.adjusted()) > MAX_DECIMAL_EXPONENT:
        raise InputError(f"the weight {weight} is out of range")
    return Fraction(decimal)


def soft_weight(weight: object) -> int | Fraction:
    exact = exact_weight(weight)
    if exact < 0:
        raise InputError(f"the weight {weight} is negative")
    if exact > MAX_WEIGHT:
        raise InputError("the weight passes the limit of 1e290")
    return exact


def common_denominator(weights: Iterable[int | Fraction]) -> int:
    return math.lcm(*{weight.denominator for weight in weights})


def exact_sum(weights: Weights | Offsets) -> int:
    """Adds the two halves of each word apart, so that the sum cannot wrap around."""
    return (int((weights >> 32).sum()) << 32) + int((weights & 0xFFFFFFFF).sum())


def total_weight_fault(total: int, denominator: int) -> str | None:
    if total <= MAX_TOTAL_WEIGHT:
        return None
    unit = "" if denominator == 1 else f" in units of 1/{denominator}"
    return f"the sum of the soft weights{unit} passes the limit of 2^64 - 2"
