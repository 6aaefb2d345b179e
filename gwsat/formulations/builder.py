"""Assembles a vector program from affine forms in the literals' vectors.

A formulation writes its violations as on paper, for many clauses at once:

    (1 - truth(a) - truth(b) + product(a, b)) / 4
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from gwsat.formulations.program import UNIT_ROUNDOFF, Terms, VectorProgram, Violations
from gwsat.model.arrays import Indices, Offsets, Reals
from gwsat.model.clauses import Clauses, FlatFormula, starts_of
from gwsat.model.errors import InputError
from gwsat.model.graph import pair_keys
from gwsat.model.records import record

_Scalar = TypeVar("_Scalar", bound=np.generic)


@record
class _Entries:
    """Holds sparse (form, feature, value) triples. For the keys see `pair_keys`, `squared_sum`."""

    forms: Offsets
    keys: Offsets
    values: Reals


@record
class Forms:
    """One affine form for each of several clauses."""

    constants: Reals
    parts: tuple[_Entries, ...]

    # NumPy must leave `array * forms` to the methods below.
    __array_ufunc__ = None

    def __add__(self, other: "Forms | Reals | float") -> "Forms":
        if isinstance(other, Forms):
            return Forms(self.constants + other.constants, self.parts + other.parts)
        return Forms(self.constants + other, self.parts)

    def __mul__(self, factor: Reals | float) -> "Forms":
        def scaled(part: _Entries) -> _Entries:
            each = factor[part.forms] if isinstance(factor, np.ndarray) else factor
            return replace(part, values=part.values * each)

        return Forms(self.constants * factor, tuple(map(scaled, self.parts)))

    def __sub__(self, other: "Forms | Reals | float") -> "Forms":
        return self + other * -1.0

    def __rsub__(self, other: Reals | float) -> "Forms":
        return self * -1.0 + other

    def __truediv__(self, divisor: Reals | float) -> "Forms":
        return self * (1 / divisor)


def _joined(arrays: Sequence[NDArray[Any]], kind: type[_Scalar]) -> NDArray[_Scalar]:
    return np.concatenate([np.zeros(0, kind), *arrays], dtype=kind)


def _one_each(keys: Offsets, values: Reals) -> Forms:
    return Forms(np.zeros(len(keys)), (_Entries(np.arange(len(keys)), keys, values),))


def _signs(literals: Indices) -> Reals:
    return np.sign(literals).astype(np.float64)


def truth(literals: Indices) -> Forms:
    """Returns the form v_0.u for each literal, whose vector is u."""
    return _one_each(np.abs(literals).astype(np.int64), _signs(literals))


def product(first: Indices, second: Indices) -> Forms:
    """Returns the form u_a.u_b for each pair of literals, which must be of different variables."""
    return _one_each(pair_keys(np.abs(first), np.abs(second)), _signs(first) * _signs(second))


def truth_sum(clauses: Clauses) -> Forms:
    """Returns the form v_0.s for each clause, s being the sum of its literals' vectors."""
    forms = np.repeat(np.arange(len(clauses)), clauses.lengths)
    keys = np.abs(clauses.literals).astype(np.int64)
    return Forms(np.zeros(len(clauses)), (_Entries(forms, keys, _signs(clauses.literals)),))


def term_weights(formula: FlatFormula) -> Reals:
    """Returns each clause's weight as a float, which is infinite for a hard clause."""
    return np.where(formula.hard, np.inf, formula.weights.astype(np.float64))


def require_short_clauses(formula: FlatFormula, relaxation: str, longest: int) -> None:
    if formula.longest_clause > longest:
        raise InputError(
            f"the {relaxation} relaxation takes clauses of at most {longest} literals, "
            f"and one here has {formula.longest_clause}: use mix"
        )


