"""Runs row weighting local search where nearly every variable has a cost, as in a set cover."""

from gwsat.parameters import ROWS
from gwsat.runtime.budget import Stage
from gwsat.search.weighting import improve_by_weighting
from gwsat.solver.subsolver import Plan, Random, Subsolver


class RowWeighting(Subsolver):
    name = "row weighting"

    def plan(self) -> Plan | None:
        profile = self.profile
        if not profile.is_like_a_cover:
            return None
        share = (
            ROWS.shares[self.options.focus != "answer"] if profile.is_cover else ROWS.mixed_share
        )
        copies = self.options.threads if profile.is_cover else 1
        return Plan(memory=profile.bytes(30, 100), copies=copies, share=share, boost=ROWS.boost)

    def is_ready(self) -> bool:
        return self.profile.is_cover or self.incumbent.cost is not None

    def run(self, random: Random) -> Stage:
        formula, starts = self.view.instance.as_formula(), self.shared.starts(self.view)
        yield from improve_by_weighting(
            formula, starts, self.incumbent, self.budget, random, by_rows=True
        )
