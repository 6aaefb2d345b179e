"""Keeps the clauses of a formula that is being built in flat arrays that can grow."""

from array import array
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from gwsat.model.arrays import Flags
from gwsat.model.clauses import Clauses, FlatFormula

# Auxiliary variables are numbered from here, so that the caller's next variable is always free.
# `snapshot` renumbers them to follow the caller's.
FIRST_AUXILIARY = 2**30


class ClauseStore:
    def __init__(self) -> None:
        self._literals = array("i")
        self._starts = array("q", [0])
        self._hard = bytearray()
        self.variable_count = 0
        self.auxiliary_count = 0

    def __setstate__(self, state: dict[str, Any]) -> None:
        """Restores a pickle. Released ones call the auxiliary variables helpers."""
        state = dict(state)
        vars(self).update({"auxiliary_count": state.pop("helper_count", 0), **state})

    def __len__(self) -> int:
        return len(self._hard)

    def new_auxiliaries(self, count: int) -> range:
        first = FIRST_AUXILIARY + self.auxiliary_count
        self.auxiliary_count += count
        return range(first, first + count)

    def mention(self, literals: Iterable[int]) -> None:
        """Raises the caller's variable count to cover these literals."""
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

    @contextmanager
    def transaction(self) -> Iterator[None]:
        """Rolls back the block's clauses if it raises, so that no partial encoding remains."""
        count = len(self)
        try:
            yield
        except BaseException:
            del self._hard[count:], self._starts[count + 1 :], self._literals[self._starts[count] :]
            raise

    def soft_clauses(self, positions: list[int]) -> list[list[int]]:
        """Returns the clauses at these positions among the soft clauses."""
        places = np.flatnonzero(np.array(self._hard) == 0)[positions].tolist()
        return [self._literals[self._starts[at] : self._starts[at + 1]].tolist() for at in places]

    def adopt(self, flat: FlatFormula) -> None:
        """Fills an empty store from a file's formula, renumbering its auxiliary variables."""
        own, literals = flat.variable_count - flat.auxiliary_count, flat.clauses.literals
        if flat.auxiliary_count:
            shift = np.int32(self.new_auxiliaries(flat.auxiliary_count)[0] - own - 1)
            literals = literals + (np.abs(literals) > own) * np.sign(literals) * shift
        self.extend(Clauses(literals, flat.clauses.starts), flat.hard)
        self.variable_count = own

    def snapshot(self, units: list[int]) -> tuple[Clauses, Flags, int]:
        """Returns the clauses plus hard `units`, the hard flags, and the caller's last variable."""
        count = max(self.variable_count, max(map(abs, units), default=0))
        literals = np.array(self._literals + array("i", units), np.int32)
        if self.auxiliary_count:
            shift = np.int32(FIRST_AUXILIARY - count - 1)
            literals -= (np.abs(literals) >= FIRST_AUXILIARY) * np.sign(literals) * shift
        ends = range(len(self._literals) + 1, len(literals) + 1)
        starts = np.array(self._starts + array("q", ends), np.int64)
        return Clauses(literals, starts), np.array(self._hard + b"\1" * len(units), np.bool_), count
