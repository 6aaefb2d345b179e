"""Runs branch and cut on the LP of a formula with hard clauses or sums.

Without those, setting every variable to 1/2 would nearly solve that LP.
"""

import math
from collections.abc import Callable
from contextlib import closing

from gwsat.parameters import LP
from gwsat.proof.veripb.limits import MOST_COVER_CASES
from gwsat.runtime.budget import Stage, for_a_while
from gwsat.runtime.forking import NO_FORK
from gwsat.solver.subsolver import Plan, Random, Subsolver


class Lp(Subsolver):
    name = "lp"
    is_third_party = True
    _has_work: Callable[[], bool] | None = None

    def plan(self) -> Plan | None:
        profile, focus = self.profile, self.focus_factor
        memory = 5e6 + profile.bytes(150, 500)
        if not profile.hard_clauses or profile.size > LP.size:
            return None
        if profile.sums:
            share = max(LP.sum_share[self.options.exact], LP.sum_share[0] * focus / 2)
            return Plan(memory=memory, share=share, boost=self._sum_boost)
        # A strong LP also leads to answers, but on a cover only by ruling out most of many columns.
        is_tall = profile.is_cover and 2 * profile.hard_clauses > profile.variables
        if profile.has_strong_lp and not (is_tall and self.options.focus == "answer"):
            share = max(LP.share[self.options.exact], LP.share[0] * focus / 2)
            return Plan(memory=memory, delay=LP.delay, share=share, boost=self._boost)
        if self.options.focus == "answer":
            return None
        return Plan(memory=memory, delay=LP.delay, share=LP.weak_share * focus, boost=LP.boosts[0])

    def _boost(self, spent: float) -> float:
        return LP.boosts[not self.shared.lp_solutions]

    def _sum_boost(self, spent: float) -> float:
        cost, bound = self.incumbent.cutoff, self.incumbent.bound
        is_near = cost - bound <= LP.near_gap * cost
        return LP.sum_boosts[is_near or not self.shared.lp_solutions]

    def is_ready(self) -> bool:
        return self._has_work is None or self._has_work()

    def run(self, random: Random) -> Stage:
        with NO_FORK:
            from gwsat.exact.lp.branch_and_cut import BranchAndCut

        shared, notes = self.shared, self.shared.notes
        note = f"the LP left out rows that {self.budget.memory} has no room for"

        def on_full() -> None:
            notes.extend([note] * (note not in notes))

        start = shared.simplified.reduction.kept_variables, shared.warm_start.lp_basis
        search = BranchAndCut(
            *(shared.pool, self.budget, shared.lp_solutions, on_full, shared.only_bounds, *start),
            most_cover_cases=MOST_COVER_CASES if self.options.for_veripb else math.inf,
        )
        self._has_work = search.has_work
        for _ in search.run():
            if shared.lp_basis is None and shared.lp_solutions:
                shared.lp_basis = search.first_basis()
            yield


class RootLp(Lp):
    """Solves only the root, for a run that wants a bound on a formula with sums and no answer."""

    def plan(self) -> Plan | None:
        return super().plan() if self.profile.sums else None

    def run(self, random: Random) -> Stage:
        seconds = LP.bound_fraction * self.budget.remaining

        def is_over() -> bool:
            return self.shared.is_over or not self.is_ready()

        with closing(search := super().run(random)):
            yield from for_a_while(search, self.budget, seconds, is_over)
