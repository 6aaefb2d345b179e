"""SAT-based large neighbourhood search (LNS), for formulas whose hard clauses block single flips.

No kind of move is best everywhere, so each gets time by its recent gain per second, as in adaptive
LNS (Ropke and Pisinger, 2006). lns_moves.py has the moves.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from gwsat.model.clauses import FlatFormula
from gwsat.parameters import LNS
from gwsat.repositories.incumbent import Incumbent
from gwsat.runtime.budget import Budget, Stage
from gwsat.search.lns_moves import Moves


@dataclass
class _Kind:
    share: float
    move: Callable[[], Stage]
    virtual_time: float = 0.0  # the kind with the lowest goes next
    gain: float = 0.0
    seconds: float = 1e-9

    @property
    def rate(self) -> float:
        return self.gain / self.seconds

    def account_for(self, seconds: float, gain: int) -> None:
        decay = LNS.half_life / (LNS.half_life + seconds)
        self.gain, self.seconds = decay * (self.gain + gain), decay * (self.seconds + seconds)


def _kinds(moves: Moves) -> list[_Kind]:
    table: list[tuple[Callable[..., Stage], tuple[float, ...]]] = [
        (moves.cost_bounded, LNS.short_move),
        (moves.cost_bounded, LNS.uphill_move),
        (partial(moves.cost_bounded, count=2), LNS.pair_move),
        (moves.cost_bounded, LNS.long_move),
        (moves.polosat, LNS.polosat_move),
        (moves.fix_and_optimise, LNS.fix_and_optimise_move),
    ]
    return [_Kind(share, partial(move, *rest)) for move, (share, *rest) in table if share]


def improve_by_lns(
    formula: FlatFormula, incumbent: Incumbent, budget: Budget, random: np.random.Generator
) -> Stage:
    """Runs the search. The incumbent must have an answer."""
    moves, gained_at = Moves(formula, incumbent, budget, random), 0.0
    kinds = _kinds(moves)
    while moves.follow_incumbent():
        kind = min(kinds, key=lambda each: each.virtual_time)
        cost, started = moves.least_cost, moves.seconds
        yield from kind.move()
        kind.account_for(spent := moves.seconds - started, cost - moves.least_cost)
        if moves.least_cost < cost:
            gained_at = moves.seconds
        reward = LNS.least_reward + (kind.rate / (max(each.rate for each in kinds) or 1)) ** 0.5
        # Once no kind gains any more, all rewards tend to 1/2.
        recency = 1 / (1 + ((moves.seconds - gained_at) / LNS.half_life) ** 2)
        kind.virtual_time += spent / (kind.share * (recency * reward + (1 - recency) / 2))
