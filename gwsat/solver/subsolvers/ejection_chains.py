"""Runs annealing by ejection chains on encoded assignment problems, once there is an answer."""

from typing import TYPE_CHECKING

from gwsat.parameters import CHAINS
from gwsat.runtime.budget import Stage
from gwsat.runtime.forking import NO_FORK
from gwsat.solver.subsolver import Plan, Random, Subsolver

if TYPE_CHECKING:
    from gwsat.search.ejection_chains import ChainAnnealing


class EjectionChains(Subsolver):
    name = "ejection chains"
    _search: "ChainAnnealing | None" = None

    def plan(self) -> Plan | None:
        view = self.shared.normalised  # since BVE would remove some inputs
        profile = view.profile
        if not profile.hard_clauses or profile.sums or profile.is_graph or profile.is_cover:
            return None
        if profile.size > CHAINS.size or view.instance.highest_cost >= 2**61:
            return None
        memory, share = 2e7 + profile.bytes(60, 300), CHAINS.share[self.options.exact]
        return Plan(memory=memory, share=share, boost=self._boost)

    def is_ready(self) -> bool:
        return self.incumbent.cost is not None

    def _boost(self, spent: float) -> float:
        return CHAINS.boosts[self._search is None or self._search.keeps_up]

    def run(self, random: Random) -> Stage:
        with NO_FORK:
            from gwsat.search.ejection_chains import ChainAnnealing

        view = self.shared.normalised
        self._search = ChainAnnealing(view.instance.as_formula(), view.incumbent, self.budget)
        yield from self._search.run(random)
