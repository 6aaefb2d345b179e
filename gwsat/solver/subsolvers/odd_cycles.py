"""Runs branch and cut on the cut LP of a sparse graph."""

import math
from typing import cast

from gwsat.model.graph import Graph
from gwsat.parameters import CYCLES
from gwsat.runtime.budget import Stage
from gwsat.runtime.forking import NO_FORK
from gwsat.solver.subsolver import Plan, Random, Subsolver


class OddCycles(Subsolver):
    name = "odd cycles"
    is_complete = True

    def plan(self) -> Plan | None:
        if (graph := self.shared.graph) is None:
            return None
        if (
            not (graph.profile.is_sparse and graph.profile.size <= CYCLES.size)
            and not self._must_finish
        ):
            return None
        share = self.focus_factor * CYCLES.share[self.options.exact]
        return Plan(memory=self.profile.bytes(250, 100), share=share, boost=self._boost)

    def _boost(self, spent: float) -> float:
        behind, leading, tight = CYCLES.boosts
        is_early = self.profile.is_grid_like and spent <= CYCLES.first_seconds * self.profile.size
        if self.incumbent.bounds.proved_by != self.name:
            return tight if is_early else behind
        return tight if is_early or self.shared.has_tight_cut_lp else leading

    def run(self, random: Random) -> Stage:
        with NO_FORK:
            from gwsat.exact.odd_cycles import CycleTree

        view, solutions = self.shared.graph, self.shared.lp_solutions
        assert view is not None
        graph = cast(Graph, view.instance)
        tree = CycleTree(graph, view.incumbent, self.budget, random, view.proof.branch(), solutions)
        yield from tree.explore(math.inf if self._must_finish else CYCLES.branching_gap)

    @property
    def _must_finish(self) -> bool:
        """Without a tree of dense SDPs, it is an exact run's only way to end."""
        has_sdp_tree = self.profile.fits_dense_sdp(exact=True) and not self.options.for_veripb
        return self.options.exact and not has_sdp_tree
