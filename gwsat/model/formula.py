"""The formula that callers build, clause by clause."""

import operator
from array import array
from collections.abc import Iterable
from fractions import Fraction
from typing import Any, Protocol

import numpy as np

from gwsat.model.clauses import Clauses, FlatFormula
from gwsat.model.errors import InputError
from gwsat.model.limits import MAX_VARIABLES
from gwsat.model.weights import Scale, Weight, scaled_to_integers, soft_weight


class WeightedClauses(Protocol):
    """What gwsat reads of a PySAT WCNF."""

    hard: Any
    soft: Any
    wght: Any


class Formula:
    """A weighted partial MaxSAT formula. A clause is a list of signed variable numbers.

    >>> formula = Formula()
    >>> formula.add_hard([1, 2])
    >>> formula.add_soft([-1], weight=3)
    >>> formula
    <Formula: 2 variables, 1 hard and 1 soft clauses>
    """

    def __init__(self) -> None:
        self._literals = array("i")
        self._starts = array("q", [0])
        self._weights: list[int | Fraction] = []
        self._hard: list[bool] = []
        self._soft_count = 0
        self._variable_count = 0
        self._has_float_weight = False

    def add_hard(self, clause: Iterable[int]) -> None:
        """Adds a clause that every answer must satisfy."""
        try:
            self._append(_checked_literals(clause), 0, hard=True)
        except InputError as error:
            raise InputError(f"hard clause {len(self._hard) - self._soft_count}: {error}") from None

    def add_soft(self, clause: Iterable[int], weight: Weight = 1) -> None:
        """Adds a clause that costs ``weight`` when it is falsified."""
        try:
            self._append(_checked_literals(clause), soft_weight(weight), hard=False)
        except InputError as error:
            raise InputError(f"soft clause {self._soft_count}: {error}") from None
        self._soft_count += 1
        self._has_float_weight |= isinstance(weight, float | np.floating)

    def _append(self, literals: list[int], weight: int | Fraction, *, hard: bool) -> None:
        self._variable_count = max(self._variable_count, max(map(abs, literals), default=0))
        self._literals.extend(literals)
        self._starts.append(len(self._literals))
        self._weights.append(weight)
        self._hard.append(hard)

    def _flat(self) -> FlatFormula:
        clauses = Clauses(np.array(self._literals, np.int32), np.array(self._starts, np.int64))
        weights, denominator = scaled_to_integers(self._weights)
        scale = Scale(denominator, self._has_float_weight)
        hard = np.array(self._hard, np.bool_)
        return FlatFormula(self._variable_count, clauses, weights, hard, scale)

    def __repr__(self) -> str:
        return (
            f"<Formula: {self._variable_count} variables, "
            f"{len(self._hard) - self._soft_count} hard and {self._soft_count} soft clauses>"
        )


def _checked_literals(clause: Iterable[int]) -> list[int]:
    try:
        literals = list(map(operator.index, clause))
    except TypeError:
        raise InputError(f"{clause!r:.60} is not a list of integers") from None
    if 0 in literals:
        raise InputError("0 is not a literal; variables are numbered from 1")
    if (largest := max(map(abs, literals), default=0)) > MAX_VARIABLES:
        raise InputError(f"variable {largest} passes the limit of {MAX_VARIABLES:,} variables")
    return literals


def flatten(source: Any) -> FlatFormula:
    """Takes a Formula, a PySAT CNF or WCNF, or clause lists. Without weights, all are soft."""
    if isinstance(source, Formula):
        return source._flat()
    if getattr(source, "atmosts", None) or getattr(source, "atms", None):
        raise InputError(
            "native cardinality constraints are not supported; "
            "encode them as clauses with pysat.card.CardEnc"
        )
    formula = Formula()
    if hasattr(source, "wght"):
        for clause in source.hard:
            formula.add_hard(clause)
        if len(source.soft) != len(source.wght):
            raise InputError(f"{len(source.soft)} soft clauses have {len(source.wght)} weights")
        for clause, weight in zip(source.soft, source.wght, strict=True):
            formula.add_soft(clause, weight)
    elif isinstance(source, Iterable) and not isinstance(source, bytes):
        for clause in source:
            formula.add_soft(clause)
    else:
        raise InputError(
            f"expected a path, clause lists, a CNF, WCNF or Formula, not {type(source).__name__}"
        )
    if (declared := getattr(source, "nv", 0)) > MAX_VARIABLES:
        raise InputError(f"{declared} variables pass the limit of {MAX_VARIABLES:,}")
    formula._variable_count = max(formula._variable_count, declared)
    return formula._flat()
