"""Runs probSAT on the hard clauses while there is no answer."""

from gwsat.parameters import WALK
from gwsat.runtime.budget import Stage
from gwsat.search.walk import RandomWalk
from gwsat.solver.subsolver import Plan, Random, Subsolver


class Walk(Subsolver):
    name = "probsat"

    def plan(self) -> Plan | None:
        profile = self.profile
        if self.incumbent.cost is not None or profile.sums or profile.is_graph:
            return None
        return Plan(
            memory=profile.bytes(20, 20),
            delay=WALK.patience * profile.sat_seconds,
            share=WALK.share,
            boost=WALK.boost,
        )

    def run(self, random: Random) -> Stage:
        if self.incumbent.cost is None:
            yield from self._walk(random).with_the_best_base()

    def _walk(self, random: Random) -> RandomWalk:
        formula, start = self.view.instance.as_formula(), self.shared.starts(self.view)[0]
        return RandomWalk(formula, start, self.incumbent, self.budget, random)


class EarlyWalk(Walk):
    """Gives a large formula with easy hard clauses an answer before presolving, which is slower."""

    def plan(self) -> Plan | None:
        return super().plan() if self.profile.size > WALK.early_size else None

    def run(self, random: Random) -> Stage:
        yield from self._walk(random).while_it_converges()
