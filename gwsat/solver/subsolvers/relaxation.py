"""Solves the relaxation beside the search, where its bound is too weak to wait for."""

import math

from gwsat.parameters import SDP
from gwsat.runtime.budget import Stage
from gwsat.solver.paper import program_named, relaxation_stage
from gwsat.solver.relaxation_rules import NAME, bytes_to_relax, strongest_relaxation
from gwsat.solver.subsolver import Plan, Random, Subsolver


class DeferredRelaxation(Subsolver):
    name = NAME

    def plan(self) -> Plan | None:
        if not self.shared.relaxation_is_deferred:
            return None
        memory = bytes_to_relax(self.shared, strongest_relaxation(self.shared, math.inf))
        return Plan(memory=memory, share=SDP.deferred_share)

    def run(self, random: Random) -> Stage:
        program = program_named(self.shared, strongest_relaxation(self.shared, math.inf))
        yield from relaxation_stage(self.shared, program, math.inf)
