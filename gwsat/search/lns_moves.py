"""Defines the moves of SAT-based LNS, each from one model of the hard clauses to the next.

A move assumes or frees a few soft literals. The CDCL kernel, with the current model as its saved
phases, then searches for a nearby model within a budget of conflicts.
"""

from collections.abc import Generator
from dataclasses import replace

import numpy as np

from gwsat.kernels import native
from gwsat.model.arrays import Assignment, Indices
from gwsat.model.clauses import FlatFormula
from gwsat.parameters import LNS
from gwsat.repositories.incumbent import Incumbent
from gwsat.runtime.budget import PASS_SECONDS, SLICE_SECONDS, Budget, Stage

_ANY_RISE = 2**63 - 1
_NO_LITERALS = np.zeros(0, np.int32)
_STEP_SECONDS, _CALL_SECONDS = 1e-8, 6e-5


class Moves:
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
        self._weights = self._solver.savings().astype(np.float64)
        # For each soft literal, the seconds and the failed moves since one last satisfied it.
        self._efforts, self._failures = np.zeros((2, len(self._weights)))
        self._falsified = _NO_LITERALS
        self._followed: int | None = None  # the incumbent's cost, as last seen
        self._uphill_from: Assignment | None = None
        self._steps = 0
        self._paused_at = self._uphill_at = 0.0
        self.least_cost = 0
        self.seconds = 0.0
        self._charge(30 * self._pass_seconds)

    def follow_incumbent(self) -> bool:
        """Undoes uphill moves that led nowhere, and adopts a better answer of another subsolver.

        Returns whether any soft literal is false.
        """
        cost = self._incumbent.cost
        if (
            self._solver.cost > self.least_cost
            and self.seconds > self._uphill_at + LNS.uphill_seconds
        ):
            self._move_to(self._uphill_from)
        if cost != self._followed:
            self._followed = cost
            self._move_to(self._incumbent.assignment)
            self.least_cost = self._solver.cost
        return len(self._falsified) > 0

    def cost_bounded(
        self, conflicts: int, growth: float = 0, temperature: float = 0, count: int = 1
    ) -> Stage:
        """Assumes `count` false soft literals, under the constraint that the cost does not rise.

        Each earlier failure of the literal adds `growth` times the conflicts. A `temperature` t
        allows a rise of t * its weight * Exp(1), as the Metropolis rule would.
        """
        literal = self._draw_soft_literal()
        slack = int(min(temperature * self._weights[literal] * self._random.exponential(), 2**61))
        conflicts = int(conflicts * (1 + growth * self._failures[literal]))
        assumptions = np.append(self._random.choice(self._falsified, count - 1), np.int32(literal))
        yield from self._satisfy(assumptions, native.Scope.ALL, conflicts, slack)

    def polosat(self, conflicts: int) -> Stage:
        """Assumes one false soft literal, with all others decided true first (Nadel, 2020)."""
        assumptions = np.array([self._draw_soft_literal()], np.int32)
        yield from self._satisfy(assumptions, native.Scope.SOFT_LITERALS, conflicts, _ANY_RISE)

    def fix_and_optimise(self, conflicts: int) -> Stage:
        """Fixes all but a few soft literals, and satisfies those greedily. It suits knapsacks."""
        random, count = self._random, self._random.integers(LNS.neighbourhood[0]) + 1
        soft_literals = np.arange(len(self._weights), dtype=np.int32)
        true = random.permutation(np.delete(soft_literals, self._falsified))[
            : LNS.neighbourhood[1] * count
        ]
        free = np.concatenate([random.permutation(self._falsified)[:count], true])
        keys = self._weights[free] * random.lognormal(0, LNS.noise, len(free))
        keys[0] = np.inf  # a false literal goes first, or the model would mostly stay as it is
        frozen, order = np.delete(soft_literals, free), free[np.argsort(-keys)]
        self._charge(10 * PASS_SECONDS * len(soft_literals))
        self._solver.begin(native.Scope.ALL, conflicts, _ANY_RISE, _NO_LITERALS, frozen, order)
        if (yield from self._search()) and self._solver.rise <= 0:
            self._adopt()

    def _draw_soft_literal(self) -> int:
        """Draws a false soft literal by a tournament on (seconds spent on it) / weight."""
        drawn = self._falsified[self._random.integers(len(self._falsified), size=LNS.tournament)]
        prices = (self._efforts[drawn] + _CALL_SECONDS) / self._weights[drawn]
        return int(drawn[prices.argmin()])

    def _satisfy(
        self, assumptions: Indices, scope: native.Scope, conflicts: int, limit: int
    ) -> Stage:
        """Searches under the assumptions, and charges the effort to the last of them."""
        literal, started = assumptions[-1], self.seconds
        self._solver.begin(scope, conflicts, limit, assumptions, _NO_LITERALS, _NO_LITERALS)
        is_found = yield from self._search()
        self._failures[literal] = 0 if is_found else self._failures[literal] + 1
        self._efforts[literal] += self.seconds - started
        if is_found and (limit != _ANY_RISE or self._solver.rise <= 0):
            self._efforts[literal] = 0
            self._adopt()

    def _search(self) -> Generator[None, None, bool]:
        solver = self._solver
        while True:
            is_found = solver.search(int(SLICE_SECONDS / _STEP_SECONDS))
            self._charge(_CALL_SECONDS + _STEP_SECONDS * (solver.steps - self._steps))
            self._steps = solver.steps
            if self.seconds >= self._paused_at + SLICE_SECONDS:
                self._paused_at = self.seconds
                yield
            if is_found is not None:
                return is_found

    def _adopt(self) -> None:
        if self._solver.rise > 0 and self._solver.cost <= self.least_cost:
            self._uphill_from, self._uphill_at = self._values(), self.seconds
        self._solver.adopt()
        self._falsified = self._solver.falsified_soft_literals()
        self._offer_if_best()

    def _move_to(self, values: Assignment | None) -> None:
        assert values is not None
        self._solver.set_phases(values)
        self._falsified = self._solver.falsified_soft_literals()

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
