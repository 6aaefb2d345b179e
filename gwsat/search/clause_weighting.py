"""Steers clause-weighting local search, as in NuWLS (Chu et al., 2023): styles and restarts.

It gives the best answers where single flips keep the hard clauses nearly satisfied. A style is a
setting of the kernel, and sums have a kernel of their own. Fresh starts come from unit-propagation
decimation (Cai et al., 2017).
"""

from itertools import count
from typing import NamedTuple

import numpy as np

from gwsat.kernels import native
from gwsat.model.arrays import Assignment
from gwsat.model.clauses import FlatFormula
from gwsat.parameters import WEIGHTING
from gwsat.preprocess.simplification import hardened
from gwsat.repositories.incumbent import Incumbent
from gwsat.runtime.budget import PASS_SECONDS, SLICE_SECONDS, Budget, Stage

_NO_COST = 2**64 - 1
_BLOCK_CLAUSES = 1 << 16


class Style(NamedTuple):
    """Holds one style of the table. kernels/search/clause_weighting.hpp explains the fields."""

    hard_step: float
    soft_start: float
    soft_step: float
    soft_raises: int
    decay_period: int
    soft_growth: float
    raises_soft_only_if_feasible: bool
    sample_size: int
    walk_probability: float


class SumStyle(NamedTuple):
    """The same for kernels/search/constraint_weighting.hpp."""

    objective_step: float
    offset: float
    tries: int
    depth: int
    forced: float


def styles_for(formula: FlatFormula) -> tuple[Style | SumStyle, ...]:
    """No one style is best everywhere, so rounds try each of these."""
    if formula.sums:
        return tuple(SumStyle._make(row) for row in WEIGHTING.sum_styles)
    weights = formula.weights[~formula.hard]
    own = (
        WEIGHTING.unweighted_styles if (weights == weights[:1]).all() else WEIGHTING.weighted_styles
    )
    rows = WEIGHTING.hard_styles + own if formula.hard_count else WEIGHTING.soft_styles
    return tuple(Style._make(row) for row in rows)


def improve_by_weighting(
    formula: FlatFormula,
    starts: list[Assignment],
    incumbent: Incumbent,
    budget: Budget,
    random: np.random.Generator,
) -> Stage:
    """Searches in rounds, each from the best answer or from propagation towards one of `starts`."""
    kernel = native.ConstraintWeighting if formula.sums else native.ClauseWeighting
    search, styles = kernel(formula, int(random.integers(2**63))), styles_for(formula)
    reached = [_NO_COST] * len(styles)  # in each style's last round from a fresh start
    for round_number in count():
        if (harder := _hardened_much(formula, incumbent.cost)) is not None:
            formula, search = harder, kernel(harder, int(random.integers(2**63)))
        turn, style = divmod(round_number, len(styles) + 1)
        if is_long := style == len(styles):
            style = min(range(len(styles)), key=reached.__getitem__)
        chance = WEIGHTING.restart_from_best[min(reached) == _NO_COST]
        from_best = turn > 0 and random.random() < chance
        start = incumbent.assignment if from_best else None
        if start is None:
            preferred = starts[round_number % len(starts)]
            start = native.decimate(formula, preferred, int(random.integers(2**63))).view(np.bool_)
            yield
        search.restart(start, styles[style])
        length = (turn + 1) * (WEIGHTING.long_round if is_long else 1)
        yield from _run_round(search, formula.size, length, incumbent, budget)
        if not from_best:
            reached[style] = search.best_cost


def _run_round(
    search: native.ClauseWeighting | native.ConstraintWeighting,
    size: int,
    length: int,
    incumbent: Incumbent,
    budget: Budget,
) -> Stage:
    """Runs a restarted search until it stalls. `length` is a factor on its patience."""
    budget.charge(20 * PASS_SECONDS * size)
    step_seconds = 1.2e-8 if size < 2**20 else 4e-8
    if isinstance(search, native.ConstraintWeighting):
        step_seconds /= 2.5
    # Each new best is checked by a pass over the formula, which must stay the smaller part.
    slice_steps = int(max(SLICE_SECONDS, 4 * PASS_SECONDS * size) / step_seconds)
    patience = length * max(WEIGHTING.idle_seconds / step_seconds, WEIGHTING.idle_passes * size)
    idle_steps, all_steps, best = 0, 0, _NO_COST
    while idle_steps < max(patience, WEIGHTING.persistence * (all_steps - idle_steps)):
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
    is_much = heavy_count > WEIGHTING.hardening * formula.soft_count
    return hardened(formula, cost) if is_much else None


def majority_assignment(formula: FlatFormula) -> Assignment:
    """Gives each variable the sign with the larger sum of weight / length^2 over its clauses."""
    clauses = formula.clauses
    weights = np.where(formula.hard, float(formula.weights.max(initial=1)), formula.weights)
    pulls, sums = weights / clauses.lengths**2, np.zeros(formula.variable_count + 1)
    # In blocks, or this would be the peak of a large run's memory.
    for first in range(0, len(clauses), _BLOCK_CLAUSES):
        block = clauses.part(first, _BLOCK_CLAUSES)
        sizes = pulls[first : first + _BLOCK_CLAUSES].repeat(block.lengths)
        np.add.at(sums, np.abs(block.literals), sizes * np.sign(block.literals))
    return sums[1:] > 0
