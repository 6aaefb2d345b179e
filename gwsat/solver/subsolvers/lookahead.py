"""Runs the lookahead tree on small formulas that have no SDP tree."""

from gwsat.exact.lookahead import can_look_ahead, prove_by_lookahead
from gwsat.parameters import LOOKAHEAD
from gwsat.runtime.budget import Stage, for_a_while
from gwsat.solver.shared import Shared
from gwsat.solver.subsolver import Plan, Random, Subsolver


class Lookahead(Subsolver):
    name = "lookahead"
    is_complete = True

    def __init__(self, shared: Shared) -> None:
        super().__init__(shared)
        self.view = view = shared.simplified  # its moves are on clauses, never on a reduced graph
        self.profile, self.incumbent = view.profile, view.incumbent

    def plan(self) -> Plan | None:
        profile, has_hard = self.profile, self.profile.hard_clauses > 0
        if not self._is_suited() or not can_look_ahead(self.view.instance.as_formula()):
            return None
        shares = LOOKAHEAD.hard_share if has_hard else LOOKAHEAD.share
        return Plan(
            memory=16.0 * profile.clauses * profile.variables,
            delay=LOOKAHEAD.delays[has_hard],
            share=self.focus_factor * shares[self.options.exact],
            boost=self._boost,
        )

    def _boost(self, spent: float) -> float:
        has_proved_nothing = spent > LOOKAHEAD.trial_seconds and not self.incumbent.bound
        if has_proved_nothing and not self.options.exact:
            return LOOKAHEAD.idle_boost
        return LOOKAHEAD.hard_boost if self.profile.hard_clauses else 1

    def _is_suited(self) -> bool:
        return self.profile.is_small and (self.options.for_veripb or not self.profile.is_quadratic)

    def run(self, random: Random) -> Stage:
        formula = self.view.instance.as_formula()
        yield from prove_by_lookahead(formula, self.incumbent, self.budget, self.view.proof)


class TinyLookahead(Lookahead):
    """Ends a run on a tiny formula before the portfolio is built."""

    def _is_suited(self) -> bool:
        warm = self.shared.warm_start
        if warm.partial or (warm.assignments and self.incumbent.cost is None):
            return False  # a start is extended first, so that it wins among equally good answers
        is_tiny = self.profile.has_few_variables and self.profile.is_tiny
        return is_tiny and not self.profile.is_graph and not self.options.insists_on_relaxation

    def run(self, random: Random) -> Stage:
        search, shared = super().run(random), self.shared
        return for_a_while(search, self.budget, LOOKAHEAD.tiny_seconds, lambda: shared.is_over)
