"""Runs core-guided search (OLL): briefly before all else, and then in the portfolio."""

from contextlib import closing

from gwsat.model.graph import is_undirected
from gwsat.model.growing import GrowingFormula
from gwsat.options import Options
from gwsat.parameters import OLL, PROFILE, SAT
from gwsat.runtime.budget import Budget, Stage, for_a_while
from gwsat.runtime.forking import NO_FORK
from gwsat.solver.shared import default_seconds
from gwsat.solver.subsolver import Plan, Random, Subsolver
from gwsat.solver.warm_start import Opened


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


class EarlyModel(Subsolver):
    """Runs CDCL briefly for a first model, since preprocessing a large formula takes seconds."""

    name = "rc2"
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


def opens_with_cores(options: Options) -> bool:
    """The opening logs no proof, and would leave the relaxation no turn."""
    is_plain = options.method == "auto" and OpeningOll.name not in options.skipped_stages
    return is_plain and not options.certifies and not options.insists_on_relaxation


def opening_seconds(
    options: Options, budget: Budget, size: int, variables: int, sums: int, wanted: float = 0
) -> float:
    is_for_lookahead = variables <= PROFILE.tiny_variables and not sums
    seconds = max(wanted, OLL.tiny_opening_seconds if is_for_lookahead else OLL.opening_seconds)
    if budget.time_limit is not None:
        return min(seconds, OLL.opening_fraction * budget.remaining)
    return seconds if options.exact else min(seconds, OLL.opening_fraction * default_seconds(size))


class OpeningOll(Subsolver):
    """Tries the formula as it was given, which is all that most small ones with hard clauses need.

    A `Solver` has done so before it starts a run, on an engine that it keeps.
    """

    name = "rc2"
    is_third_party = True

    def plan(self) -> Plan | None:
        original = self.shared.reduction.original
        if self.shared.warm_start.decides_opening or not opens_with_cores(self.options):
            return None
        fits = original.variable_count + original.size <= OLL.opening_size
        return Plan() if fits and original.hard_count else None

    def run(self, random: Random) -> Stage:
        with NO_FORK:
            from gwsat.exact.cores.incremental import IncrementalOll, Question

        shared, budget = self.shared, self.budget
        formula = shared.reduction.original.as_formula()
        weights, count = formula.weights[~formula.hard].tolist(), formula.variable_count
        seconds = opening_seconds(self.options, budget, formula.size, count, len(formula.sums))
        oll, question = (
            IncrementalOll(GrowingFormula.of(formula)),
            Question(weights, count, count),
        )
        with closing(oll.search(question, shared.original_incumbent, budget, seconds)) as search:
            yield from for_a_while(search, budget, seconds, lambda: shared.is_over)

    def adopt(self, opened: Opened) -> None:
        shared = self.shared
        with shared.stages.turn(self.name):
            if opened.assignment is not None:
                shared.offer_original(opened.assignment)
            shared.offer_exact_bound(opened.bound, self.name)
        shared.stages.accounts[self.name].seconds += opened.seconds
