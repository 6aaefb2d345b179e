"""Puts narrower weights in place of wide ones, and says what a bound on those proves of these.

This is all that a checker must trust. solver/narrowing.py looks for a reweighting that serves.
"""

from collections.abc import Callable

import numpy as np

from gwsat.model.arrays import Flags, WideWeights
from gwsat.model.records import keyword_record

BoundMap = Callable[[int], int]


@keyword_record
class Reweighting:
    """Lowers each size to `cap`, and then divides it: with rounding, or into mixed-radix digits."""

    cap: int
    divisors: list[int]
    rounded_up: Flags | None = None  # if given, there is one divisor, and all else is rounded down

    def applied(self, sizes: WideWeights) -> tuple[WideWeights, BoundMap]:
        """Returns the new weights, and the map from a bound on their sum to one on the sizes'.

        It raises ValueError if there is no such map.
        """
        if self.cap < 0 or min(self.divisors, default=0) < 1:
            raise ValueError("its cap or a divisor is not positive")
        capped = np.minimum(sizes, np.array(self.cap, object))
        if self.rounded_up is None:
            return _packed_digits(capped, self.divisors)
        if len(self.divisors) != 1 or len(self.rounded_up) != len(sizes):
            raise ValueError("its rounding does not fit the instance")
        (unit,) = self.divisors
        weights = np.where(self.rounded_up, -(-capped // unit), capped // unit)
        excess = sum((weights * unit - capped)[self.rounded_up].tolist())
        return weights, lambda bound: bound * unit - excess


def nearest_multiples(sizes: WideWeights, divisor: int) -> tuple[WideWeights, WideWeights]:
    """Returns the quotients, rounded to the nearest, and the signed remainders."""
    quotients = (2 * sizes + divisor) // (2 * divisor)
    return quotients, sizes - quotients * divisor


def _packed_digits(sizes: WideWeights, divisors: list[int]) -> tuple[WideWeights, BoundMap]:
    """Returns weights that order all sums as the sizes do (Frank and Tardos, 1987).

    If size = g q + r and sum(|r|) < g, sums compare by their q first and their r next. So g may
    shrink to any radix above the sum of the remainders, once those have been narrowed in turn.
    """
    divisor, *finer = divisors
    quotients, remainders = nearest_multiples(sizes, divisor)
    if sum(np.abs(remainders).tolist()) >= (divisor if finer else 1):
        raise ValueError("a divisor leaves remainders that outweigh it")
    if not finer:
        return quotients, lambda bound: bound * divisor
    low, low_bound = _packed_digits(remainders, finer)
    least, radix = sum(low[low < 0].tolist()), sum(np.abs(low).tolist()) + 1

    def mapped(bound: int) -> int:
        whole, part = divmod(bound - least, radix)
        return whole * divisor + low_bound(part + least)

    return quotients * radix + low, mapped
