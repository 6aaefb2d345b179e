"""Translates CPMpy's expressions to clauses and sums, in one pass over each.

CPMpy decomposes the global constraints. Its further transformations are not used: they take longer
than the solve on models with integers, and put an auxiliary integer in place of each inner sum.
The expressions must hold no partial function, except at the top level. For `polarity`, see
`cpmpy_sums`.
"""

from collections.abc import Hashable, Iterator, Sequence
from itertools import product
from numbers import Real
from typing import Any

import numpy as np
from cpmpy.exceptions import NotSupportedError
from cpmpy.expressions import globalconstraints as constraints
from cpmpy.expressions import globalfunctions as functions
from cpmpy.expressions.core import BoolVal, Comparison, Expression, Operator
from cpmpy.expressions.utils import flatlist, get_bounds
from cpmpy.expressions.variables import NegBoolView, _BoolVarImpl, _IntVarImpl

from gwsat.library.formula import Formula
from gwsat.plugins.cpmpy_integer import FALSE, TRUE, Integer
from gwsat.plugins.cpmpy_sums import Linear, Relation, SumPoster, negated

# left OP right is sign * (left - right) + shift RELATION 0.
_COMPARISONS: dict[str, tuple[int, int, Relation]] = {
    ">=": (1, 0, ">="),
    ">": (1, -1, ">="),
    "<=": (-1, 0, ">="),
    "<": (-1, -1, ">="),
    "==": (1, 0, "=="),
    "!=": (1, 0, "!="),
}
_ARITHMETIC = (functions.Multiplication, functions.Division, functions.Modulo, functions.Power)
_MOST_VALUES_EACH = 8  # per argument, up to which AllDifferent counts the takers of each value


