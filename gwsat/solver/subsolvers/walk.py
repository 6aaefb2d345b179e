"""Runs probSAT on the hard clauses while there is no answer, or on plain CNF that may have one."""

from gwsat.parameters import WALK
from gwsat.runtime.budget import Stage
from gwsat.search.walk import RandomWalk
from gwsat.solver.subsolver import Plan, Random, Subsolver


class Walk(Subsolver):
    name = "probsat"
    _takes_soft_clauses = False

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
        if self.incumbent.cost is None or self._takes_soft_clauses:
            yield from self._walk(random).with_the_best_base()

    def _walk(self, random: Random) -> RandomWalk:
        formula, start = self.view.instance.as_formula(), self.shared.starts(self.view)[0]
        return RandomWalk(
            formula, start, self.incumbent, self.budget, random, self._takes_soft_clauses
        )


class EarlyWalk(Walk):
    """Gives a large formula with easy hard clauses an answer before presolving, which is slower."""

    def plan(self) -> Plan | None:
        return super().plan() if self.profile.size > WALK.early_size else None

    def run(self, random: Random) -> Stage:
        yield from self._walk(random).while_it_converges()


class WalkOnPlainCnf(Walk):
    """Looks for an answer of cost 0, once the best cost is nearly that."""

    _takes_soft_clauses = True

    def plan(self) -> Plan | None:
        if not self.shared.normalised.profile.is_plain_cnf or self.profile.is_quadratic:
            return None
        return Plan(memory=self.profile.bytes(20, 20), share=WALK.share, boost=WALK.plain_boost)

    def is_ready(self) -> bool:
        return self.shared.is_nearly_satisfied
