"""Recovers each priority's value and bound from the one cost that the solver minimises.

That folded cost is sum(factor * (level's cost - least)). One step of a level outweighs all the
levels below it, so the levels' costs are its digits in a mixed radix.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal, NamedTuple

from gwsat.model.weights import Exact, Number, Scale, Side

LevelSense = Literal["min", "max"]


@dataclass(frozen=True)
class Level:
    """Gives an answer's value at one priority, in that level's own units and sense.

    No answer that is at least as good on the higher levels has a better value than ``bound``.
    """

    priority: int
    sense: LevelSense
    value: Number | None
    bound: Number


class FoldedLevel(NamedTuple):
    """Says how a level's cost counts in the folded cost. Under "max" it is the negated value."""

    priority: int
    sense: LevelSense
    least: Exact  # the trivial bound
    step: Exact  # every cost is `least` plus a multiple of this; 0 if a lone level has none
    factor: int = 1
    span: Exact = 0  # no cost exceeds `least` by more; only needed beside other levels


Folding = tuple[FoldedLevel, ...]  # highest priority first


def unfolded(
    folding: Folding, cost: Exact | None, bound: Exact
) -> Iterator[tuple[Exact | None, Exact]]:
    """Yields each level's cost and lower bound, given the folded ones.

    For a level's bound, the higher levels take their share of `bound` at this answer's costs, or
    with no answer at their worst, and the lower levels at their worst.
    """
    below = sum(level.factor * level.span for level in folding)
    for level in folding:
        unit, most = level.factor * level.step, level.factor * level.span
        below -= most
        if not unit:
            yield None if cost is None else level.least + cost, level.least + max(bound, 0)
            continue
        proved = level.least + max(0, -((below - bound) // unit)) * level.step
        if cost is None:
            bound -= most
            yield None, proved
        else:
            steps, cost = divmod(cost, unit)
            bound -= steps * unit
            yield level.least + steps * level.step, proved


class FoldedBounds(NamedTuple):
    """Holds what a result needs to work out its levels when it is asked for them."""

    folding: Folding
    scale: Scale
    cost: Exact | None  # this and the bound are exact, in the solver's units, without the offset
    bound: Exact

    def levels(self) -> tuple[Level, ...]:
        exact = self.scale.exact
        costs = unfolded(
            self.folding, None if self.cost is None else exact(self.cost), exact(self.bound)
        )
        return tuple(self._shown(x, *pair) for x, pair in zip(self.folding, costs, strict=True))

    def _shown(self, level: FoldedLevel, cost: Exact | None, least: Exact) -> Level:
        sign = -1 if level.sense == "max" else 1
        bound = self.scale.shown(sign * least, Side(-sign))
        # A proved value is rounded as its bound is, so that the two are equal also as floats.
        value = None if cost is None else bound if cost == least else self.scale.shown(sign * cost)
        return Level(level.priority, level.sense, value, bound)
