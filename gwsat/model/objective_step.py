"""Finds which costs an instance can have at all, so that a bound can be rounded up to one."""

import numpy as np

from gwsat.model.graph import Instance, is_undirected
from gwsat.model.records import record


@record
class ObjectiveStep:
    """Says that every cost is `origin` plus a multiple of `grain`."""

    step: int
    origin: int = 0

    @classmethod
    def of(cls, instance: Instance) -> "ObjectiveStep":
        step = int(np.gcd.reduce(np.abs(instance.weights))) or 1
        if not is_undirected(instance):
            return cls(step)
        # A cut weighs the degrees of one side, less twice the edges within it.
        is_odd = instance.weights // step % 2 == 1
        degrees = np.bincount(np.append(instance.tails[is_odd], instance.heads[is_odd]))
        return cls(step) if (degrees % 2).any() else cls(2 * step, instance.total_weight)

    def at_least(self, cost: int) -> int:
        return cost + (self.origin - cost) % self.step

    def below(self, cost: int) -> int:
        return self.at_least(cost) - self.step
