"""Checks a linear constraint as a caller gives it, and turns it into clauses and sums."""

import math
from collections.abc import Hashable, ItemsView, Iterable, Iterator, Mapping
from decimal import Decimal
from typing import Any, NamedTuple, TypedDict

import numpy as np

from gwsat.formats.formulas.clause_lists import checked_literals
from gwsat.model import linear
from gwsat.model.clauses import Sum
from gwsat.model.errors import InputError, about
from gwsat.model.linear import LinearBuilder, Term
from gwsat.model.names import Literal, Product
from gwsat.model.weights import Exact, Weight, common_denominator, exact_weight

Terms = Mapping[int, Weight] | Iterable[int]


class SumOptions(TypedDict, total=False):
    only_if: Iterable[int]
    weight: Weight | None
    weight_per_unit: Weight | None
    priority: int
    name: Hashable


class LinearConstraint(NamedTuple):
    """Says that least <= sum <= most, if all of `only_if` hold. None is no limit."""

    literals: list[int]
    coefficients: list[Exact] | None  # None: each literal counts 1
    least: Exact | None
    most: Exact | None
    only_if: list[int]
    has_float: bool = False

    @property
    def terms(self) -> list[Term]:
        coefficients = self.coefficients or [1] * len(self.literals)
        return list(zip(self.literals, coefficients, strict=True))

    def require(self, builder: LinearBuilder) -> None:
        for row in self._sides():
            builder.require(row, self.only_if)

    def as_clause(self, builder: LinearBuilder) -> list[int]:
        """Returns a clause that holds exactly if the constraint does."""
        sides = [row for row in self._sides() if row.degree > 0]
        if len(sides) == 1 and all(each >= sides[0].degree for each in sides[0].coefficients):
            return [*sides[0].literals, *(-literal for literal in self.only_if)]
        return [builder.indicator(sides, self.only_if)]

    def miss(self, builder: LinearBuilder) -> list[Term]:
        """Returns terms that add up to the amount by which the sum misses its limits."""
        terms, parts = self.terms, []
        if self.least is not None:
            parts += builder.shortfall(terms, self.least, self.only_if)
        if self.most is not None:
            parts += builder.shortfall([(x, -c) for x, c in terms], -self.most, self.only_if)
        return parts

    def _sides(self) -> list[Sum]:
        literals, least, most, sides = self.literals, self.least, self.most, []
        # A plain count needs no merging, and a model may have a million of them.
        if self.coefficients is None and len(set(map(abs, literals))) == (size := len(literals)):
            if least is not None:
                sides.append(Sum(literals, [1] * size, math.ceil(least)))
            if most is not None:
                sides.append(Sum([-x for x in literals], [1] * size, size - math.floor(most)))
            return sides
        if least is not None:
            sides.append(linear.at_least(self.terms, least))
        if most is not None:
            sides.append(linear.at_most(self.terms, most))
        return sides


def checked_constraint(
    terms: Terms, at_least: Weight | None, at_most: Weight | None, only_if: Iterable[int]
) -> LinearConstraint:
    if at_least is None and at_most is None:
        raise InputError("give at_least, at_most or both")
    literals, coefficients, has_float = checked_terms(terms)
    least, most = _limit(at_least, "at_least", -math.inf), _limit(at_most, "at_most", math.inf)
    has_float |= _has_float(
        x for x, exact in ((at_least, least), (at_most, most)) if exact is not None
    )
    with about("only_if"):
        conditions = plain_literals(only_if)
    return LinearConstraint(literals, coefficients or None, least, most, conditions, has_float)


def checked_terms(terms: Terms) -> tuple[list[int], list[Exact], bool]:
    """Returns the literals, their coefficients if any were given, and whether one was a float."""
    if hasattr(type(terms), "iloc"):
        raise InputError("pandas data may be literals or coefficients: give tolist() or to_dict()")
    numbers: list[Any] = []
    if isinstance(terms, Mapping | ItemsView):
        mapping = dict(terms)
        terms, numbers = list(mapping), list(mapping.values())
    if Literal in map(type, numbers):
        raise InputError(
            "a variable is no coefficient: map literals to numbers, or list them, as values() does"
        )
    if isinstance(terms, Iterator):
        terms = list(terms)
    if isinstance(terms, list | tuple) and Product in map(type, terms):
        raise InputError("a factor times a literal is no term: map each literal to its factor")
    literals = plain_literals(terms)
    coefficients = [x if type(x) is int else _exact(x, "coefficient") for x in numbers]
    if common_denominator(coefficients) is None:
        raise InputError("the coefficients' common denominator is vast: round them")
    return literals, coefficients, _has_float(numbers)


def plain_literals(literals: Iterable[int]) -> list[int]:
    """Checks literals, and makes them plain integers, which are much quicker to negate."""
    return list(map(int, checked_literals(literals)))


def _has_float(numbers: Iterable[object]) -> bool:
    return any(issubclass(kind, float | np.floating) for kind in set(map(type, numbers)))


def is_infinity(number: object, infinity: float = math.inf) -> bool:
    if isinstance(number, Decimal):
        return number.is_infinite() and number == infinity
    return isinstance(number, float | np.floating) and bool(number == infinity)


def _limit(number: Weight | None, keyword: str, no_limit: float) -> Exact | None:
    if number is None or type(number) is int:
        return number
    return None if is_infinity(number, no_limit) else _exact(number, f"limit {keyword} =")


def _exact(number: object, noun: str) -> Exact:
    try:
        return exact_weight(number)
    except InputError as error:
        raise InputError(str(error).replace("weight", noun, 1)) from None
