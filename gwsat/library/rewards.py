"""Turns negative soft weights into costs that the solver can take.

To gain w when a clause is falsified is to gain w in any case, and pay w when it holds. So a clause
with a negative weight gets further soft clauses that say "it does not hold". They stay when its
weight changes sign, since a solver's clauses are only ever added to.
"""

from gwsat.library.clause_store import ClauseStore
from gwsat.model.encodings import negation
from gwsat.model.weights import Exact


class Rewards:
    def __init__(self) -> None:
        self.may_exist = False  # saves a pass over the weights
        # For each soft clause of the store: the caller's index i, or ~i if it negates that clause.
        self._owners: list[int] = []
        self._rows: list[int] = []  # for each of the caller's clauses, its place in `_owners`
        self._negated: set[int] = set()

    @property
    def added_count(self) -> int:
        return len(self._owners) - len(self._rows)

    def owners(self, store: ClauseStore, weights: list[Exact]) -> list[int] | None:
        """Adds missing negations and returns each row's owner, or None if no reward ever was."""
        if not self.may_exist:
            return None
        for index in range(len(self._rows), len(weights)):
            self._rows.append(len(self._owners))
            self._owners.append(index)
        new = [i for i, weight in enumerate(weights) if weight < 0 and i not in self._negated]
        owners = []
        clauses = store.soft_clauses([self._rows[i] for i in new])
        with store.transaction():
            for index, clause in zip(new, clauses, strict=True):
                soft, hard = negation(clause, store.new_auxiliaries)
                for rows, is_hard in ((hard, True), (soft, False)):
                    for row in rows:
                        store.append(row, hard=is_hard)
                owners += [~index] * len(soft)
        self._owners += owners
        self._negated.update(new)
        return list(self._owners)
