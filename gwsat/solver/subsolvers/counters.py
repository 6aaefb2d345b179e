"""Gives time to a second portfolio, on formulas that are mostly sequential counters."""

from collections.abc import Callable

from gwsat.parameters import COUNTERS
from gwsat.runtime.budget import Stage
from gwsat.runtime.forking import NO_FORK
from gwsat.solver.shared import Shared
from gwsat.solver.subsolver import Plan, Random, Subsolver


class Counters(Subsolver):
    name = "counters"

    def __init__(self, shared: Shared, portfolio: Callable[[Shared], Stage]) -> None:
        super().__init__(shared)
        self._portfolio = portfolio

    def plan(self) -> Plan | None:
        profile = self.shared.normalised.profile  # since BVE would break the counters up
        if not profile.hard_clauses or profile.is_graph or profile.is_cover:
            return None
        if profile.size > COUNTERS.size or not profile.has_costs:
            return None
        return Plan(memory=2 * profile.sat_bytes, share=COUNTERS.share, boost=self._boost)

    def _boost(self, spent: float) -> float:
        bounds = self.incumbent.bounds
        leads = self.name in (bounds.found_by, bounds.proved_by)
        return COUNTERS.boosts[leads or spent < COUNTERS.trial_seconds]

    def run(self, random: Random) -> Stage:
        with NO_FORK:
            from gwsat.solver.decoding import solve_decoded

        yield from solve_decoded(self.shared, self._portfolio)
