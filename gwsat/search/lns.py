"""Improves an answer by moves that keep every hard clause satisfied, and chooses among them.

No kind of move is best everywhere, so each gets time by what it has lately gained.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from gwsat.model.clauses import FlatFormula
from gwsat.repositories.incumbent import Incumbent
from gwsat.runtime.budget import Budget, Stage
from gwsat.search.lns_moves import Walk

Move = Callable[[Walk], Stage]

# Each kind of move, with its share of the time while all gain alike.
MOVES: dict[str, tuple[float, Move]] = {
    "short": (2, partial(Walk.trade, conflicts=30, growth=1)),
    "warm": (2, partial(Walk.trade, conflicts=100, growth=0.5, temperature=0.25)),
    "pair": (1.5, partial(Walk.trade, conflicts=100, growth=0.5, count=2)),
    "long": (1, partial(Walk.trade, conflicts=1500)),
    "press": (1, partial(Walk.press, conflicts=300)),
    "exchange": (1.5, partial(Walk.exchange, conflicts=300)),
}
_MEMORY_SECONDS = 0.3  # of a kind's own time, after which its gains count about half as much
_LEAST_FAVOUR = 0.1  # on the share of a kind that gains nothing while another does


@dataclass
class _Kind:
    share: float
    move: Move
    turn: float = 0.0  # the kind with the lowest goes next
    gain: float = 0.0
    seconds: float = 1e-9

    @property
    def rate(self) -> float:
        return self.gain / self.seconds

    def account_for(self, seconds: float, gain: int) -> None:
        kept = _MEMORY_SECONDS / (_MEMORY_SECONDS + seconds)
        self.gain, self.seconds = kept * (self.gain + gain), kept * (self.seconds + seconds)


def improve_by_lns(
    formula: FlatFormula, incumbent: Incumbent, budget: Budget, random: np.random.Generator
) -> Stage:
    """Runs the search. The incumbent must have an answer."""
    walk, gained_at = Walk(formula, incumbent, budget, random), 0.0
    kinds = [_Kind(share, move) for share, move in MOVES.values()]
    while walk.follow_incumbent():
        kind, cost, started = min(kinds, key=lambda each: each.turn), walk.least_cost, walk.seconds
        yield from kind.move(walk)
        kind.account_for(spent := walk.seconds - started, cost - walk.least_cost)
        if walk.least_cost < cost:
            gained_at = walk.seconds
        merit = _LEAST_FAVOUR + (kind.rate / (max(each.rate for each in kinds) or 1)) ** 0.5
        # Once nothing gains any more, the last kind that did has no better claim than the rest.
        trust = 1 / (1 + ((walk.seconds - gained_at) / _MEMORY_SECONDS) ** 2)
        kind.turn += spent / (kind.share * (trust * merit + (1 - trust) / 2))
