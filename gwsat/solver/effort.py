"""How long a run lasts, and what the relaxation gets of it. It all goes by structure and size."""

import math

import numpy as np

from gwsat.exact.dense_problem import can_branch
from gwsat.model.budget import Budget
from gwsat.model.graph import Graph
from gwsat.model.options import Options
from gwsat.model.reduction import Instance

# So small a relaxation takes a few hundredths of a second, whether it pays or not.
_TINY_SIZE = 3000
_TINY_SECONDS = 0.1
# What llz and kz take to converge, for each clause.
_STRONGER_SECONDS = 6e-5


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


def is_quadratic(instance: Instance) -> bool:
    """Whether the cost is a quadratic form in the spins, with no constraint."""
    return isinstance(instance, Graph) or (instance.longest_clause <= 2 and not instance.hard_count)


def reason_not_to_relax(instance: Instance, options: Options, budget: Budget) -> str | None:
    if instance.variable_count == 0:
        return "the cost depends on no variable"
    if options.insists_on_relaxation:
        return None
    if instance.highest_cost == 0:
        return "there is no soft clause to bound"
    if instance.size <= _TINY_SIZE:
        return None
    if _relaxation_pays(instance):
        too_slow = 3 * setup_seconds(instance) > relaxation_seconds(instance, options, budget)
        return "the instance is too large for the time" if too_slow else None
    # Orthogonal vectors satisfy every clause of three literals or more, at no cost.
    if _short_clauses(instance) < 0.5 * len(instance.as_formula().clauses):
        return "most clauses have three or more literals, and its bound on those is 0"
    if instance.variable_count > 1200 or instance.size > 400_000:
        return "on a large formula with hard or long clauses, cores bound the cost sooner"
    return None


def opening_core_seconds(instance: Instance, options: Options, budget: Budget) -> float:
    """Cores settle most small planning formulas before another stage would have started."""
    if not instance.hard_count or options.insists_on_relaxation:
        return 0.0
    if instance.size > _TINY_SIZE and _relaxation_pays(instance):
        return 0.0
    return min(0.05, 0.3 * budget.remaining)


def relaxes_first(instance: Instance, options: Options) -> bool:
    """Otherwise the relaxation is one of the stages that take turns."""
    return (
        options.insists_on_relaxation or instance.size <= _TINY_SIZE or _relaxation_pays(instance)
    )


def relaxation_seconds(instance: Instance, options: Options, budget: Budget) -> float:
    """For a relaxation that comes first."""
    horizon = ordinary_seconds(instance) if math.isinf(budget.remaining) else budget.remaining
    if options.method == "gw":
        return 0.8 * horizon
    if not options.insists_on_relaxation and not _relaxation_pays(instance):
        return min(0.1 * horizon, _TINY_SECONDS)
    # Only a huge instance uses its whole share, and its probable bound needs a long Lanczos run.
    return (0.7 if instance.size > 3_000_000 else 0.5) * horizon


def relaxation_name(instance: Instance, options: Options, seconds: float) -> str:
    """The strongest that the time allows. "auto" stands for the paper's own."""
    if options.relaxation != "auto" or options.method == "gw" or isinstance(instance, Graph):
        return options.relaxation
    # Branch and bound soon passes any root bound, so it should not be kept waiting.
    if options.exact and can_branch(instance) and not options.must_relax:
        return "auto"
    fits = _STRONGER_SECONDS * len(instance.clauses) <= min(seconds, ordinary_seconds(instance)) / 5
    if not fits or instance.longest_clause > 3 or options.backend != "lowrank":
        return "auto"
    return "kz" if instance.longest_clause == 3 else "llz"


def triangle_seconds(instance: Instance, options: Options, seconds: float) -> float:
    """Of `seconds`, after the relaxation. Unasked, they go to small cuts and short clauses."""
    if options.triangles is not None:
        return seconds * options.triangles
    is_plain = (
        options.method == "gw" or options.backend != "lowrank" or options.relaxation != "auto"
    )
    if is_plain or not can_branch(instance) or instance.variable_count > 600:
        return 0.0
    return min(seconds, 4.0) if options.time_limit is None else seconds


def _relaxation_pays(instance: Instance) -> bool:
    """It does where many short soft clauses contradict each other."""
    if is_quadratic(instance):
        return True
    clause_count = len(instance.as_formula().clauses)
    is_dense = min(_short_clauses(instance), clause_count / 2) >= 3 * instance.variable_count
    return is_dense and instance.hard_count <= clause_count / 10


def _short_clauses(instance: Instance) -> int:
    return int(np.count_nonzero(instance.as_formula().clauses.lengths <= 2))


def tree_share(instance: Instance, options: Options) -> float:
    """Branch and bound's share, where local search has 1. It follows the chance of finishing."""
    count = instance.variable_count
    if not can_branch(instance) or (count > 512 and not options.exact):
        return 0.0
    if instance.hard_count:  # then cores and SAT calls are as likely to finish
        return 4.0 if options.exact else 1.0 if count <= 256 else 0.1
    return 10.0 if options.exact or count <= 256 else 0.5


def rounding_seconds(round_seconds: float, options: Options, budget: Budget) -> float:
    if options.method == "auto":
        return min(8 * round_seconds, 0.02 * budget.remaining)
    return 64 * round_seconds if options.time_limit is None else math.inf
