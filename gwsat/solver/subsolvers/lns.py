"""Runs SAT-based LNS on formulas with hard clauses, once there is an answer."""

from gwsat.parameters import LNS
from gwsat.runtime.budget import Stage
from gwsat.runtime.forking import NO_FORK
from gwsat.solver.subsolver import Random, Subsolver


class Lns(Subsolver):
    name = "mending"

    def applies(self) -> bool:
        return self.profile.hard_clauses > 0

    def memory(self) -> float:
        return self.profile.bytes(60, 200)

    def copies(self) -> int:
        return (self.options.threads + 1) // 2

    def is_ready(self) -> bool:
        return self.incumbent.cost is not None

    def share(self) -> float:
        return LNS.share

    def boost(self, spent: float) -> float:
        return LNS.boost

    def run(self, random: Random) -> Stage:
        with NO_FORK:
            from gwsat.search.lns import improve_by_lns

        formula = self.view.instance.as_formula()
        yield from improve_by_lns(formula, self.incumbent, self.budget, random)
