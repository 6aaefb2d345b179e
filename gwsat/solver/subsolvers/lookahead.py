"""Runs the lookahead tree on small formulas that are not quadratic."""

from gwsat.exact.lookahead import can_look_ahead, prove_by_lookahead
from gwsat.parameters import LOOKAHEAD
from gwsat.runtime.budget import Stage, for_a_while
from gwsat.solver.subsolver import Random, Subsolver


class Lookahead(Subsolver):
    name = "lookahead"
    is_complete = True

    def applies(self) -> bool:
        is_suited = self.profile.is_small and not self.profile.is_quadratic
        return is_suited and can_look_ahead(self.view.instance.as_formula())

    def memory(self) -> float:
        return 16.0 * self.profile.clauses * self.profile.variables

    def delay(self) -> float:
        return LOOKAHEAD.delays[self.profile.hard_clauses > 0]

    def share(self) -> float:
        shares = LOOKAHEAD.hard_share if self.profile.hard_clauses else LOOKAHEAD.share
        return self.focus_factor * shares[self.options.exact]

    def boost(self, spent: float) -> float:
        return LOOKAHEAD.hard_boost if self.profile.hard_clauses else 1

    def run(self, random: Random) -> Stage:
        formula = self.view.instance.as_formula()
        yield from prove_by_lookahead(formula, self.incumbent, self.budget, self.view.proof)


class TinyLookahead(Lookahead):
    """Ends a run on a tiny formula before a SAT solver has even been loaded."""

    def applies(self) -> bool:
        profile = self.profile
        is_tiny = profile.has_few_variables and profile.is_tiny and not profile.is_graph
        is_due = is_tiny and not self.options.insists_on_relaxation
        return is_due and can_look_ahead(self.view.instance.as_formula())

    def run(self, random: Random) -> Stage:
        search, shared = super().run(random), self.shared
        return for_a_while(search, self.budget, LOOKAHEAD.tiny_seconds, lambda: shared.is_over)
