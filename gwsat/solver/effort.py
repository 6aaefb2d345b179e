"""How much of the budget each stage gets. Everything here goes by structure and size."""

import math

import numpy as np

from gwsat.model.budget import Budget
from gwsat.model.clauses import FlatFormula
from gwsat.model.options import Options
from gwsat.model.reduction import Reduction

# PySAT takes clauses one Python list at a time: beyond this, loading alone fills a default run.
_LARGEST_FOR_CORES = 4_000_000


def ordinary_seconds(formula: FlatFormula) -> float:
    """The length of a run without a time limit."""
    return 10 + 2e-6 * formula.size


def work_limit(formula: FlatFormula, options: Options) -> float:
    return math.inf if options.exact else ordinary_seconds(formula)


def relaxation_work_limit(formula: FlatFormula) -> float:
    return 6 * ordinary_seconds(formula)


def setup_seconds(formula: FlatFormula) -> float:
    """For building the vector program and the solver's arrays."""
    return (4e-7 if formula.longest_clause > 2 else 2e-7) * formula.size


def reason_not_to_relax(reduction: Reduction, options: Options, budget: Budget) -> str | None:
    formula = reduction.working
    if reduction.infeasible:
        return "a hard clause is empty"
    if formula.variable_count == 0:
        return "no clause depends on a variable"
    if options.insists_on_relaxation:
        return None
    if formula.total_weight == 0:
        return "there is no soft clause to bound"
    # The 10 ms let a tiny instance through even when the time is up.
    if 3 * setup_seconds(formula) > max(relaxation_seconds(formula, options, budget), 0.01):
        return "the instance is too large for the time"
    return None


def relaxation_seconds(formula: FlatFormula, options: Options, budget: Budget) -> float:
    horizon = ordinary_seconds(formula) if math.isinf(budget.remaining) else budget.remaining
    if options.method == "gw":
        return 0.8 * horizon
    return horizon * (0.5 if options.insists_on_relaxation or _relaxation_pays(formula) else 0.1)


def _relaxation_pays(formula: FlatFormula) -> bool:
    """Orthogonal vectors satisfy every clause of three literals or more, at no cost."""
    short = np.count_nonzero((formula.clauses.lengths <= 2) & ~formula.hard)
    return bool(short > 0.8 * len(formula.clauses))


def rounding_seconds(round_seconds: float, options: Options, budget: Budget) -> float:
    if options.method == "auto":
        return min(8 * round_seconds, 0.02 * budget.remaining)
    return 64 * round_seconds if options.time_limit is None else math.inf


def core_share(formula: FlatFormula, options: Options) -> float:
    """RC2's time, as a multiple of the local search's."""
    if options.exact:
        return 4.0
    return 1.0 if formula.size <= _LARGEST_FOR_CORES else 0.0
