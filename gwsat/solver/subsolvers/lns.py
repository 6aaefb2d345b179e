"""Runs SAT-based LNS on formulas with hard clauses or sums, once there is an answer."""

from gwsat.parameters import LNS
from gwsat.runtime.budget import Stage
from gwsat.runtime.forking import NO_FORK
from gwsat.solver.subsolver import Plan, Random, Subsolver


class Lns(Subsolver):
    name = "mending"

    def plan(self) -> Plan | None:
        if not self.profile.hard_clauses or self.profile.is_cover:
            return None
        memory, copies = self.profile.bytes(60, 200), (self.options.threads + 1) // 2
        share = LNS.share * (LNS.sum_factor if self.profile.sums else 1)
        setup = 1.5 * self.profile.sat_seconds
        return Plan(memory=memory, copies=copies, setup=setup, share=share, boost=LNS.boost)

    def is_ready(self) -> bool:
        return self.incumbent.cost is not None

    def run(self, random: Random) -> Stage:
        with NO_FORK:
            from gwsat.search.lns import improve_by_lns

        formula = self.view.instance.as_formula()
        yield from improve_by_lns(formula, self.incumbent, self.budget, random)
