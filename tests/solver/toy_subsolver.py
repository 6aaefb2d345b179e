"""Guesses at random. docs/architecture.md shows this file."""

from gwsat.solver.subsolver import Subsolver


class Guessing(Subsolver):
    name = "guessing"

    def applies(self):
        return not self.profile.is_quadratic

    def share(self):
        return 0.1

    def run(self, random):
        while True:
            self.incumbent.offer(random.random(self.profile.variables) < 0.5)
            self.budget.charge(1e-4)
            yield
