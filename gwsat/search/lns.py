"""Runs SAT-based large neighbourhood search (LNS), where hard constraints block single flips.

The whole loop is in kernels/search/lns.hpp. This sets it up, and exchanges answers with it.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from gwsat.kernels import native
from gwsat.model.clauses import FlatFormula
from gwsat.parameters import LNS
from gwsat.repositories.incumbent import Incumbent
from gwsat.runtime.budget import PASS_SECONDS, SLICE_SECONDS, Budget, Stage

_STEP_SECONDS = 7e-9


class Move(NamedTuple):
    """The kernel's header explains the fields of this and the next."""

    kind: native.MoveKind
    share: float
    conflicts: float
    growth: float = 0
    temperature: float = 0
    literals: int = 1


class Settings(NamedTuple):
    moves: list[Move]
    half_life: float
    least_reward: float
    noise: float
    uphill_steps: float
    tournament: int
    true_per_false: int


def settings() -> Settings:
    kinds, (most_false, true_per_false) = native.MoveKind, LNS.neighbourhood
    moves = [
        Move(kinds.COST_BOUNDED, *LNS.short_move),
        Move(kinds.COST_BOUNDED, *LNS.uphill_move),
        Move(kinds.COST_BOUNDED, *LNS.pair_move, literals=2),
        Move(kinds.COST_BOUNDED, *LNS.long_move),
        Move(kinds.POLOSAT, *LNS.polosat_move),
        Move(kinds.FIX_AND_OPTIMISE, *LNS.fix_and_optimise_move, literals=most_false),
    ]
    return Settings(
        moves=[move for move in moves if move.share],
        half_life=LNS.half_life / _STEP_SECONDS,
        least_reward=LNS.least_reward,
        noise=LNS.noise,
        uphill_steps=min(LNS.uphill_seconds / _STEP_SECONDS, 2.0**60),
        tournament=LNS.tournament,
        true_per_false=true_per_false,
    )


def improve_by_lns(
    formula: FlatFormula, incumbent: Incumbent, budget: Budget, random: np.random.Generator
) -> Stage:
    """Runs until no soft literal is false. The incumbent must have an answer."""
    # The kernel adds weights with a sign, so the very largest lose their last bits.
    shift = max(0, formula.total_weight.bit_length() - 61)
    scaled = replace(formula, weights=formula.weights >> np.uint64(shift))
    search = native.Lns(scaled, settings(), int(random.integers(2**63)))
    pass_seconds, followed, steps, goes_on = PASS_SECONDS * formula.size, None, 0, True
    while goes_on:
        if incumbent.cost != followed:  # another subsolver has a better answer
            followed, answer = incumbent.cost, incumbent.assignment
            assert answer is not None
            search.start_from(answer)
        before = search.best_cost
        goes_on = search.improve(int(max(SLICE_SECONDS, 4 * pass_seconds) / _STEP_SECONDS))
        budget.charge(2e-5 + _STEP_SECONDS * (search.steps - steps))
        steps = search.steps
        if (cost := search.best_cost) < before:
            is_ours = incumbent.cost == followed
            incumbent.offer(search.best_values().view(np.bool_), None if shift else cost)
            budget.charge(pass_seconds)
            followed = incumbent.cost if is_ours else followed
        yield
