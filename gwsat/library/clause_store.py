"""Keeps the clauses and sums of a formula that is being built in flat arrays that can grow."""

import copy
from array import array
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from gwsat.legacy.counting_log import CountingLog
from gwsat.model.arrays import Flags, Indices
from gwsat.model.clauses import NO_SUMS, Clauses, FlatFormula, Sums
from gwsat.model.growing import FIRST_AUXILIARY, GrowingFormula
from gwsat.model.linear import LinearBuilder


class ClauseStore:
    def __init__(self) -> None:
        self._literals = array("i")
        self._starts = array("q", [0])
        self._hard = bytearray()
        self._terms, self._term_starts = array("i"), array("q", [0])  # of the sums
        self._coefficients, self._degrees = array("q"), array("q")
        self.counting_log = CountingLog()
        self.variable_count = 0
        self.auxiliary_count = 0

    def __setstate__(self, state: dict[str, Any]) -> None:
        """Restores a pickle. Released ones have no sums, and call the auxiliaries helpers."""
        state = dict(state)
        vars(self).update(vars(ClauseStore()), auxiliary_count=state.pop("helper_count", 0))
        vars(self).update(state)

    def __len__(self) -> int:
        """Counts the clauses."""
        return len(self._hard)

    @property
    def sum_count(self) -> int:
        return len(self._degrees)

    def copy(self) -> "ClauseStore":
        other = ClauseStore()
        vars(other).update({name: copy.copy(part) for name, part in vars(self).items()})
        return other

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

    def append_packed(self, literals: bytes) -> None:
        """Adds a hard clause."""
        self._literals.frombytes(literals)
        self._starts.append(len(self._literals))
        self._hard.append(True)

    def extend(self, clauses: Clauses, hard: Flags) -> None:
        self.mention([int(np.abs(clauses.literals).max(initial=0))])
        self._starts.frombytes((clauses.starts[1:] + len(self._literals)).tobytes())
        self._literals.frombytes(clauses.literals.tobytes())
        self._hard.extend(hard.tobytes())

    def require(self, built: LinearBuilder) -> None:
        for clause in built.clauses:
            self.append(clause, hard=True)
        for row in built.sums:
            self._append_sum(*row)

    def require_count(self, literals: list[int], least: int) -> None:
        """Adds sum(literals) >= least, given distinct variables and 0 < least <= their number."""
        if least == 1:
            self.append(literals, hard=True)
        else:
            self._append_sum(literals, [1] * len(literals), least)

    def _append_sum(self, literals: list[int], coefficients: list[int], degree: int) -> None:
        self._terms.fromlist(literals)
        self._coefficients.fromlist(coefficients)
        self._term_starts.append(len(self._terms))
        self._degrees.append(degree)

    @contextmanager
    def transaction(self) -> Iterator[None]:
        """Rolls back what the block adds if it raises, so that no partial encoding remains."""
        count, sum_count, auxiliaries = len(self._hard), len(self._degrees), self.auxiliary_count
        try:
            yield
        except BaseException:
            self.auxiliary_count = auxiliaries
            self.roll_back(count, sum_count)
            raise

    def roll_back(self, count: int, sum_count: int) -> None:
        del self._hard[count:], self._starts[count + 1 :], self._literals[self._starts[count] :]
        del self._degrees[sum_count:], self._term_starts[sum_count + 1 :]
        del self._terms[self._term_starts[-1] :], self._coefficients[self._term_starts[-1] :]

    def soft_clauses(self, positions: list[int]) -> list[list[int]]:
        """Returns the clauses at these positions among the soft clauses."""
        places = np.flatnonzero(np.array(self._hard) == 0)[positions].tolist()
        return [self._literals[self._starts[at] : self._starts[at + 1]].tolist() for at in places]

    def adopt(self, flat: FlatFormula) -> None:
        """Fills an empty store from a file's formula, renumbering its auxiliary variables."""
        own = flat.variable_count - flat.auxiliary_count
        first, sums = self.new_auxiliaries(flat.auxiliary_count).start, flat.sums
        self.extend(
            Clauses(self._moved(flat.clauses.literals, own + 1, first), flat.clauses.starts),
            flat.hard,
        )
        self._terms.frombytes(self._moved(sums.terms.literals, own + 1, first).tobytes())
        self._term_starts.frombytes(sums.terms.starts[1:].tobytes())
        self._coefficients.frombytes(sums.coefficients.tobytes())
        self._degrees.frombytes(sums.degrees.tobytes())
        self.variable_count = own

    def growing(self, clause_rules: "array[int]", sum_rules: "array[int]") -> GrowingFormula:
        """Returns a view, which shows all later additions too."""
        sums = self._terms, self._term_starts, self._coefficients, self._degrees
        return GrowingFormula(
            self._literals, self._starts, self._hard, *sums, clause_rules, sum_rules
        )

    def snapshot(self, units: list[int]) -> tuple[Clauses, Flags, Sums, int]:
        """Returns the clauses plus `units`, the hard flags, the sums, and the last own variable.

        The auxiliary variables are renumbered to follow that one.
        """
        count = max(self.variable_count, max(map(abs, units), default=0))
        literals = np.array(self._literals + array("i", units), np.int32)
        ends = range(len(self._literals) + 1, len(literals) + 1)
        starts = np.array(self._starts + array("q", ends), np.int64)
        clauses = Clauses(self._moved(literals, FIRST_AUXILIARY, count + 1), starts)
        hard, sums = np.array(self._hard + b"\1" * len(units), np.bool_), NO_SUMS
        if self._degrees:
            sums = Sums(
                Clauses(
                    self._moved(np.array(self._terms, np.int32), FIRST_AUXILIARY, count + 1),
                    np.array(self._term_starts, np.int64),
                ),
                np.array(self._coefficients, np.int64),
                np.array(self._degrees, np.int64),
            )
        return clauses, hard, sums, count

    def _moved(self, literals: Indices, first: int, new_first: int) -> Indices:
        """Renumbers the auxiliary variables, which begin at `first`."""
        if not self.auxiliary_count:
            return literals
        shift = np.int32(new_first - first)
        moved: Indices = literals + np.sign(literals) * (np.abs(literals) >= first) * shift
        return moved
