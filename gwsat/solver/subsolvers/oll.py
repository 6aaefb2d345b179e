"""Runs core-guided search (OLL): briefly before all else, and then in the portfolio."""

from contextlib import closing

from gwsat.model.graph import is_undirected
from gwsat.parameters import OLL
from gwsat.repositories.incumbent import Incumbent
from gwsat.runtime.budget import Stage, for_a_while
from gwsat.runtime.forking import NO_FORK
from gwsat.solver.subsolver import Plan, Random, Subsolver


class Oll(Subsolver):
    name = "rc2"
    is_complete = is_third_party = True

    def plan(self) -> Plan | None:
        shared, profile, exact = self.shared, self.profile, self.options.exact
        memory, focus = shared.simplified.profile.oll_bytes, self.focus_factor
        if not profile.is_quadratic:
            if not shared.has_time_for_sat and self.incumbent.cost is not None:
                return None
            return Plan(memory=memory, share=focus * self._shares()[exact], boost=self._boost)
        # The cores of a cut are odd cycles, which an LP on the graph packs better.
        is_cut = is_undirected(shared.normalised.instance) and shared.graph is not None
        if is_cut or not (exact or profile.size < OLL.quadratic_size):
            return None
        share = (OLL.tiny_quadratic_share if profile.is_tiny else OLL.quadratic_share)[exact]
        if profile.size > OLL.dense_entries * profile.variables and profile.fits_dense_sdp(exact):
            share = min(share, OLL.dense_share)
            return Plan(memory=memory, delay=OLL.dense_delay, share=focus * share)
        return Plan(memory=memory, share=focus * share, boost=1)

    def _shares(self) -> tuple[float, float]:
        profile = self.profile
        if profile.hard_clauses or profile.is_small:
            return OLL.share if profile.hard_clauses else OLL.small_share
        is_crowded = profile.clauses > OLL.crowded_clauses * profile.variables
        return OLL.crowded_share if is_crowded else OLL.soft_share

    def _boost(self, spent: float) -> float:
        bounds = self.incumbent.bounds  # on sums, cores seldom catch up with an LP
        is_behind = bounds.proved_by != self.name and bool(self.shared.lp_solutions)
        if self.profile.sums and is_behind and bounds.cost is not None:
            return OLL.sum_boost
        # Its first SAT call looks for a model, if there is none yet.
        if self.incumbent.cost is None or (
            self.profile.hard_clauses and spent <= OLL.first_seconds
        ):
            return OLL.first_boost / self.focus_factor
        cost, bound = self.incumbent.cutoff, self.incumbent.bound
        return OLL.boosts[cost - bound <= OLL.narrow_gap * cost]

    def run(self, random: Random) -> Stage:
        with NO_FORK:
            from gwsat.exact.cores.oll import prove_by_cores

        # On a formula too large for cores, it only looks for a first model.
        goes_on = self.profile.is_quadratic or self.shared.has_time_for_sat
        with closing(prove_by_cores(self.shared.pool, self.budget)) as search:
            while (goes_on or self.incumbent.cost is None) and next(search, False) is None:
                yield


class OpeningOll(Subsolver):
    """Tries the formula as it was given, on a SAT solver that a `Solver` keeps between solves.

    That costs no set-up, and is all that most small formulas with hard clauses need.
    """

    name = "rc2"
    is_third_party = True

    def plan(self) -> Plan | None:
        profile, options, warm = self.profile, self.options, self.shared.warm_start
        # It logs no proof, and an answer that cores could not prove is better improved first.
        if not profile.hard_clauses or options.certifies or options.insists_on_relaxation:
            return None
        if warm.left_a_gap and self.incumbent.cost is not None:
            return None
        # The SAT solver has room for every variable, also for those that no clause has.
        variables = self.shared.reduction.original.variable_count
        if warm.has_solved_before:  # it goes on loading where it stopped
            fits = variables <= OLL.opening_size + 10 * profile.size
        else:
            fits = variables + profile.size <= OLL.opening_size
        return Plan() if fits and (profile.is_tiny or not profile.has_strong_sdp) else None

    def run(self, random: Random) -> Stage:
        shared, warm = self.shared, self.shared.warm_start
        wanted = max(OLL.opening_seconds, OLL.opening_growth * warm.core_seconds)
        seconds = min(wanted, OLL.opening_fraction * self.budget.remaining)
        with closing((warm.core_search or self._new_search)(shared.original_incumbent)) as search:
            yield from for_a_while(search, self.budget, seconds, lambda: shared.is_over)

    def _new_search(self, incumbent: Incumbent) -> Stage:
        with NO_FORK:
            from gwsat.exact.cores.incremental import IncrementalCoreSearch
            from gwsat.sat.incremental_solver import IncrementalSolver

        formula, sat = self.shared.reduction.original.as_formula(), IncrementalSolver()
        return IncrementalCoreSearch(sat, formula, [], incumbent, self.budget).prove([])
