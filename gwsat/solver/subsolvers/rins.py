"""Runs RINS and RENS around the last solution of a strong LP."""

from gwsat.parameters import LP
from gwsat.runtime.budget import Stage
from gwsat.runtime.forking import NO_FORK
from gwsat.solver.subsolver import Random, Subsolver


class Rins(Subsolver):
    name = "lp search"

    def applies(self) -> bool:
        return self.profile.hard_clauses > 0 and self.profile.has_strong_lp

    def memory(self) -> float:
        return self.profile.bytes(80, 150)

    def is_ready(self) -> bool:
        return bool(self.shared.lp_solutions)

    def share(self) -> float:
        return LP.search_share

    def boost(self, spent: float) -> float:
        return LP.search_boost

    def run(self, random: Random) -> Stage:
        with NO_FORK:
            from gwsat.search.lp_guided import improve_near_lp

        formula, solutions = self.view.instance.as_formula(), self.shared.lp_solutions
        yield from improve_near_lp(formula, solutions, self.incumbent, self.budget, random)
