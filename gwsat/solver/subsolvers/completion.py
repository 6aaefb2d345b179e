"""Completes a partial warm start, by a short run with its literals as hard unit clauses."""

from gwsat.options import Options
from gwsat.parameters import RUN
from gwsat.repositories.incumbent import Forwarder
from gwsat.runtime.budget import BudgetPart, Stage
from gwsat.solver.subsolver import Plan, Random, Subsolver


class Completion(Subsolver):
    name = "completion"

    def plan(self) -> Plan | None:
        return Plan(memory=self.profile.bytes(60, 100)) if self.shared.warm_start.partial else None

    def run(self, random: Random) -> Stage:
        from gwsat.solver.run import Run  # which is loaded, and imports this

        shared, formula = self.shared, self.shared.reduction.original.as_formula()
        fixed = formula.with_hard([[literal] for literal in shared.warm_start.partial])
        seconds = RUN.completion_fraction * min(self.budget.remaining, shared.default_seconds)
        options = Options(
            seed=self.options.seed, focus="answer", time_limit=self.options.time_limit
        )
        forwarder = Forwarder(shared.offer_original, formula.variable_count)
        Run(fixed, options, BudgetPart(self.budget, seconds), forwarder).solve()
        yield
