"""Finds the objective step, so that a lower bound can be rounded up to the next possible cost.

It is the gcd of the weights: with weights 6 and 9, a bound of 10 becomes 12.
"""

import numpy as np

from gwsat.model.graph import Instance, is_undirected
from gwsat.model.records import record


@record
class ObjectiveStep:
    """Says that every cost is `origin` plus a multiple of `step`."""

    step: int
    origin: int = 0

    @classmethod
    def of(cls, instance: Instance) -> "ObjectiveStep":
        step = int(np.gcd.reduce(np.abs(instance.weights))) or 1
        if not is_undirected(instance):
            return cls(step)
        # cut(S) = sum(weighted degrees in S) - 2 * weight within S: even degrees make cuts even.
        is_odd = instance.weights // step % 2 == 1
        degrees = np.bincount(np.append(instance.tails[is_odd], instance.heads[is_odd]))
        return cls(step) if (degrees % 2).any() else cls(2 * step, instance.total_weight)

    def at_least(self, cost: int) -> int:
        return cost + (self.origin - cost) % self.step

    def below(self, cost: int) -> int:
        return self.at_least(cost) - self.step
