"""Guesses at random. docs/architecture.md shows this file."""

from gwsat.solver.subsolver import Plan, Subsolver


class Guessing(Subsolver):
    name = "guessing"

    def plan(self):
        return None if self.profile.is_quadratic else Plan(share=0.1)

    def run(self, random):
        while True:
            self.incumbent.offer(random.random(self.profile.variables) < 0.5)
            self.budget.charge(1e-4)
            yield
