"""Runs RINS and RENS around a strong LP's last solution: by local search, or on sums as MIPs."""

from gwsat.parameters import LP, MIP
from gwsat.runtime.budget import Stage
from gwsat.runtime.forking import NO_FORK
from gwsat.solver.subsolver import Plan, Random, Subsolver


class Rins(Subsolver):
    name = "lp search"

    def plan(self) -> Plan | None:
        if not self.profile.hard_clauses or not self.profile.has_strong_lp:
            return None
        if self.profile.sums:
            return Plan(memory=self.profile.bytes(120, 300), share=MIP.share, boost=MIP.boost)
        return Plan(
            memory=self.profile.bytes(80, 150), share=LP.search_share, boost=LP.search_boost
        )

    def is_ready(self) -> bool:
        has_start = self.profile.sums > 0 and self.incumbent.cost is not None
        return has_start or bool(self.shared.lp_solutions)

    def run(self, random: Random) -> Stage:
        with NO_FORK:
            from gwsat.search.lp_guided import improve_near_lp
            from gwsat.search.sub_mip import SubMipSearch

        formula, solutions = self.view.instance.as_formula(), self.shared.lp_solutions
        arguments = formula, solutions, self.incumbent, self.budget, random
        if formula.sums:
            yield from SubMipSearch(*arguments).run()
        else:
            yield from improve_near_lp(*arguments, by_rows=self.profile.is_cover)
