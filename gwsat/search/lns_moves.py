"""Moves from one model of the hard clauses to the next, with the lns_solver kernel.

A wish is a literal that saves cost, and is unmet if the model falsifies it. A move pins or frees
some wishes, and searches for a nearby model within a budget of conflicts.
"""

from collections.abc import Generator
from dataclasses import replace

import numpy as np

from gwsat.kernels import native
from gwsat.model.arrays import Assignment, Indices
from gwsat.model.clauses import FlatFormula
from gwsat.repositories.incumbent import Incumbent
from gwsat.runtime.budget import PASS_SECONDS, SLICE_SECONDS, Budget, Stage

_ANY_RISE = 2**63 - 1
_NO_LITERALS = np.zeros(0, np.int32)
_STEP_SECONDS, _CALL_SECONDS = 1e-8, 6e-5
_LITERALS_COMPARED = 16
_CLIMB_SECONDS = 0.1  # a walk that stays above its best for so long goes back there
_MOST_EXCHANGED, _MET_PER_UNMET, _EXCHANGE_NOISE = 4, 4, 0.3


class Walk:
    """Holds a model, which may cost a little more than the best, and offers each new best."""

    def __init__(
        self,
        formula: FlatFormula,
        incumbent: Incumbent,
        budget: Budget,
        random: np.random.Generator,
    ) -> None:
        # The kernel adds weights with a sign, so the very largest lose their last bits.
        self._shift = max(0, formula.total_weight.bit_length() - 61)
        scaled = replace(formula, weights=formula.weights >> np.uint64(self._shift))
        self._solver = native.LnsSolver(scaled, int(random.integers(2**63)))
        self._pass_seconds = PASS_SECONDS * formula.size
        self._incumbent = incumbent
        self._budget = budget
        self._random = random
        self._savings = self._solver.savings().astype(np.float64)
        # What each wish has taken since a move last met it.
        self._efforts, self._failures = np.zeros((2, len(self._savings)))
        self._unmet = _NO_LITERALS
        self._followed: int | None = None  # the incumbent's cost, as last seen
        self._climbed_from: Assignment | None = None
        self._steps = 0
        self._paused_at = self._climbed_at = 0.0
        self.least_cost = 0
        self.seconds = 0.0
        self._charge(30 * self._pass_seconds)

    def follow_incumbent(self) -> bool:
        """Goes back if a climb has led nowhere, and to another stage's answer if that is better.

        Returns whether any wish is unmet.
        """
        cost = self._incumbent.cost
        if self._solver.cost > self.least_cost and self.seconds > self._climbed_at + _CLIMB_SECONDS:
            self._hold(self._climbed_from)
        if cost != self._followed:
            self._followed = cost
            self._hold(self._incumbent.assignment)
            self.least_cost = self._solver.cost
        return len(self._unmet) > 0

    def trade(
        self, conflicts: int, growth: float = 0, temperature: float = 0, count: int = 1
    ) -> Stage:
        """Meets `count` more wishes, and lets the search lose no more than they save.

        Each earlier failure of the wish adds `growth` times the conflicts. `temperature` is the
        mean rise of the cost that is accepted, as a share of the saving.
        """
        soft_literal = self._draw_soft_literal()
        slack = int(
            min(temperature * self._savings[soft_literal] * self._random.exponential(), 2**61)
        )
        conflicts = int(conflicts * (1 + growth * self._failures[soft_literal]))
        assumptions = np.append(self._random.choice(self._unmet, count - 1), np.int32(soft_literal))
        yield from self._meet(assumptions, native.Scope.ALL, conflicts, slack)

    def press(self, conflicts: int) -> Stage:
        """Meets one more wish while it tries for all others too, as Polosat does (Nadel, 2020)."""
        assumptions = np.array([self._draw_soft_literal()], np.int32)
        yield from self._meet(assumptions, native.Scope.SOFT_LITERALS, conflicts, _ANY_RISE)

    def exchange(self, conflicts: int) -> Stage:
        """Freezes all but a few wishes, and meets those greedily. This suits encoded knapsacks."""
        random, count = self._random, self._random.integers(_MOST_EXCHANGED) + 1
        soft_literals = np.arange(len(self._savings), dtype=np.int32)
        met = random.permutation(np.delete(soft_literals, self._unmet))[: _MET_PER_UNMET * count]
        free = np.concatenate([random.permutation(self._unmet)[:count], met])
        keys = self._savings[free] * random.lognormal(0, _EXCHANGE_NOISE, len(free))
        keys[0] = np.inf  # an unmet wish goes first, or the model would mostly stay as it is
        frozen, order = np.delete(soft_literals, free), free[np.argsort(-keys)]
        self._charge(10 * PASS_SECONDS * len(soft_literals))
        self._solver.begin(native.Scope.ALL, conflicts, _ANY_RISE, _NO_LITERALS, frozen, order)
        if (yield from self._search()) and self._solver.rise <= 0:
            self._adopt()

    def _draw_soft_literal(self) -> int:
        """Draws an unmet wish. Those that keep failing come up less often, and heavy ones more."""
        drawn = self._unmet[self._random.integers(len(self._unmet), size=_LITERALS_COMPARED)]
        prices = (self._efforts[drawn] + _CALL_SECONDS) / self._savings[drawn]
        return int(drawn[prices.argmin()])

    def _meet(self, assumptions: Indices, scope: native.Scope, conflicts: int, limit: int) -> Stage:
        """Searches with these pins, and keeps the account of the last."""
        soft_literal, started = assumptions[-1], self.seconds
        self._solver.begin(scope, conflicts, limit, assumptions, _NO_LITERALS, _NO_LITERALS)
        is_found = yield from self._search()
        self._failures[soft_literal] = 0 if is_found else self._failures[soft_literal] + 1
        self._efforts[soft_literal] += self.seconds - started
        if is_found and (limit != _ANY_RISE or self._solver.rise <= 0):
            self._efforts[soft_literal] = 0
            self._adopt()

    def _search(self) -> Generator[None, None, bool]:
        lns_solver = self._solver
        while True:
            is_found = lns_solver.search(int(SLICE_SECONDS / _STEP_SECONDS))
            self._charge(_CALL_SECONDS + _STEP_SECONDS * (lns_solver.steps - self._steps))
            self._steps = lns_solver.steps
            if self.seconds >= self._paused_at + SLICE_SECONDS:
                self._paused_at = self.seconds
                yield
            if is_found is not None:
                return is_found

    def _adopt(self) -> None:
        if self._solver.rise > 0 and self._solver.cost <= self.least_cost:
            self._climbed_from, self._climbed_at = self._values(), self.seconds
        self._solver.adopt()
        self._unmet = self._solver.falsified_soft_literals()
        self._offer_if_best()

    def _hold(self, values: Assignment | None) -> None:
        assert values is not None
        self._solver.set_phases(values)
        self._unmet = self._solver.falsified_soft_literals()

    def _values(self) -> Assignment:
        return self._solver.values().view(np.bool_)

    def _offer_if_best(self) -> None:
        if (cost := self._solver.cost) >= self.least_cost:
            return
        self.least_cost = cost
        is_ours = self._incumbent.cost == self._followed
        self._incumbent.offer(self._values(), None if self._shift else cost)
        self._charge(self._pass_seconds)
        if is_ours:
            self._followed = self._incumbent.cost

    def _charge(self, seconds: float) -> None:
        self.seconds += seconds
        self._budget.charge(seconds)
