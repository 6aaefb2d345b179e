"""Steers local search with dynamic weights: its styles and restarts.

It gives the best answers where single flips keep the hard clauses nearly satisfied. The kernels
weight clauses (NuWLS; Chu et al., 2023), sums, or the rows of a cover (RWLS), and a style is a
setting of one. Fresh starts come from unit-propagation decimation (Cai et al., 2017).
"""

from itertools import count
from typing import NamedTuple

import numpy as np

from gwsat.kernels import native
from gwsat.model.arrays import Assignment
from gwsat.model.clauses import FlatFormula
from gwsat.parameters import ROWS, WEIGHTING
from gwsat.preprocess.simplification import hardened
from gwsat.repositories.incumbent import Incumbent
from gwsat.runtime.budget import PASS_SECONDS, SLICE_SECONDS, Budget, Stage

_NO_COST = 2**64 - 1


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


class RowStyle(NamedTuple):
    """The same for kernels/search/row_weighting.hpp."""

    first_weight: int
    tabu: int
    noise: float
    sample_size: int


Kernel = native.ClauseWeighting | native.ConstraintWeighting | native.RowWeighting


def styles_for(
    formula: FlatFormula, by_rows: bool = False
) -> tuple[Style | SumStyle | RowStyle, ...]:
    """No one style is best everywhere, so rounds try each of these."""
    if by_rows:
        return tuple(RowStyle._make(row) for row in ROWS.styles)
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
    by_rows: bool = False,
) -> Stage:
    """Searches in rounds, each from the best answer or from propagation towards one of `starts`.

    Row weighting needs a linear cost, and no sums.
    """
    kernel: type[Kernel] = native.ConstraintWeighting if formula.sums else native.ClauseWeighting
    kernel = native.RowWeighting if by_rows else kernel
    search, styles = kernel(formula, int(random.integers(2**63))), styles_for(formula, by_rows)
    reached = [_NO_COST] * len(styles)  # in each style's last round from a fresh start
    long_round = ROWS.long_round if by_rows else WEIGHTING.long_round
    is_huge = formula.variable_count > WEIGHTING.huge_variables
    for round_number in count():
        if (harder := _hardened_much(formula, incumbent.cost)) is not None:
            formula, search = harder, kernel(harder, int(random.integers(2**63)))
        turn, style = divmod(round_number, len(styles) + 1)
        if is_long := style == len(styles):
            style = min(range(len(styles)), key=reached.__getitem__)
        chance = WEIGHTING.restart_from_best[min(reached) == _NO_COST]
        from_best = is_huge or (turn > 0 and random.random() < chance)
        start = incumbent.assignment if from_best else None
        if start is None:
            preferred = starts[round_number % len(starts)]
            start = native.decimate(formula, preferred, int(random.integers(2**63))).view(np.bool_)
            yield
        search.restart(start, styles[style])
        length = (turn + 1) * (long_round if is_long else 1)
        yield from _run_round(search, formula, length, incumbent, budget)
        if not from_best:
            reached[style] = search.best_cost


def _run_round(
    search: Kernel,
    formula: FlatFormula,
    length: int,
    incumbent: Incumbent,
    budget: Budget,
) -> Stage:
    """Runs a restarted search until it stalls. `length` is a factor on its patience."""
    budget.charge(20 * PASS_SECONDS * (size := formula.size))
    step_seconds = _step_seconds(search, formula)
    # Each new best is checked by a pass over the formula, which must stay the smaller part.
    slice_steps = int(max(SLICE_SECONDS, 4 * PASS_SECONDS * size) / step_seconds)
    patience = length * max(WEIGHTING.idle_seconds / step_seconds, WEIGHTING.idle_passes * size)
    if isinstance(search, native.RowWeighting):
        patience = max(patience, length * ROWS.idle_steps * formula.variable_count)
    idle_steps, all_steps, best = 0, 0, _NO_COST
    while idle_steps < max(patience, WEIGHTING.persistence * (all_steps - idle_steps)):
        all_steps += (steps := search.run(slice_steps, incumbent.bound))
        budget.charge(1e-5 + step_seconds * steps)
        idle_steps = idle_steps + max(steps, 1000) if search.best_cost == best else 0
        if (best := search.best_cost) != _NO_COST and incumbent.improved_by(best):
            incumbent.offer(search.best_values().view(np.bool_), best)
            budget.charge(PASS_SECONDS * size)
        yield


def _step_seconds(search: Kernel, formula: FlatFormula) -> float:
    """A step takes longer once the arrays that it jumps about in have outgrown the cache."""
    if isinstance(search, native.RowWeighting):
        return 2.8e-9 if formula.variable_count < 2**17 else 1e-8
    seconds = 1.2e-8 if formula.size < 2**20 else 4e-8
    return seconds / 2.5 if isinstance(search, native.ConstraintWeighting) else seconds


def _hardened_much(formula: FlatFormula, cost: int | None) -> FlatFormula | None:
    if cost is None:
        return None
    heavy_count = np.count_nonzero(formula.weights > cost)
    is_much = heavy_count > WEIGHTING.hardening * formula.soft_count
    return hardened(formula, cost) if is_much else None
