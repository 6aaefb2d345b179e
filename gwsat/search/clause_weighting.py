"""Steers local search by clause weighting: which style, from where, and when to start again."""

from itertools import count

import numpy as np

from gwsat.kernels import native
from gwsat.model.arrays import Assignment
from gwsat.model.clauses import FlatFormula
from gwsat.model.records import keyword_record
from gwsat.preprocess.simplification import hardened
from gwsat.repositories.incumbent import Incumbent
from gwsat.runtime.budget import PASS_SECONDS, SLICE_SECONDS, Budget, Stage

_NO_COST = 2**64 - 1
_BLOCK_CLAUSES = 1 << 16


@keyword_record
class Style:
    """Holds the search's parameters, which kernels/search/clause_weighting.hpp explains."""

    hard_step: float = 1.0
    soft_start: float = 0.0
    soft_step: float = 1.0
    soft_raises: int = 0
    decay_period: int = 0
    soft_growth: float = 0.0
    raises_soft_only_if_feasible: bool = False
    sample_size: int = 50
    walk_probability: float = 0.1


# No one style is best everywhere, so rounds try each.
_ALL_SOFT_STYLES = (
    Style(soft_start=1, soft_step=0.2, soft_raises=20, decay_period=10, walk_probability=0),
    Style(soft_start=1, soft_step=0.5, soft_raises=20, decay_period=5, walk_probability=0),
    Style(soft_raises=300),
)
_COMMON_STYLES = (
    Style(hard_step=10, soft_growth=1.0007),
    Style(hard_step=3, soft_growth=1.003, raises_soft_only_if_feasible=True),
)
_WEIGHTED_STYLES = (
    *_COMMON_STYLES,
    Style(soft_growth=1, raises_soft_only_if_feasible=True),
    Style(
        soft_growth=1.0014, sample_size=11, walk_probability=0.15, raises_soft_only_if_feasible=True
    ),
)
_UNWEIGHTED_STYLES = (*_COMMON_STYLES, Style(hard_step=3, soft_raises=300))
_FROM_BEST, _FROM_BEST_IF_STARTS_FAIL = 0.4, 0.8  # shares of the rounds
_NEWLY_HARD = 0.1  # the search is rebuilt once this share of its soft clauses outweighs the best
# A round ends when it has been idle for this long, and for twice as long as it took to its best.
_PATIENCE_SECONDS, _PATIENCE_PASSES, _PERSISTENCE = 0.05, 30, 2
_LONG_ROUND = 15  # after a round in each style, the best one gets this many times the patience


def styles_for(formula: FlatFormula) -> tuple[Style, ...]:
    if not formula.hard_count:
        return _ALL_SOFT_STYLES
    weights = formula.weights[~formula.hard]
    return _UNWEIGHTED_STYLES if (weights == weights[:1]).all() else _WEIGHTED_STYLES


def improve_by_weighting(
    formula: FlatFormula,
    starts: list[Assignment],
    incumbent: Incumbent,
    budget: Budget,
    random: np.random.Generator,
) -> Stage:
    """Searches in rounds, each from the best answer or from propagation towards one of `starts`."""
    search = native.ClauseWeighting(formula, int(random.integers(2**63)))
    styles = styles_for(formula)
    reached = [_NO_COST] * len(styles)  # in each style's last round from a fresh start
    for round_number in count():
        if (harder := _hardened_much(formula, incumbent.cost)) is not None:
            formula, search = harder, native.ClauseWeighting(harder, int(random.integers(2**63)))
        turn, style = divmod(round_number, len(styles) + 1)
        if is_long := style == len(styles):
            style = min(range(len(styles)), key=reached.__getitem__)
        chance = _FROM_BEST if min(reached) < _NO_COST else _FROM_BEST_IF_STARTS_FAIL
        from_best = turn > 0 and random.random() < chance
        start = incumbent.assignment if from_best else None
        if start is None:
            preferred = starts[round_number % len(starts)]
            start = native.decimate(formula, preferred, int(random.integers(2**63))).view(np.bool_)
            yield
        search.restart(start, styles[style])
        length = (turn + 1) * (_LONG_ROUND if is_long else 1)
        yield from _run_round(search, formula.size, length, incumbent, budget)
        if not from_best:
            reached[style] = search.best_cost


def _run_round(
    search: native.ClauseWeighting, size: int, length: int, incumbent: Incumbent, budget: Budget
) -> Stage:
    """Runs a restarted search until it stalls. `length` is a factor on its patience."""
    budget.charge(20 * PASS_SECONDS * size)
    step_seconds = 1.2e-8 if size < 2**20 else 4e-8
    # Each new best is checked by a pass over the formula, which must stay the smaller part.
    slice_steps = int(max(SLICE_SECONDS, 4 * PASS_SECONDS * size) / step_seconds)
    patience = length * max(_PATIENCE_SECONDS / step_seconds, _PATIENCE_PASSES * size)
    idle_steps, all_steps, best = 0, 0, _NO_COST
    while idle_steps < max(patience, _PERSISTENCE * (all_steps - idle_steps)):
        all_steps += (steps := search.run(slice_steps, incumbent.bound))
        budget.charge(1e-5 + step_seconds * steps)
        idle_steps = idle_steps + max(steps, 1000) if search.best_cost == best else 0
        if (best := search.best_cost) != _NO_COST and incumbent.improved_by(best):
            incumbent.offer(search.best_values().view(np.bool_), best)
            budget.charge(PASS_SECONDS * size)
        yield


def _hardened_much(formula: FlatFormula, cost: int | None) -> FlatFormula | None:
    if cost is None:
        return None
    heavy_count = np.count_nonzero(formula.weights > cost)
    is_much = heavy_count > _NEWLY_HARD * (len(formula.clauses) - formula.hard_count)
    return hardened(formula, cost) if is_much else None


def majority_assignment(formula: FlatFormula) -> Assignment:
    """Guesses an assignment: each variable sides with more weight, short clauses counting more."""
    clauses = formula.clauses
    weights = np.where(formula.hard, float(formula.weights.max(initial=1)), formula.weights)
    pulls, sums = weights / clauses.lengths**2, np.zeros(formula.variable_count + 1)
    # In blocks, or this would be the peak of a large run's memory.
    for first in range(0, len(clauses), _BLOCK_CLAUSES):
        block = clauses.part(first, _BLOCK_CLAUSES)
        sizes = pulls[first : first + _BLOCK_CLAUSES].repeat(block.lengths)
        np.add.at(sums, np.abs(block.literals), sizes * np.sign(block.literals))
    return sums[1:] > 0
