"""Runs CaDiCaL, in a child process, where satisfiability is the hard part."""

from gwsat.parameters import SAT
from gwsat.runtime.budget import Stage
from gwsat.runtime.forking import NO_FORK
from gwsat.solver.subsolver import Plan, Random, Subsolver


class Cadical(Subsolver):
    """Looks for a model of the hard clauses, or refutes them."""

    name = "cadical"
    is_third_party = True
    _takes_soft_clauses = False

    def plan(self) -> Plan | None:
        if not self.options.processes or self.profile.sums or not self._is_needed():
            return None
        delay, boost = (
            x[self._takes_soft_clauses] for x in (SAT.cadical_delays, SAT.cadical_boosts)
        )
        return Plan(
            memory=30e6 + 3 * self.profile.sat_bytes,
            delay=delay + SAT.cadical_patience * self.profile.sat_seconds,
            share=SAT.cadical_share,
            boost=boost,
        )

    def _is_needed(self) -> bool:
        return self.incumbent.cost is None

    def run(self, random: Random) -> Stage:
        with NO_FORK:
            from gwsat.search.first_model import any_model, model_of_all

        search = model_of_all if self._takes_soft_clauses else any_model
        formula, proof = self.view.instance.as_formula(), self.view.proof.branch()
        yield from search(formula, self.incumbent, self.budget, proof)


class CadicalOnPlainCnf(Cadical):
    """Looks for an answer of cost 0, once the best cost is nearly that. A refutation is a bound."""

    _takes_soft_clauses = True

    def _is_needed(self) -> bool:
        is_plain = self.shared.normalised.profile.is_plain_cnf and not self.profile.is_quadratic
        return is_plain and self.shared.has_time_for_sat

    def is_ready(self) -> bool:
        return self.shared.is_nearly_satisfied