class Translator:
    def __init__(self, formula: Formula) -> None:
        self.sums = SumPoster(formula)
        self._formula = formula
        self._booleans: dict[str, int] = {}
        self._integers: dict[str, Integer] = {}
        self._results: dict[Hashable, Any] = {}  # of functions, by the forms of their arguments

    def boolean(self, variable: Any) -> int:
        if isinstance(variable, NegBoolView):
            return -self.boolean(variable._bv)
        if (known := self._booleans.get(variable.name)) is None:
            known = self._booleans[variable.name] = self._formula.variable()
        return known

    def integer(self, variable: Any) -> Integer:
        if (known := self._integers.get(variable.name)) is None:
            known = self._integers[variable.name] = self.sums.integer(variable.lb, variable.ub)
        return known

    def require(self, expr: Any, only_if: Sequence[int] = (), holds: bool = True) -> None:
        """Makes the expression hold, or else fail, whenever all of `only_if` do."""
        if isinstance(expr, list | tuple | np.ndarray):
            for each in expr:
                self.require(each, only_if)
        elif isinstance(expr, Operator):
            if expr.name == "not" or (expr.name == "and") == holds:
                for part, part_holds in _parts(expr, holds):
                    self.require(part, only_if, part_holds)
                return
            # One alternative needs no literal of its own, and a variable has one already.
            *others, last = sorted(_alternatives(expr, holds), key=_is_compound)
            unless = [-self._signed_literal(part, 1, part_holds) for part, part_holds in others]
            self.require(last[0], [*only_if, *unless], last[1])
        elif isinstance(expr, Comparison):
            self._require_comparison(expr, only_if, holds)
        elif isinstance(expr, constraints.GlobalConstraint) and holds:
            self._require_global(expr, only_if)
        else:
            self.sums.clause([self._signed_literal(expr, 1, holds)], only_if)

    def literal(self, expr: Any, polarity: int) -> int:
        if isinstance(expr, _BoolVarImpl):
            return self.boolean(expr)
        if isinstance(expr, Comparison | Operator):
            return self.sums.reified(*self._comparison(expr, polarity), polarity)
        if isinstance(expr, BoolVal | bool | np.bool_):
            return TRUE if expr else FALSE
        if type(expr) is constraints.Xor:  # its decomposition is as deep as it is long
            odd = FALSE
            for each in expr.args:
                odd = self.sums.reified(self.linear(each, 0).add(odd, -1), "!=", 0)
            return odd
        if not isinstance(expr, constraints.GlobalConstraint):
            raise NotSupportedError(f"gwsat cannot use {expr} as a condition")
        parts, defining = expr.decompose_linear() if _has_few_values(expr) else expr.decompose()
        self.require(defining)
        return self._all([self.literal(part, polarity) for part in flatlist(parts)], polarity)

    def linear(self, expr: Any, polarity: int, factor: int = 1) -> Linear:
        """Returns a form for factor * expr."""
        self._add(form := Linear(), expr, factor, polarity)
        return form

    def _signed_literal(self, expr: Any, polarity: int, holds: bool) -> int:
        return self.literal(expr, polarity) if holds else -self.literal(expr, -polarity)

    def _all(self, literals: Sequence[int], polarity: int) -> int:
        form = Linear().add(TRUE, -len(literals))
        for literal in literals:
            form.add(literal, 1)
        return FALSE if FALSE in literals else self.sums.reified(form, ">=", polarity)

    def _comparison(self, expr: Any, polarity: int) -> tuple[Linear, Relation]:
        """Writes a comparison or a logical operator as a form that is compared with 0."""
        if isinstance(expr, Operator):
            parts = _parts(expr, True)
            form = Linear().add(TRUE, -len(parts) if expr.name == "and" else -1)
            for part, holds in parts:
                form.add(self._signed_literal(part, polarity, holds), 1)
            return form, ">="
        (left, right), (sign, shift, relation) = expr.args, _COMPARISONS[expr.name]
        right, scale = right.as_integer_ratio() if isinstance(right, float) else (right, 1)
        form = self.linear(left, polarity := polarity * (relation == ">="), sign * scale)
        self._add(form, right, -sign, polarity)
        return form.add(TRUE, shift), relation

    def _require_comparison(self, expr: Any, only_if: Sequence[int], holds: bool) -> None:
        flag, other = expr.args[::-1] if isinstance(expr.args[1], _BoolVarImpl) else expr.args
        is_condition = isinstance(other, Comparison | Operator) and other.is_bool()
        is_equation = expr.name == "==" and holds and not only_if
        if is_equation and isinstance(flag, _BoolVarImpl) and is_condition:
            self.require(other, [self.boolean(flag)])
            self.require(other, [-self.boolean(flag)], False)
        elif holds:
            self.sums.post(*self._comparison(expr, 1), only_if)
        else:
            self.sums.post(*negated(*self._comparison(expr, -1)), only_if)

    def _require_global(self, expr: Any, only_if: Sequence[int]) -> None:
        if type(expr) is constraints.Table and len(expr.args[0]) == 2:
            self._require_pairs(expr.args[0], expr.args[1].tolist(), only_if)
            return
        if hasattr(expr, "decompose_linear_positive"):
            parts = expr.decompose_linear_positive()
        elif _has_few_values(expr) or (type(expr) is constraints.Table and _are_variables(expr)):
            parts = expr.decompose_linear()
        else:
            parts = expr.decompose_positive()
        # The defining part is conditional too, since Circuit's rules out some values by itself.
        self.require(parts, only_if)

    def _require_pairs(self, pair: Any, rows: list[list[int]], only_if: Sequence[int]) -> None:
        """Posts a table of two columns in the support encoding, which needs no new variable."""
        columns = []
        for place, each in enumerate(pair):
            form, values = self.linear(each, 0), dict.fromkeys(row[place] for row in rows)
            columns.append({value: self._equals(form, value) for value in values})
            if not _covers(columns[-1], form):
                self.sums.clause(columns[-1].values(), only_if)
        for place, column in enumerate(columns):
            supports: dict[int, dict[int, int]] = {value: {} for value in column}
            for row in rows:
                supports[row[place]][row[1 - place]] = columns[1 - place][row[1 - place]]
            for value, support in supports.items():
                if len(support) < len(columns[1 - place]):
                    self.sums.clause([-column[value], *support.values()], only_if)

    def _equals(self, form: Linear, value: int) -> int:
        return self.sums.reified(form.times(1, -value), "==", 0)

    def _add(self, form: Linear, expr: Any, factor: int, polarity: int) -> None:
        """Adds factor * expr to a form that has this polarity."""
        own_polarity = polarity if factor > 0 else -polarity
        if isinstance(expr, _IntVarImpl):
            form.add(self.boolean(expr) if expr.is_bool() else self.integer(expr), factor)
        elif not isinstance(expr, Expression):
            form.constant += factor * _whole(expr)
        elif expr.is_bool():
            form.add(self.literal(expr, own_polarity), factor)
        elif isinstance(expr, Operator):
            for weight, each in weighted_terms(expr):
                self._add(form, each, factor * _whole(weight), polarity)
        elif type(expr) is functions.Multiplication and expr.is_lhs_num:
            self._add(form, expr.args[1], factor * expr.args[0], polarity)
        elif type(expr) in (functions.Maximum, functions.Minimum):
            sign = 1 if expr.name == "max" else -1
            forms = [self.linear(each, sign * own_polarity, sign) for each in expr.args]
            form.add(self.sums.maximum(forms, sign * own_polarity), sign * factor)
        elif type(expr) is functions.Abs and (ends := get_bounds(expr.args[0]))[0] < 0 < ends[1]:
            inner = self.linear(expr.args[0], 0)
            form.add(self.sums.maximum([inner, inner.times(-1), Linear()], own_polarity), factor)
        elif type(expr) in (functions.Element, functions.NDElement):
            self._add_element(form, expr, factor)
        else:
            self._add(form, self._decomposed(expr), factor, polarity)

    def _add_element(self, form: Linear, expr: Any, factor: int) -> None:
        array, *indices = expr.args
        axes = []
        for index, size in zip(indices, getattr(array, "shape", [len(array)]), strict=True):
            position = self.linear(index, 0)
            axes.append(tuple(self._equals(position, place) for place in range(size)))
            if not _covers(range(size), position):
                self.sums.clause(axes[-1])
        cells = [self.linear(cell, 0) for cell in flatlist(array)]
        if not any(cells):
            best = max(factor * cell.constant for cell in cells)  # as in `Integer.terms`
            form.constant += best
            for choice, cell in zip(product(*axes), cells, strict=True):
                if loss := factor * cell.constant - best:
                    form.add(self._all(choice, 0) if choice[1:] else choice[0], loss)
            return
        if (key := (*axes, *map(Linear.key, cells))) not in self._results:
            lows, highs = zip(*map(Linear.bounds, cells), strict=True)
            result = self._results[key] = self.sums.integer(min(lows), max(highs))
            for choice, cell in zip(product(*axes), cells, strict=True):
                self.sums.post(cell.add(result, -1), "==", choice)
        form.add(self._results[key], factor)

    def _decomposed(self, expr: Any) -> Any:
        """Returns an expression for a function's value. Arithmetic reuses its new variables."""
        key = None
        if type(expr) in _ARITHMETIC:
            key = (expr.name, *(self.linear(each, 0).key() for each in expr.args))
        if key in self._results:
            return self._results[key]
        value, defining = expr.decompose()
        self.require(defining)
        if key is not None:
            self._results[key] = value
        return value


