"""Tightens the SDP bound of a graph that is sparse, and too large for a tree of dense SDPs."""

from gwsat.parameters import TRIANGLES
from gwsat.runtime.budget import Stage
from gwsat.solver.paper import triangle_stage, usable_relaxation
from gwsat.solver.relaxation_rules import takes_its_bound
from gwsat.solver.subsolver import Plan, Random, Subsolver


class SparseTriangles(Subsolver):
    name = "triangles"

    def plan(self) -> Plan | None:
        shared, options, whole = self.shared, self.options, self.shared.normalised.profile
        if options.triangles is not None or options.backend != "lowrank" or shared.triangles:
            return None
        relaxation = usable_relaxation(shared)
        if not (relaxation and relaxation.dual and relaxation.dual.factored and shared.graph):
            return None
        if not takes_its_bound(shared, relaxation.program.name):
            return None
        is_sparse = whole.is_quadratic and (shared.graph.profile.is_sparse or options.exact)
        is_large = not self.profile.fits_dense_sdp(options.exact)
        if not (is_sparse and is_large and whole.size <= TRIANGLES.size):
            return None
        delay = TRIANGLES.grid_delay * self.profile.size * self.profile.is_grid_like
        share = TRIANGLES.share[1] if options.exact else TRIANGLES.share[0] * self.focus_factor
        return Plan(memory=whole.bytes(400, 8000), delay=delay, share=share, boost=self._boost)

    def is_ready(self) -> bool:
        return not self.shared.has_tight_cut_lp

    def _boost(self, spent: float) -> float:
        return 1 if self.shared.triangles and self.shared.triangles.best else TRIANGLES.first_boost

    def run(self, random: Random) -> Stage:
        relaxation = self.shared.relaxation
        assert relaxation is not None
        yield from triangle_stage(self.shared, relaxation, self.budget.remaining, is_sparse=True)
