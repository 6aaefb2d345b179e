"""Gives a large formula a first answer by one short SAT call, since presolving takes seconds."""

from contextlib import closing

from gwsat.parameters import SAT
from gwsat.runtime.budget import Stage, for_a_while
from gwsat.runtime.forking import NO_FORK
from gwsat.solver.subsolver import Plan, Random, Subsolver


class EarlyModel(Subsolver):
    name = "rc2"  # it is the call that OLL would start with
    is_third_party = True

    def plan(self) -> Plan | None:
        profile = self.profile
        if self.incumbent.cost is not None or profile.is_graph or profile.size <= SAT.early_size:
            return None
        return Plan(memory=profile.sat_bytes)

    def run(self, random: Random) -> Stage:
        with NO_FORK:
            from gwsat.search.first_model import model_by_engine

        seconds = SAT.early_patience * self.profile.sat_seconds
        search = model_by_engine(self.view.instance.as_formula(), self.incumbent, self.budget)
        with closing(search):
            yield from for_a_while(search, self.budget, seconds, lambda: self.shared.is_over)