def weighted_terms(expr: Any) -> Iterator[tuple[Any, Any]]:
    """Lists the weights and the terms of a sum, a difference or a negative."""
    if expr.name == "wsum":
        return zip(*expr.args, strict=True)
    weights = {"sum": [1] * len(expr.args), "sub": [1, -1], "-": [-1]}[expr.name]
    return zip(weights, expr.args, strict=True)


def _parts(expr: Any, holds: bool) -> list[tuple[Any, bool]]:
    """Pairs each argument of a logical operator with the value that speaks for `holds`."""
    parts = [(each, holds) for each in expr.args]
    if expr.name in ("not", "->"):
        parts[0] = (expr.args[0], not holds)
    return parts


def _alternatives(expr: Any, holds: bool) -> Iterator[tuple[Any, bool]]:
    if isinstance(expr, Operator) and (expr.name == "not" or (expr.name == "and") != holds):
        for part in _parts(expr, holds):
            yield from _alternatives(*part)
    else:
        yield expr, holds


def _is_compound(part: tuple[Any, bool]) -> bool:
    return not isinstance(part[0], _BoolVarImpl)


def _are_variables(table: Any) -> bool:
    return len(table.args[0]) > 0 and all(isinstance(x, _IntVarImpl) for x in table.args[0])


def _has_few_values(expr: Any) -> bool:
    """Tells whether the decomposition that goes by values, for linear solvers, stays small."""
    if type(expr) is constraints.AllDifferent and expr.args:
        lows, highs = get_bounds(expr.args)
        return bool(max(highs) - min(lows) < _MOST_VALUES_EACH * len(expr.args))
    return type(expr) is constraints.InDomain


def _covers(values: Any, form: Linear) -> bool:
    low, high = form.bounds()
    return all(value in values for value in range(low, high + 1))


def _whole(number: Any) -> int:
    if isinstance(number, Real | np.bool_) and number == int(number):  # type: ignore[arg-type]
        return int(number)  # type: ignore[arg-type]
    raise NotSupportedError(f"gwsat needs an integer or an expression, and not {number!r}")
