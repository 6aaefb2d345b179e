"""Runs branch and cut on the LP of a formula with hard clauses.

Without hard clauses, setting every variable to 1/2 would nearly solve that LP.
"""

from collections.abc import Callable

from gwsat.parameters import LP
from gwsat.runtime.budget import Stage
from gwsat.runtime.forking import NO_FORK
from gwsat.solver.subsolver import Random, Subsolver


class Lp(Subsolver):
    name = "lp"
    is_third_party = True
    _has_work: Callable[[], bool] | None = None

    def applies(self) -> bool:
        profile = self.profile
        is_wanted = profile.has_strong_lp or self.options.focus != "answer"
        return is_wanted and profile.hard_clauses > 0 and profile.size <= LP.size

    def memory(self) -> float:
        return 20e6 + self.profile.bytes(150, 500)

    def delay(self) -> float:
        return LP.delay

    def is_ready(self) -> bool:
        return self._has_work is None or self._has_work()

    def share(self) -> float:
        if not self.profile.has_strong_lp:
            return LP.weak_share * self.focus_factor
        # A strong LP also leads to answers, so no focus takes its time away.
        return max(LP.share[self.options.exact], LP.share[0] * self.focus_factor / 2)

    def boost(self, spent: float) -> float:
        return LP.boosts[self.profile.has_strong_lp and not self.shared.lp_solutions]

    def run(self, random: Random) -> Stage:
        with NO_FORK:
            from gwsat.exact.lp.branch_and_cut import BranchAndCut

        notes = self.shared.notes
        note = f"the LP left out rows that {self.budget.memory} has no room for"

        def on_full() -> None:
            notes.extend([note] * (note not in notes))

        search = BranchAndCut(self.shared.pool, self.budget, self.shared.lp_solutions, on_full)
        self._has_work = search.has_work
        yield from search.run()
