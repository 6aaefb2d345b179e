"""Runs RINS and RENS around the last solution of a strong LP."""

from gwsat.parameters import LP
from gwsat.runtime.budget import Stage
from gwsat.runtime.forking import NO_FORK
from gwsat.solver.subsolver import Plan, Random, Subsolver


class Rins(Subsolver):
    name = "lp search"

    def plan(self) -> Plan | None:
        if not self.profile.hard_clauses or not self.profile.has_strong_lp:
            return None
        return Plan(
            memory=self.profile.bytes(80, 150), share=LP.search_share, boost=LP.search_boost
        )

    def is_ready(self) -> bool:
        return bool(self.shared.lp_solutions)

    def run(self, random: Random) -> Stage:
        with NO_FORK:
            from gwsat.search.lp_guided import improve_near_lp

        formula, solutions = self.view.instance.as_formula(), self.shared.lp_solutions
        yield from improve_near_lp(formula, solutions, self.incumbent, self.budget, random)
