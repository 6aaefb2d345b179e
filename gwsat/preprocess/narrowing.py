"""Looks for narrow weights under which the 64-bit stages can settle what wide ones leave open."""

import math
from fractions import Fraction

import numpy as np

from gwsat.model.arrays import Flags, WideWeights
from gwsat.preprocess.cut_form import MAX_COST
from gwsat.preprocess.reweighting import Reweighting, nearest_multiples

ROUNDED_BITS = 52  # of the sum of rounded weights, so that provers in floats hold it exactly
# A short continued fraction suits an irrational ratio, and a long one finds a rational one.
_LARGEST_DENOMINATORS = (2**3, 2**6, 2**12, 2**20)


def equivalent(sizes: WideWeights, cost: int) -> Reweighting | None:
    """Returns narrow weights with the same best answers, given one that has this cost.

    There are such if what is heavy need not fail, if levels lie far apart, or if the sizes are
    small multiples of one number but for the noise of floats.
    """
    rest, divisors, multiples = np.minimum(sizes, np.array(cost, object)), [], 1
    while total := sum(np.abs(rest).tolist()):
        divisor = math.gcd(*rest.tolist())
        if multiples * total // divisor > MAX_COST:
            divisor = max(_near_divisor(rest, most) for most in _LARGEST_DENOMINATORS)
        quotients, rest = nearest_multiples(rest, divisor)
        divisors.append(divisor)
        if (multiples := multiples * (sum(np.abs(quotients).tolist()) + 1)) > MAX_COST:
            return None
    return Reweighting(cap=cost, divisors=divisors or [1])


def _near_divisor(sizes: WideWeights, largest_denominator: int) -> int:
    """Returns a g whose remainders add up to less than g, by continued fractions, or else 1."""
    largest, parts = max(np.abs(sizes).tolist()), 1
    while parts <= min(largest, MAX_COST // len(sizes)):
        divisor = largest // parts
        remainders = np.abs(nearest_multiples(sizes, divisor)[1]).tolist()
        if sum(remainders) < divisor:
            return int(divisor)
        worst = Fraction(max(remainders), divisor).limit_denominator(largest_denominator)
        parts *= max(worst.denominator, 2)
    return 1


def against(sizes: WideWeights, falsified: Flags) -> Reweighting:
    """Rounds up what an answer falsifies, and down what it does not.

    Every other answer gains on it by that, so if it is the best even then, it is the best.
    """
    cost = sum(sizes[falsified].tolist())
    total = sum(np.minimum(sizes, np.array(cost, object)).tolist())
    return Reweighting(cap=cost, divisors=[(total >> ROUNDED_BITS) + 1], rounded_up=falsified)
