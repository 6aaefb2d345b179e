"""Runs LNS on the objective as the pool's cores reformulate it."""

from gwsat.parameters import LNS
from gwsat.runtime.budget import Stage
from gwsat.runtime.forking import NO_FORK
from gwsat.solver.subsolver import Plan, Random, Subsolver


class CoreBoostedLns(Subsolver):
    name = "boosted mending"

    def plan(self) -> Plan | None:
        if (
            not self.profile.hard_clauses
            or self.profile.is_cover
            or not self.shared.has_time_for_sat
        ):
            return None
        memory, share = self.profile.bytes(80, 350), LNS.sum_factor if self.profile.sums else 1
        setup = 2 * self.profile.sat_seconds
        return Plan(
            memory=memory, delay=LNS.core_delay, setup=setup, share=share, boost=self._boost
        )

    def is_ready(self) -> bool:
        return bool(self.shared.pool.cores) and self.incumbent.cost is not None

    def _boost(self, spent: float) -> float:
        explained = sum(weight for _, weight in self.shared.pool.cores)
        return LNS.core_boosts[explained >= LNS.core_fraction * self.incumbent.cutoff]

    def run(self, random: Random) -> Stage:
        with NO_FORK:
            from gwsat.search.core_boosting import improve_with_cores

        pool = self.shared.pool
        yield from improve_with_cores(pool.formula, pool.cores, pool.incumbent, self.budget, random)
