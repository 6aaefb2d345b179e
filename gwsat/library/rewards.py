"""Rewrites soft clauses of negative weight (rewards), since the solver takes only positive ones.

For w < 0, w * [C is falsified] = w + |w| * [C holds]. So C adds w to the objective's offset, and
soft clauses of weight |w| encode not C. Those stay, at weight 0, if C's weight later changes sign,
since an incremental solver cannot remove clauses.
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
        """Adds the missing negations, and returns `_owners`; None if no weight was ever below 0."""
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
