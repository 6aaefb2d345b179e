"""Checks the literals and clauses that callers give as lists, arrays or frames."""

import operator
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gwsat.formats.containers import is_frame
from gwsat.formats.source import python_warning
from gwsat.kernels import native
from gwsat.model.clauses import Clauses, starts_of
from gwsat.model.errors import InputError
from gwsat.model.limits import MAX_VARIABLES


def checked_literals(clause: Iterable[int]) -> list[int]:
    if native.is_plain_clause(clause, MAX_VARIABLES):
        return list(clause)
    try:
        if isinstance(clause, Mapping | bytes):
            raise TypeError
        given = list(clause)
        literals = list(map(operator.index, given))
    except TypeError:
        kind = " (a mapping)" if isinstance(clause, Mapping) else ""
        has_names = isinstance(clause, list) and any(isinstance(x, str | tuple) for x in clause)
        advice = "; for a name, give its variable, as in x[key]" * has_names
        raise InputError(f"{clause!r:.60}{kind} is not a list of integers{advice}") from None
    if bool in map(type, given):
        raise InputError("True and False are not literals; give signed variable numbers")
    if 0 in literals:
        raise InputError("0 is not a literal: there is no variable 0, as they are numbered from 1")
    if (largest := max(map(abs, literals), default=0)) > MAX_VARIABLES:
        raise InputError(f"variable {largest} passes the limit of {MAX_VARIABLES:,} variables")
    return literals


def checked_values(values: Iterable[int] | Mapping[int, bool]) -> list[int]:
    """Returns checked literals, given as literals or as a mapping of variables to truth values."""
    if not isinstance(values, Mapping):
        return checked_literals(values)
    if any(value not in (False, True) for value in values.values()):
        raise InputError("a mapping must give each variable True or False")
    pairs = zip(checked_literals(list(values)), values.values(), strict=True)
    return [literal if value else -literal for literal, value in pairs]


def checked_clauses(clauses: Any, kind: str) -> Clauses:
    """Checks and flattens clauses given as lists, or as zero-padded rows of an array or frame."""
    if type(clauses) is list and (flat := native.flat_clauses(clauses, MAX_VARIABLES)):
        return Clauses(*flat)
    if is_frame(clauses):
        clauses = clauses.to_numpy()
    if isinstance(clauses, np.ndarray) and clauses.ndim == 2 and clauses.dtype.kind in "iu":
        return _of_rows(
            np.asarray(np.ma.filled(clauses, 0) if hasattr(clauses, "mask") else clauses), kind
        )
    if isinstance(clauses, str | bytes | Mapping) or not isinstance(clauses, Iterable):
        raise InputError(f"expected {kind}s as lists of integers, not {type(clauses).__name__}")
    rows = list(clauses)
    if (flat := native.flat_clauses(rows, MAX_VARIABLES)) is not None:
        return Clauses(*flat)
    for index, row in enumerate(rows):  # some clause is invalid, or no plain list of int
        try:
            rows[index] = checked_literals(row)
        except InputError as error:
            raise InputError(f"{kind} {index}: {error}") from None
    return Clauses.of_lists(rows)


def _of_rows(rows: NDArray[Any], kind: str) -> Clauses:
    filled = rows != 0
    literals, lengths = rows[filled], np.count_nonzero(filled, axis=1)
    if max(-int(literals.min(initial=0)), int(literals.max(initial=0))) > MAX_VARIABLES:
        return checked_clauses(
            [row[row != 0].tolist() for row in rows], kind
        )  # raises, with the row
    gaps = (filled[:, 1:] & ~filled[:, :-1]).any(axis=1)
    if (bad := np.flatnonzero(gaps | ((lengths == 0) & (rows.shape[1] > 0)))).size:
        python_warning(
            f"{kind} {bad[0]}: a zero that does not follow the literals is read as filling; if it "
            "is variable 0, add 1 to each, since variables are numbered from 1"
        )
    return Clauses(literals.astype(np.int32), starts_of(lengths))
