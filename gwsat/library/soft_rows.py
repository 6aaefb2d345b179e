"""Knows which of the store's soft clauses ("rows") stand for each of the caller's soft constraints.

Most have one row. A sum with a weight per unit has one for each part of its shortfall, whose size
is the row's factor. The objectives share one unit row for each literal that has cost something in
any of them, and those rows have no owner.

The solver takes no negative weights. For w < 0, w * [C is falsified] = w + |w| * [C holds], so C
adds w to the objective's offset, and further rows of weight |w| encode not C. Those stay, at weight
0, if the sign changes again, since an incremental solver cannot remove clauses.
"""

import copy
import itertools
from typing import Any, NamedTuple

import numpy as np

from gwsat.library.clause_store import ClauseStore
from gwsat.model.clauses import Clauses
from gwsat.model.encodings import negation
from gwsat.model.weights import Exact


class Rows(NamedTuple):
    owners: list[int | None]  # the caller's index i, or ~i if the row is part of a negation
    factors: list[Exact]  # of the owner's weight


class SoftRows:
    def __init__(self) -> None:
        self.are_plain = True  # row i is soft clause i, which saves a pass over the weights
        self._owners: list[int | None] = []
        self._factors: list[Exact] = []
        self._rows: list[int] = []  # the first of each index
        self._counts: dict[int, int] = {}  # of an index's rows, negations aside, if it was noted
        self._negated: set[int] = set()
        self._term_rows: dict[int, int] = {}  # by the literal that falsifies the row

    def __setstate__(self, state: dict[str, Any]) -> None:
        """Restores a pickle. Released ones have one row for each index, and no factors."""
        vars(self).update({**vars(SoftRows()), "_factors": [1] * len(state["_owners"]), **state})
        if "may_exist" in state:
            self.are_plain = not vars(self).pop("may_exist")

    def copy(self) -> "SoftRows":
        other = SoftRows()
        vars(other).update({name: copy.copy(part) for name, part in vars(self).items()})
        return other

    @property
    def added_count(self) -> int:
        """Says by how many the rows outnumber the caller's soft constraints."""
        return len(self._owners) - len(self._rows)

    def note(self, index: int, factors: list[Exact]) -> None:
        """Records that the newest soft constraint has a row for each of these factors."""
        self.are_plain = False
        self._catch_up(index)
        self._rows.append(len(self._owners))
        self._counts[index] = len(factors)
        self._owners += [index] * len(factors)
        self._factors += factors

    def term_rows(self, store: ClauseStore, soft_count: int, literals: list[int]) -> list[int]:
        """Returns the row of the soft unit clause [-l] for each distinct l, adding it if new."""
        if new := [literal for literal in literals if literal not in self._term_rows]:
            self.are_plain = False
            self._catch_up(soft_count)
            store.extend(
                Clauses.of_rows(-np.array(new, np.int32)[:, None]), np.zeros(len(new), np.bool_)
            )
            self._term_rows.update(zip(new, itertools.count(len(self._owners))))
            self._owners += [None] * len(new)
            self._factors += [1] * len(new)
        return [self._term_rows[literal] for literal in literals]

    def completed(self, store: ClauseStore, weights: list[Exact]) -> Rows | None:
        """Adds the missing negations to the store, and returns all rows; None if they are plain."""
        if self.are_plain:
            return None
        self._catch_up(len(weights))
        if new := [i for i, weight in enumerate(weights) if weight < 0 and i not in self._negated]:
            self._negate(store, new)
        return Rows(list(self._owners), list(self._factors))

    def _negate(self, store: ClauseStore, indices: list[int]) -> None:
        rows = {self._rows[i] + each: i for i in indices for each in range(self._counts.get(i, 1))}
        count, row_count = len(store), len(self._owners)
        try:
            for row, clause in zip(rows, store.soft_clauses(list(rows)), strict=True):
                soft, hard = negation(clause, store.new_auxiliaries)
                for clauses, is_hard in ((hard, True), (soft, False)):
                    for each in clauses:
                        store.append(each, hard=is_hard)
                self._owners += [~rows[row]] * len(soft)
                self._factors += [self._factors[row]] * len(soft)
            self._negated.update(indices)
        except BaseException:  # a solve does this, and the formula must outlast its Ctrl-C
            store.roll_back(count, store.sum_count)
            del self._owners[row_count:], self._factors[row_count:]
            self._negated.difference_update(indices)
            raise

    def _catch_up(self, count: int) -> None:
        """Records the soft clauses up to this count. Adding one leaves that to us, to be quick."""
        new, end = range(len(self._rows), count), len(self._owners)
        parts = range(end, end + len(new)), new, [1] * len(new)
        self._rows[new.start :], self._owners[end:], self._factors[end:] = parts  # all or none
