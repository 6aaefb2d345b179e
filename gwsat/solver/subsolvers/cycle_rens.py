"""Anneals what the cut LP leaves open, once the bound of that LP is tight."""

from typing import cast

from gwsat.model.graph import Graph
from gwsat.preprocess.cut_form import MAX_COST
from gwsat.runtime.budget import Stage
from gwsat.runtime.forking import NO_FORK
from gwsat.solver.subsolver import Plan, Random, Subsolver


class CycleRens(Subsolver):
    name = "cycle search"

    def plan(self) -> Plan | None:
        # It reduces the reduced graph, and so doubles its weights again.
        fits = self.shared.graph and self.shared.graph.instance.highest_cost <= MAX_COST
        return Plan(memory=self.profile.bytes(100, 300)) if fits else None

    def is_ready(self) -> bool:
        return self.shared.has_tight_cut_lp

    def run(self, random: Random) -> Stage:
        with NO_FORK:
            from gwsat.search.lp_guided_cuts import improve_near_cycles

        view, solutions = self.shared.graph, self.shared.lp_solutions
        assert view is not None
        graph = cast(Graph, view.instance)
        yield from improve_near_cycles(graph, solutions, view.incumbent, self.budget, random)
