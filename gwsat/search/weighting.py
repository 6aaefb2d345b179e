"""Local improvement by clause weighting: which style, from where, and when to start again."""

from dataclasses import dataclass
from itertools import count

import numpy as np

from gwsat.kernels import native
from gwsat.model.arrays import Assignment
from gwsat.model.budget import PASS_SECONDS, SLICE_SECONDS, Budget, Stage
from gwsat.model.clauses import FlatFormula
from gwsat.model.incumbent import Incumbent

_NO_COST = 2**64 - 1


@dataclass(frozen=True, kw_only=True)
class Style:
    """See kernels/clause_weighting.hpp."""

    hard_step: float = 1.0
    soft_start: float
    soft_step: float
    soft_raises: int
    decay_period: int
    sample_size: int = 50
    walk_probability: float = 0.1


# No one style is best everywhere, so rounds take them in turn.
_ALL_SOFT_STYLES = (
    Style(soft_start=1, soft_step=0.2, soft_raises=20, decay_period=3),
    Style(soft_start=1, soft_step=1, soft_raises=400, decay_period=20),
)
_PARTIAL_STYLES = (
    Style(hard_step=1, soft_start=0, soft_step=1, soft_raises=10, decay_period=0),
    Style(hard_step=1, soft_start=1, soft_step=0.2, soft_raises=20, decay_period=10),
    Style(hard_step=1, soft_start=0, soft_step=1, soft_raises=500, decay_period=0),
)


def improve_by_weighting(
    formula: FlatFormula,
    starts: list[Assignment],
    incumbent: Incumbent,
    budget: Budget,
    random: np.random.Generator,
) -> Stage:
    """Rounds start from each of `starts`, and from the best answer in between."""
    search = native.ClauseWeighting(formula, int(random.integers(2**63)))
    styles = _PARTIAL_STYLES if formula.hard_count else _ALL_SOFT_STYLES
    step_seconds = 1.6e-8 if formula.size < 2**19 else 4e-8
    # Each new best is checked by a pass over the formula, which must stay the smaller part.
    slice_steps = int(max(SLICE_SECONDS, 4 * PASS_SECONDS * formula.size) / step_seconds)
    for round_number in count():
        turn, style = divmod(round_number, len(styles))
        start = starts[turn // 2 % len(starts)]
        if (turn % 2 or round_number == 0) and incumbent.assignment is not None:
            start = incumbent.assignment
        search.restart(start, styles[style])
        budget.charge(10 * PASS_SECONDS * formula.size)
        patience = (10_000 + 10 * formula.variable_count) * (turn + 1)
        while search.flips_since_best < patience:
            budget.charge(1e-5 + step_seconds * search.run(slice_steps, incumbent.bound))
            if search.best_cost != _NO_COST and incumbent.improved_by(search.best_cost):
                incumbent.offer(search.best_values().view(np.bool_), search.best_cost)
                budget.charge(PASS_SECONDS * formula.size)
            yield


def majority_assignment(formula: FlatFormula) -> Assignment:
    """Each variable sides with the greater weight, short clauses counting more."""
    clauses = formula.clauses
    weights = np.where(formula.hard, float(formula.weights.max(initial=1)), formula.weights)
    pulls = (weights / clauses.lengths**2).repeat(clauses.lengths) * np.sign(clauses.literals)
    return np.bincount(np.abs(clauses.literals), pulls, formula.variable_count + 1)[1:] > 0