class ProgramBuilder:
    def __init__(self, name: str, variable_count: int, highest_cost: int) -> None:
        self._name = name
        self._order = variable_count + 1
        self._highest_cost = highest_cost
        self._groups: list[Clauses] = []
        self._linear: list[Forms] = []
        self._violations: list[Forms] = []
        self._terms: list[Terms] = []

    def squared_sum(self, clauses: Clauses) -> Forms:
        """Returns the form |s|^2 for each clause: one feature, with a negative key, not k^2."""
        earlier = sum(map(len, self._groups))
        self._groups.append(clauses)
        return _one_each(-1 - earlier - np.arange(len(clauses)), np.ones(len(clauses)))

    def add_cost(self, weights: Reals, costs: Forms) -> None:
        """Adds weight * cost for each form. No form may contain a `squared_sum`."""
        self._linear.append(costs * weights)

    def add_terms(self, weights: Reals, violations: list[Forms]) -> None:
        """Adds weight * max(0, violations) for each clause."""
        if len(weights) == 0:
            return
        first_row = self._terms[-1].rows.stop if self._terms else 0
        rows = slice(first_row, first_row + len(weights) * len(violations))
        self._terms.append(Terms(weights, rows))
        self._violations += violations

    def build(self) -> VectorProgram:
        """Builds the program. Its features are each v_0.v_i, other pairs ascending, then groups."""
        parts = [part for forms in self._linear + self._violations for part in forms.parts]
        keys, columns = self._number_features(parts)
        groups = Clauses(
            _joined([group.literals for group in self._groups], np.int32),
            starts_of(_joined([group.lengths for group in self._groups], np.int64)),
        )
        linear = np.zeros(len(keys) + len(groups))
        constant = magnitude = 0.0
        additions = 8
        for forms in self._linear:
            constant += float(forms.constants.sum())
            magnitude += float(np.abs(forms.constants).sum())
            for part in forms.parts:
                linear += np.bincount(columns.pop(0), part.values, len(linear))
                magnitude += float(np.abs(part.values).sum())
                additions += len(part.values)
        violations = self._compressed_violations(columns)
        if not self._terms:
            # Each v_0.v_i cancels in a cut written as clauses. Zeros would link all components.
            keys, linear = keys[linear != 0], linear[linear != 0]
        return VectorProgram(
            name=self._name,
            order=self._order,
            first=(keys >> 32).astype(np.int32),
            second=(keys & 0xFFFFFFFF).astype(np.int32),
            groups=groups,
            constant=constant,
            linear=linear,
            violations=violations,
            terms=tuple(self._terms),
            highest_cost=float(self._highest_cost),
            rounding_error=2 * additions * UNIT_ROUNDOFF * magnitude,
        )

    def _number_features(self, parts: list[_Entries]) -> tuple[Offsets, list[Offsets]]:
        """Returns the key of each pair, and for each part the numbers of its features."""
        variable_count = self._order - 1
        are_pairs = [len(part.keys) > 0 and part.keys[0] > variable_count for part in parts]
        pair_parts = [part.keys for part, flag in zip(parts, are_pairs, strict=True) if flag]
        other_keys, places = np.unique(_joined(pair_parts, np.int64), return_inverse=True)
        columns = []
        for part, is_pair in zip(parts, are_pairs, strict=True):
            if is_pair:
                columns.append(variable_count + places[: len(part.keys)])
                places = places[len(part.keys) :]
            else:
                group_column = variable_count + len(other_keys) - 1 - part.keys
                columns.append(np.where(part.keys > 0, part.keys - 1, group_column))
        return np.concatenate([np.arange(1, self._order), other_keys]), columns

    def _compressed_violations(self, columns: list[Offsets]) -> Violations:
        row_parts, value_parts, row_count = [], [], 0
        for forms in self._violations:
            row_parts += [row_count + part.forms for part in forms.parts]
            value_parts += [part.values for part in forms.parts]
            row_count += len(forms.constants)
        rows = _joined(row_parts, np.int64)
        by_row = np.argsort(rows, kind="stable")
        return Violations(
            _joined([forms.constants for forms in self._violations], np.float64),
            starts_of(np.bincount(rows, minlength=row_count)),
            _joined(columns, np.int32)[by_row],
            _joined(value_parts, np.float64)[by_row],
        )
