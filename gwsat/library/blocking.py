"""Rules out one answer after another, for an enumeration."""

import numpy as np

from gwsat.kernels import native
from gwsat.library.clause_store import ClauseStore
from gwsat.model.arrays import Assignment


class Blocker:
    """Puts the variables that have changed between answers first in each clause.

    Good answers differ in few variables, so a check of these long clauses then ends early.
    """

    def __init__(self, store: ClauseStore) -> None:
        self._store = store
        self._first = self._has_changed = np.zeros(0, np.bool_)

    def block(self, values: Assignment) -> None:
        if len(values) != len(self._first):
            self._first, self._has_changed = values, np.zeros(len(values), np.bool_)
        self._store.append_packed(native.blocking_clause(values, self._first, self._has_changed))
