"""How much of the budget each stage gets. Everything here goes by structure and size."""

import math

import numpy as np

from gwsat.model.budget import Budget
from gwsat.model.graph import Graph
from gwsat.model.options import Options
from gwsat.model.reduction import Instance

# PySAT takes clauses one Python list at a time: beyond this, loading alone fills a default run.
_LARGEST_FOR_CORES = 4_000_000


def ordinary_seconds(instance: Instance) -> float:
    """The length of a run without a time limit."""
    return 10 + 2e-6 * instance.size


def work_limit(instance: Instance, options: Options) -> float:
    return math.inf if options.exact else ordinary_seconds(instance)


def relaxation_work_limit(instance: Instance) -> float:
    return 6 * ordinary_seconds(instance)


def setup_seconds(instance: Instance) -> float:
    """For building the vector program and the solver's arrays."""
    if isinstance(instance, Graph):
        return (2e-7 if instance.directed else 8e-8) * instance.size
    return (4e-7 if instance.longest_clause > 2 else 2e-7) * instance.size


def reason_not_to_relax(instance: Instance, options: Options, budget: Budget) -> str | None:
    if instance.variable_count == 0:
        return "the cost depends on no variable"
    if options.insists_on_relaxation:
        return None
    if instance.highest_cost == 0:
        return "there is no soft clause to bound"
    # The 10 ms let a tiny instance through even when the time is up.
    if 3 * setup_seconds(instance) > max(relaxation_seconds(instance, options, budget), 0.01):
        return "the instance is too large for the time"
    return None


def relaxation_seconds(instance: Instance, options: Options, budget: Budget) -> float:
    horizon = ordinary_seconds(instance) if math.isinf(budget.remaining) else budget.remaining
    if options.method == "gw":
        return 0.8 * horizon
    if not options.insists_on_relaxation and not _relaxation_pays(instance):
        return 0.1 * horizon
    # Only a huge instance uses its whole share, and its probable bound needs a long Lanczos run.
    return (0.7 if instance.size > 3_000_000 else 0.5) * horizon


def _relaxation_pays(instance: Instance) -> bool:
    """Orthogonal vectors satisfy every clause of three literals or more, at no cost."""
    if isinstance(instance, Graph):
        return True
    short = np.count_nonzero((instance.clauses.lengths <= 2) & ~instance.hard)
    return bool(short > 0.8 * len(instance.clauses))


def rounding_seconds(round_seconds: float, options: Options, budget: Budget) -> float:
    if options.method == "auto":
        return min(8 * round_seconds, 0.02 * budget.remaining)
    return 64 * round_seconds if options.time_limit is None else math.inf


def is_quadratic(instance: Instance) -> bool:
    """Whether the cost is a quadratic form in the spins, with no constraint."""
    return isinstance(instance, Graph) or (instance.longest_clause <= 2 and not instance.hard_count)


def core_share(instance: Instance, options: Options) -> float:
    """RC2's time, as a multiple of the local search's."""
    if options.exact:
        return 4.0
    if is_quadratic(instance):
        # Cores are weak here, and the annealer turns all its time into quality.
        return 1.0 if instance.size < 3000 else 0.05 if instance.size < 30_000 else 0.0
    return 1.0 if instance.size <= _LARGEST_FOR_CORES else 0.0
