"""Turns a caller's linear constraints into clauses and normal sums, whatever their numbers.

Each auxiliary variable is defined in both directions, as a function of the caller's variables. One
direction would keep the optimum, but a suboptimal answer could then overstate its cost.
"""

import math
from collections.abc import Iterable, Sequence
from fractions import Fraction
from itertools import pairwise
from typing import Any

from gwsat.model.clauses import MAX_SUM, Sum
from gwsat.model.encodings import NewAuxiliaries
from gwsat.model.weights import Exact

Term = tuple[int, Exact]  # a literal and its coefficient
_WholeTerms = list[tuple[int, int]]

_LONGEST_UNARY = 16  # a shortfall that may be larger is counted in binary


def at_least(terms: Iterable[Term], least: Exact) -> Sum:
    """Returns sum(terms) >= least over distinct variables, with positive, coprime integers."""
    return _in_units(terms, least)[0]


def at_most(terms: Iterable[Term], most: Exact) -> Sum:
    return at_least(((literal, -coefficient) for literal, coefficient in terms), -most)


def negated(row: Sum) -> Sum:
    degree = sum(row.coefficients) - row.degree + 1
    return Sum([-literal for literal in row.literals], row.coefficients, degree)


def positive_terms(terms: Iterable[tuple[int, Any]]) -> tuple[dict[int, Any], Exact]:
    """Rewrites a sum as positive terms on distinct variables, and a constant."""
    slopes: dict[int, Exact] = {}
    constant: Exact = 0
    for literal, slope in terms:
        if literal < 0:  # c * (not x) = c - c * x
            literal, constant, slope = -literal, constant + slope, -slope
        slopes[literal] = slopes.get(literal, 0) + slope
    merged = {x if slope > 0 else -x: max(slope, -slope) for x, slope in slopes.items() if slope}
    return merged, constant + sum(slope for slope in slopes.values() if slope < 0)


