"""Checks the nodes of a branch and bound on semidefinite relaxations.

With x_0 = 1 and a spin for each variable, a clause (a or b) costs w (x_0 - a)(x_0 - b) / 4. A node
fixes some spins. It is closed if every completion costs more than the ceiling, and two closed
siblings close their parent. A *sum* of spins stands for the hypermetric inequality sum^2 >= 1.
"""

import math
from fractions import Fraction

import numpy as np
from numpy.typing import NDArray

from gwsat.model.arrays import Indices, Reals
from gwsat.model.clauses import FlatFormula
from gwsat.proof.check.relaxation import ROUNDOFF
from gwsat.proof.check.varints import Varints

_MOST_VARIABLES, _MOST_TO_ENUMERATE, _SUM_WIDTH = 1024, 6, 7


class QuadraticChecker:
    def __init__(self, formula: FlatFormula, ceiling: int) -> None:
        clauses, order = formula.clauses, formula.variable_count + 1
        if order > _MOST_VARIABLES + 1 or not np.isin(clauses.lengths, (1, 2)).all():
            raise ValueError("a node needs a small formula with clauses of one or two literals")
        self._pairs = clauses.literals[
            np.column_stack([clauses.starts[:-1], clauses.starts[1:] - 1])
        ]
        self._weights, self._hard = formula.weights, self._pairs[formula.hard]
        self._closed: set[tuple[int, ...]] = set()

        # Four times the cost, in Python's integers.
        exact, weights = np.zeros((order, order), object), formula.weights.astype(object)
        rows, signs = np.abs(self._pairs).T, np.sign(self._pairs).T.astype(object)
        for row, row_sign in ((0 * rows[0], 1), (rows[0], -signs[0])):
            for column, column_sign in ((0 * rows[1], 1), (rows[1], -signs[1])):
                np.add.at(exact, (row, column), weights * row_sign * column_sign)
        self._constant = Fraction(exact.trace(), 4)
        np.fill_diagonal(exact, 0)
        couplings = exact + exact.T
        # A flip changes the cost by a multiple of this, so the ceiling can be rounded down.
        objective_step = math.gcd(*couplings.sum(axis=1)[1:] // 2, *couplings[1:, 1:].ravel()) or 1
        self._ceiling = (
            ceiling - (ceiling - int(self._constant + Fraction(exact.sum(), 4))) % objective_step
        )
        self._matrix: Reals = couplings.astype(np.float64) / 8
        self._is_unused = np.count_nonzero(self._matrix, axis=1) == 0
        self._has_flip_symmetry = self._is_unused[0] and not len(self._hard)
        self._is_unused[np.abs(self._hard)] = False

    @property
    def is_refuted(self) -> bool:
        return () in self._closed

    def check(self, varints: Varints) -> None:
        order = len(self._matrix)
        stated, path = varints.unsigned(), tuple(varints.literals(order - 1).tolist())
        duals = varints.counted().view(np.float64)
        multipliers = varints.counted(-(2**31), 2**31 - 1).astype(np.int32).view(np.float32)
        sums = varints.take(_SUM_WIDTH * len(multipliers)).reshape(-1, _SUM_WIDTH)
        varints.finish()
        if len(path) >= order:
            raise ValueError("the tree is deeper than there are variables")
        if any(path[:depth] in self._closed for depth in range(len(path) + 1)):
            return
        if stated <= self._ceiling:  # the node was branched on, so its children must close it
            return
        if (spins := self._spins_after(path)) is not None:
            with np.errstate(all="ignore"):  # an overflow ends in NaN or infinity, which fails
                least = (
                    self._relaxed_cost(spins, sums, multipliers.astype(np.float64), duals)
                    if len(duals)
                    else self._enumerated_cost(spins)
                )
            if least <= self._ceiling:
                raise ValueError("a node is pruned below the bound")
        self._close(path)

    def _spins_after(self, path: tuple[int, ...]) -> NDArray[np.int64] | None:
        """Returns what the path and the hard clauses force, or None if that is a conflict."""
        spins, forced = np.zeros(len(self._matrix), np.int64), np.array(path, np.int32)
        spins[0], hard = 1, self._hard
        forced = np.append(forced, hard[hard[:, 0] == hard[:, 1], 0])
        while len(forced):
            if (spins[np.abs(forced)] * forced < 0).any() or np.isin(-forced, forced).any():
                return None
            spins[np.abs(forced)] = np.sign(forced)
            truths = spins[np.abs(hard)] * np.sign(hard)
            forced = hard[(truths[:, ::-1] < 0) & (truths <= 0)]
        return spins

    def _enumerated_cost(self, spins: NDArray[np.int64]) -> int:
        if len(free := np.flatnonzero(spins == 0)) > _MOST_TO_ENUMERATE:
            raise ValueError("a node without duals has too many free variables")
        table = np.tile(spins.astype(np.int8), (2 ** len(free), 1))
        table[:, free] = 1 - 2 * (np.arange(len(table))[:, None] >> np.arange(len(free)) & 1)

        def falsified(pairs: Indices) -> NDArray[np.bool_]:
            is_false = table[:, np.abs(pairs)] != np.sign(pairs)
            both: NDArray[np.bool_] = is_false[:, :, 0] & is_false[:, :, 1]
            return both

        costs = falsified(self._pairs) @ self._weights
        return int(costs[~falsified(self._hard).any(axis=1)].min(initial=2**64 - 1))

    def _relaxed_cost(
        self, spins: NDArray[np.int64], sums: NDArray[np.int64], multipliers: Reals, duals: Reals
    ) -> Fraction:
        """Bounds the Lagrangian, cost - m (sum^2 - 1) / 2 for each sum, by Cholesky."""
        self._require_valid(sums, multipliers)
        is_free, count = spins == 0, len(duals)
        if count != 1 + is_free.sum():
            raise ValueError("a node needs a dual for x_0 and for each free variable")
        places, signs = np.cumsum(is_free) * is_free, np.where(is_free, 1, spins)
        merging = np.zeros((len(spins), count))
        merging[np.arange(len(spins)), places] = signs
        matrix = merging.T @ self._matrix @ merging
        sizes = np.count_nonzero(sums, axis=1)
        for size in np.unique(sizes).tolist():
            members, halves = sums[sizes == size, :size], multipliers[sizes == size] / 2
            rows = np.abs(members) - 1
            where, sides = places[rows], signs[rows] * np.sign(members)
            terms = halves[:, None, None] * sides[:, :, None] * sides[:, None, :]
            cells = where[:, :, None] * count + where[:, None, :]
            matrix -= np.bincount(cells.ravel(), terms.ravel(), count**2).reshape(count, count)
        value = matrix.trace() + multipliers.sum() / 2 + duals.sum()
        np.fill_diagonal(matrix, -duals)
        try:
            is_definite = bool((np.linalg.cholesky(matrix).diagonal() > 0).all())
        except np.linalg.LinAlgError:
            is_definite = False
        # The errors of the sums and of the factorisation, as in relaxation.py, and of underflow.
        magnitude = np.abs(self._matrix).sum() + np.abs(multipliers) @ (sizes**2 + 1) / 2
        additions = 3 * len(spins) + (sizes**2).sum() + 16
        cholesky_error = (count + 8) * (count + 2) * np.abs(duals).sum()
        value -= ROUNDOFF * (additions * magnitude + cholesky_error) + 1e-200
        if not is_definite or not np.isfinite(value):
            raise ValueError("a node's duals do not make its matrix positive semidefinite")
        return self._constant + Fraction(value)

    def _require_valid(self, sums: NDArray[np.int64], multipliers: Reals) -> None:
        """An odd number of spins never adds up to 0. And |x_0 - a - b| = 1 if (a or b) is hard."""
        order, is_member = len(self._matrix), sums != 0
        is_packed = (is_member[:, :-1] >= is_member[:, 1:]).all()
        if not (is_packed and ((sums >= -order) & (sums <= order)).all()):
            raise ValueError("a sum has a row that the node does not")
        if not (is_member.sum(axis=1) % 2).all():
            raise ValueError("a sum has an even number of spins")
        if len(equalities := sums[~(multipliers >= 0)]):
            pairs, key = np.sign(equalities[:, 1:3]) - equalities[:, 1:3], [4 * order, 1]
            is_hard = np.isin(np.sort(pairs) @ key, np.sort(self._hard) @ key)
            if not (is_hard & (equalities[:, 0] == 1) & (equalities[:, 3] == 0)).all():
                raise ValueError("a multiplier is negative")

    def _close(self, path: tuple[int, ...]) -> None:
        while path and self._closes_its_parent(path):
            path = path[:-1]
        self._closed.add(path)

    def _closes_its_parent(self, path: tuple[int, ...]) -> bool:
        """Tells whether the sibling is closed, or costs the same by symmetry."""
        *prefix, last = path
        if (*prefix, -last) in self._closed:
            return True
        if abs(last) in map(abs, prefix):
            return False
        are_unused = self._is_unused[np.abs(path)]
        return bool(are_unused[-1] or (self._has_flip_symmetry and are_unused[:-1].all()))
