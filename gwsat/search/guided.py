"""Improves answers by SAT calls, for formulas whose hard clauses are too tight for flips.

The solver branches every soft clause towards satisfied and all else towards the best answer, so
each model lies near that answer (TORC; Nadel, 2019). Two kinds of pass take turns:
single moves, which assume one falsified soft clause (Polosat; Nadel, 2020), and greedy passes,
which fix the soft clauses one after another, heaviest first.
"""

import numpy as np

from gwsat.kernels import native
from gwsat.model.arrays import Assignment, Flags, Offsets
from gwsat.model.budget import PASS_SECONDS, Budget, Stage
from gwsat.model.clauses import FlatFormula
from gwsat.model.incumbent import Incumbent
from gwsat.sat.oracle import Oracle

_CONFLICTS_FOR_A_MOVE = 1000
# Greedy passes gain more for their time, so single moves are kept few.
_MOVES_IN_A_PASS = 12


def improve_by_sat(
    formula: FlatFormula,
    phases: Assignment,
    incumbent: Incumbent,
    budget: Budget,
    random: np.random.Generator,
) -> Stage:
    """Finds a model near `phases`, or shows that there is none, and then improves the answer."""
    search = _GuidedSearch(formula, incumbent, budget, random)
    yield from search.oracle.run(lambda: search.run(phases))


class _GuidedSearch:
    def __init__(
        self,
        formula: FlatFormula,
        incumbent: Incumbent,
        budget: Budget,
        random: np.random.Generator,
    ) -> None:
        self.oracle = Oracle(budget, keeps_phases=True)
        self._formula = formula
        self._soft = formula.soft_part()
        self._incumbent = incumbent
        self._random = random
        self._targets = np.zeros(0, dtype=np.int32)  # a literal for each soft clause
        self._guide_cost = self._soft.total_weight + 1
        self._guide_falsified = np.zeros(0, dtype=np.bool_)

    def run(self, phases: Assignment) -> None:
        oracle, incumbent = self.oracle, self._incumbent
        self._targets = oracle.load(self._formula)
        if incumbent.cost is None:
            oracle.guide(phases)
            answer = oracle.solve_limited(until=lambda: incumbent.cost is not None)
            if answer is False:
                incumbent.declare_infeasible("sat search")
                return
            if answer:
                incumbent.offer(oracle.assignment(self._formula.variable_count))
        while len(self._targets):
            self._greedy_pass()
            self._single_moves()
            oracle.spend(1e-4 + 20 * PASS_SECONDS * len(self._targets))

    def _single_moves(self) -> None:
        self._follow_incumbent()
        untried = self._guide_falsified.copy()
        order = self._heaviest_first()
        for clause in order[untried[order]][:_MOVES_IN_A_PASS].tolist():
            # A model on the way that satisfied it has shown what this move would give.
            if (
                untried[clause]
                and (falsified := self._try([int(self._targets[clause])])) is not None
            ):
                untried &= falsified

    def _greedy_pass(self) -> None:
        self._follow_incumbent()
        order, falsified = self._heaviest_first(), self._guide_falsified
        fixed: list[int] = []
        while (waiting := np.flatnonzero(falsified[order])).size:
            at = int(waiting[0])
            fixed += self._targets[order[: at + 1]].tolist()
            order = order[at + 1 :]
            if (found := self._try(fixed)) is None:
                fixed.pop()
            else:
                falsified = found

    def _heaviest_first(self) -> Offsets:
        """Orders the soft clauses by falling weight, with noise so that passes differ."""
        noise = self._random.lognormal(0, self._random.choice([0.01, 0.3, 1.0]), len(self._targets))
        return np.argsort(-noise * self._soft.weights, kind="stable")

    def _try(self, assumptions: list[int]) -> Flags | None:
        """Flags the soft clauses that a model of the assumptions falsifies, if one is found."""
        self.oracle.conf_budget(_CONFLICTS_FOR_A_MOVE)
        if not self.oracle.solve_limited(assumptions):
            return None
        return self._consider(self.oracle.assignment(self._formula.variable_count))

    def _consider(self, assignment: Assignment) -> Flags:
        """Offers a model and flags what it falsifies. Ties move the guide, to cross plateaus."""
        indices = native.falsified_clauses(self._soft, assignment)
        cost = int(self._soft.weights[indices].sum())
        falsified = np.zeros(len(self._targets), dtype=np.bool_)
        falsified[indices] = True
        if self._incumbent.improved_by(cost):
            self._incumbent.offer(assignment, cost)
            self.oracle.spend(PASS_SECONDS * self._formula.size)
        if cost <= self._guide_cost:
            self._guide_cost, self._guide_falsified = cost, falsified
            self.oracle.guide(assignment, self._targets)
        self.oracle.spend(3e-5 + PASS_SECONDS * self._soft.size)
        return falsified

    def _follow_incumbent(self) -> None:
        best, cost = self._incumbent.assignment, self._incumbent.cost
        if best is not None and cost is not None and cost < self._guide_cost:
            self._consider(best)
