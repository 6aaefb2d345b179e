"""Runs local search: annealing on a quadratic cost, and dynamic weighting on any other."""

from contextlib import closing
from typing import TYPE_CHECKING

from gwsat.formulations.choice import formulate
from gwsat.parameters import SEARCH
from gwsat.runtime.budget import Stage, for_a_while
from gwsat.runtime.forking import NO_FORK, cached_property
from gwsat.search.weighting import improve_by_weighting
from gwsat.solver.subsolver import Plan, Random, Subsolver

if TYPE_CHECKING:
    from gwsat.search.ising import Ising


class LocalSearch(Subsolver):
    name = "local search"

    def plan(self) -> Plan | None:
        profile, threads = self.profile, self.options.threads
        if profile.is_quadratic:
            return Plan(memory=profile.bytes(33 if profile.is_graph else 63, 150), copies=threads)
        if profile.is_cover:  # row weighting is better
            return None
        if not profile.hard_clauses:
            return Plan(memory=profile.bytes(30, 70), copies=threads)
        # Half of the threads are left to searches that keep the hard clauses satisfied.
        memory, share = (
            profile.bytes(50 if profile.sums else 30, 70),
            SEARCH.sum_share if profile.sums else 1,
        )
        return Plan(memory=memory, copies=max(1, threads // 2), share=share, boost=SEARCH.boost)

    def run(self, random: Random) -> Stage:
        common = self.shared.starts(self.view), self.incumbent, self.budget, random
        if not self.profile.is_quadratic:
            yield from improve_by_weighting(self.view.instance.as_formula(), *common)
            return
        with NO_FORK:
            from gwsat.search.annealing import improve_by_annealing

        is_warm = bool(self.shared.warm_start.assignments)
        yield from improve_by_annealing(self._ising, *common, is_warm)

    @cached_property
    def _ising(self) -> "Ising":
        from gwsat.search.ising import Ising  # annealing has loaded it

        self.budget.charge(self.profile.formulation_seconds)
        relaxation = self.shared.relaxation if self.view is self.shared.normalised else None
        program = relaxation.program if relaxation and not relaxation.program.terms else None
        return Ising.of(program or formulate(self.view.instance))


class EarlySearch(LocalSearch):
    """Gives a large instance a good answer before its relaxation, which takes seconds."""

    def plan(self) -> Plan | None:
        is_due = self.profile.size > SEARCH.early_size and not self.shared.warm_start.assignments
        return super().plan() if is_due else None

    def run(self, random: Random) -> Stage:
        shared, guess = self.shared, self.incumbent.cost
        seconds = SEARCH.early_seconds * self.profile.size

        def has_gained() -> bool:
            return shared.is_over or self.incumbent.cost != guess

        with closing(search := super().run(random)):
            yield next(search)  # its set-up
            yield from for_a_while(search, self.budget, seconds, lambda: shared.is_over)
            yield from for_a_while(search, self.budget, 9 * seconds, has_gained)
