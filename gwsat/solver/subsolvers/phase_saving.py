"""Looks for a first model near the first guess, with that as MiniSat's phases."""

from gwsat.parameters import SAT
from gwsat.runtime.budget import Stage
from gwsat.runtime.forking import NO_FORK
from gwsat.solver.subsolver import Plan, Random, Subsolver


class PhaseSaving(Subsolver):
    name = "sat search"
    is_third_party = True

    def plan(self) -> Plan | None:
        if self.incumbent.cost is not None:
            return None
        return Plan(memory=self.profile.sat_bytes, share=SAT.phases_share)

    def run(self, random: Random) -> Stage:
        with NO_FORK:
            from gwsat.search.first_model import model_near

        formula, phases = self.view.instance.as_formula(), self.shared.starts(self.view)[0]
        yield from model_near(formula, phases, self.incumbent, self.budget, self._on_refutation)

    def _on_refutation(self) -> None:
        if self.options.certifies:
            self.shared.notes.append("the sat search logs no proof, so its refutation was not used")
        else:
            self.incumbent.declare_infeasible(self.name)