def _in_units(terms: Iterable[Term], least: Exact) -> tuple[Sum, Exact, Exact]:
    """Returns `at_least`'s sum, and its exact right side and its unit in the caller's numbers."""
    terms = list(terms)
    common = math.lcm(*{coefficient.denominator for _, coefficient in terms})
    # Times `common`, as integers add much faster than fractions.
    merged, constant = positive_terms(
        (literal, each.numerator * (common // each.denominator)) for literal, each in terms
    )
    rest, step = least * common - constant, math.gcd(*merged.values()) or common
    row = Sum(list(merged), [each // step for each in merged.values()], -(-rest // step))
    if common == 1:
        return row, rest, step
    return row, Fraction(rest, common), Fraction(step, common)


class LinearBuilder:
    """Collects hard clauses, and sums in the form that `Sums` requires."""

    def __init__(self, new_auxiliaries: NewAuxiliaries) -> None:
        self._new_auxiliaries = new_auxiliaries
        self.clauses: list[list[int]] = []
        self.sums: list[Sum] = []

    def require(self, row: Sum, only_if: Iterable[int] = ()) -> None:
        """Makes the sum hold whenever all of `only_if` do."""
        conditions = dict.fromkeys(only_if)
        if any(-literal in conditions for literal in conditions):
            return
        terms = dict(zip(row.literals, row.coefficients, strict=True))
        degree = row.degree - sum(terms.pop(literal, 0) for literal in conditions)
        if degree <= 0:
            return
        for literal in conditions:
            terms.pop(-literal, None)
        coefficients = [min(each, degree) for each in terms.values()]  # saturation
        unless = [-literal for literal in conditions]
        if sum(coefficients) < degree:
            self.clauses.append(unless)
        elif min(coefficients) == degree:
            self.clauses.append([*terms, *unless])
        elif sum(coefficients) + degree * len(unless) > MAX_SUM:
            self._require_by_digits(Sum(list(terms), coefficients, degree), list(conditions))
        else:
            self.sums.append(Sum([*terms, *unless], coefficients + [degree] * len(unless), degree))

    def indicator(self, rows: Sequence[Sum], only_if: Sequence[int] = ()) -> int:
        """Returns a new variable that is false exactly if `only_if` holds and a sum does not."""
        (holds,) = self._new_auxiliaries(1)
        self.clauses += [[literal, holds] for literal in only_if]
        if len(rows) == 1:
            self.require(rows[0], [holds, *only_if])
            self.require(negated(rows[0]), [-holds])
        else:
            parts = [self.indicator([row]) for row in rows]
            self.clauses += [[*(-each for each in only_if), -holds, part] for part in parts]
            self.clauses.append([*(-part for part in parts), holds])
        return holds

    def shortfall(
        self, terms: Iterable[Term], least: Exact, only_if: Sequence[int] = ()
    ) -> list[Term]:
        """Returns terms on new variables that add up to max(0, least - sum(terms)).

        They add up to 0 unless all of `only_if` hold. Their coefficients are positive.
        """
        row, least, unit = _in_units(terms, least)
        if row.degree <= 0:
            return []
        # `is_short` pays for the least possible miss, and `further` counts the units beyond it.
        degree = min(row.degree, sum(row.coefficients) + 1)
        row = Sum(row.literals, [min(each, degree) for each in row.coefficients], degree)
        is_short, most = -self.indicator([row], only_if), row.degree - 1
        sizes = [1] * most if most <= _LONGEST_UNARY else [1 << k for k in range(most.bit_length())]
        further = list(zip(self._new_auxiliaries(len(sizes)), sizes, strict=True))
        self.clauses += [[-variable, is_short] for variable, _ in further]
        if most <= _LONGEST_UNARY:
            self.clauses += [[-higher, lower] for (lower, _), (higher, _) in pairwise(further)]
        counted = [*zip(row.literals, row.coefficients, strict=True), *further]
        if sum(size for _, size in counted) >= MAX_SUM // (len(only_if) + 2):
            self._equate_by_digits(counted, most, is_short)
        elif further:
            self.require(at_least([*counted, (is_short, 1)], row.degree), only_if)
            self.require(at_most(counted, most), [is_short])
        return [(is_short, least - most * unit), *((each, size * unit) for each, size in further)]

    def _require_by_digits(self, row: Sum, only_if: list[int]) -> None:
        """Splits a sum that is too wide for the kernels into digits, with carries in binary.

        With a = base * high + low and rest = -degree mod base, the carry is
        floor((sum(lows) + rest) / base), and sum(highs) + carry >= ceil(degree / base) remains.
        """
        terms, degree = list(zip(row.literals, row.coefficients, strict=True)), row.degree
        room = MAX_SUM // (len(only_if) + 2)
        while base := _digit_base(terms, room):
            rest = -degree % base
            lows, terms, _ = self._lowest_digit(terms, base, rest)
            self.require(at_least(lows, -rest))
            self.require(at_most(lows, base - 1 - rest))
            degree = (degree + rest) // base
        self.require(at_least(terms, degree), only_if)

    def _equate_by_digits(self, terms: _WholeTerms, total: int, condition: int) -> None:
        """Makes a wide sum equal `total` if the condition holds, by an equation for each digit.

        Unit propagation then solves it for a number in binary. Two inequalities, each with its own
        carries, would leave that to an exponential search.
        """
        while base := _digit_base(terms, MAX_SUM // 3):
            lows, terms, carry = self._lowest_digit(terms, base, 0)
            self.clauses += [[-bit, condition] for bit in carry]
            total, digit = divmod(total, base)
            self.require(at_least(lows, digit), [condition])
            self.require(at_most(lows, digit), [condition])
        self.require(at_least(terms, total), [condition])
        self.require(at_most(terms, total), [condition])

    def _lowest_digit(
        self, terms: _WholeTerms, base: int, rest: int
    ) -> tuple[_WholeTerms, _WholeTerms, Sequence[int]]:
        """Returns lows - base * carry, highs + carry, and the bits of this new carry."""
        lows = [(literal, each % base) for literal, each in terms]
        highs = [(literal, each // base) for literal, each in terms if each >= base]
        bits = self._new_auxiliaries(((sum(low for _, low in lows) + rest) // base).bit_length())
        lows += [(bit, -base << place) for place, bit in enumerate(bits)]
        return lows, highs + [(bit, 1 << place) for place, bit in enumerate(bits)], bits


def _digit_base(terms: _WholeTerms, room: int) -> int:
    """Returns the power of two to split off next, or 0 if the coefficients fit the room."""
    if (total := sum(coefficient for _, coefficient in terms)) <= room:
        return 0
    return 1 << min((room // (8 * len(terms) + 512)).bit_length() - 1, (total // room).bit_length())
