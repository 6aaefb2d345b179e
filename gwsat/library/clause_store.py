"""Clauses that are checked as they arrive, and kept in flat arrays."""

import operator
from array import array
from collections.abc import Iterable
from itertools import chain
from typing import Any

import numpy as np

from gwsat.model.arrays import Flags
from gwsat.model.clauses import Clauses, starts_of
from gwsat.model.errors import InputError
from gwsat.model.limits import MAX_VARIABLES

# Variables that encodings bring in are numbered from here on, so that the caller can always take
# the next number. They follow the caller's own in the formula that is solved.
FIRST_HELPER = 2**30


def checked_literals(clause: Iterable[int]) -> list[int]:
    try:
        literals = list(map(operator.index, clause))
    except TypeError:
        raise InputError(f"{clause!r:.60} is not a list of integers") from None
    if 0 in literals:
        raise InputError("0 is not a literal; variables are numbered from 1")
    if (largest := max(map(abs, literals), default=0)) > MAX_VARIABLES:
        raise InputError(f"variable {largest} passes the limit of {MAX_VARIABLES:,} variables")
    return literals


def checked_clauses(clauses: Any, kind: str) -> Clauses:
    """From clause lists, or from the rows of an array, which zeros may fill up."""
    if isinstance(clauses, np.ndarray) and clauses.ndim == 2 and clauses.dtype.kind in "iu":
        literals, lengths = clauses[clauses != 0], np.count_nonzero(clauses, axis=1)
        if int(literals.min(initial=0)) >= -MAX_VARIABLES >= -int(literals.max(initial=0)):
            return Clauses(literals.astype(np.int32), starts_of(lengths))
        clauses = [row[row != 0] for row in clauses]
    if isinstance(clauses, str | bytes) or not isinstance(clauses, Iterable):
        raise InputError(f"expected {kind}s as lists of integers, not {type(clauses).__name__}")
    rows = list(clauses)
    if (whole := _all_at_once(rows)) is not None:
        return whole
    for index, row in enumerate(rows):
        try:
            rows[index] = checked_literals(row)
        except InputError as error:
            raise InputError(f"{kind} {index}: {error}") from None
    whole = _all_at_once(rows)
    assert whole is not None
    return whole


def _all_at_once(rows: list[Any]) -> Clauses | None:
    """None if a clause needs a closer look."""
    try:
        lengths = np.fromiter(map(len, rows), np.int64, len(rows))
        literals = np.array(array("i", list(chain.from_iterable(rows))), np.int32)
    except (TypeError, OverflowError):
        return None
    sizes = np.abs(literals.astype(np.int64))
    if not sizes.all() or sizes.max(initial=0) > MAX_VARIABLES:
        return None
    return Clauses(literals, starts_of(lengths))


class ClauseStore:
    def __init__(self) -> None:
        self._literals = array("i")
        self._starts = array("q", [0])
        self._hard = bytearray()
        self.variable_count = 0
        self.helper_count = 0

    def __len__(self) -> int:
        return len(self._hard)

    def new_helpers(self, count: int) -> range:
        self.helper_count += count
        return range(FIRST_HELPER + self.helper_count - count, FIRST_HELPER + self.helper_count)

    def mention(self, literals: Iterable[int]) -> None:
        """Counts these literals' variables as the caller's."""
        self.variable_count = max(self.variable_count, max(map(abs, literals), default=0))

    def append(self, literals: list[int], *, hard: bool) -> None:
        self._literals.extend(literals)
        self._starts.append(len(self._literals))
        self._hard.append(hard)

    def extend(self, clauses: Clauses, hard: Flags) -> None:
        self.mention([int(np.abs(clauses.literals).max(initial=0))])
        self._starts.frombytes((clauses.starts[1:] + len(self._literals)).tobytes())
        self._literals.frombytes(clauses.literals.tobytes())
        self._hard.extend(hard.tobytes())

    def snapshot(self, units: list[int]) -> tuple[Clauses, Flags, int]:
        """The clauses, then these hard units; which are hard; and the caller's variable count."""
        count = max(self.variable_count, max(map(abs, units), default=0))
        literals = np.array(self._literals + array("i", units), np.int32)
        if self.helper_count:
            shift = np.int32(FIRST_HELPER - count - 1)
            literals -= (np.abs(literals) >= FIRST_HELPER) * np.sign(literals) * shift
        ends = range(len(self._literals) + 1, len(literals) + 1)
        starts = np.array(self._starts + array("q", ends), np.int64)
        return Clauses(literals, starts), np.array(self._hard + b"\1" * len(units), np.bool_), count
