"""Gives the subsolvers smaller views of the problem: a simplified formula, and a reduced graph."""

from gwsat.parameters import PRESOLVE
from gwsat.preprocess.cut_form import MAX_COST, cut_form
from gwsat.preprocess.simplification import propagation_seconds, simplify
from gwsat.runtime.budget import Stage
from gwsat.runtime.forking import NO_FORK
from gwsat.solver.shared import Shared

_REDUCTION_SECONDS = 8e-8  # for each entry


def presolve(shared: Shared) -> None:
    stages, profile = shared.stages, shared.normalised.profile
    if _simplifies(shared) and stages.admits("simplification", profile.bytes(32, 60)):
        with stages.turn("simplification"):
            simplify_formula(shared)
    profile = shared.simplified.profile
    needed = profile.bytes(45 if profile.is_graph else 110, 150)
    if _reduces(shared) and stages.admits("reduction", needed):
        stages.finish("reduction", reduce_graph(shared))


def simplify_formula(shared: Shared) -> None:
    view, budget, seconds = shared.normalised, shared.budget, 0.0
    if shared.stages.admits("elimination") and not budget.memory.shortage(
        view.profile.bytes(90, 130)
    ):
        seconds = PRESOLVE.elimination_fraction * min(budget.remaining, 6 * shared.default_seconds)
    proof = view.proof.branch()
    # VeriPB keeps the instance's own clauses and exact weights, and dominance must hold for those.
    for_veripb = shared.options.for_veripb
    compares_weights = not (for_veripb and view.reduction.original.is_rounded)
    known_cost = view.incumbent.cost if compares_weights else None
    dominates = compares_weights, not for_veripb
    reduction = simplify(view.reduction, known_cost, budget, seconds, proof, dominates)
    shared.simplified = shared.smallest = view = shared.view_of(reduction, proof)
    if not reduction.infeasible:
        view.incumbent.offer(shared.starts(view)[0])


def reduce_graph(shared: Shared) -> Stage:
    with NO_FORK:
        from gwsat.exact.blocks import without_small_blocks

    base, budget, random = shared.simplified, shared.budget, shared.random("reduction")
    seconds = PRESOLVE.blocks_fraction * budget.remaining
    form, proof = cut_form(base.reduction), base.proof.branch()
    proof.reduce_to_graph(form.eliminated)
    budget.charge(3e-4 + _REDUCTION_SECONDS * base.profile.size)
    if not shared.leaves_out("solving a graph block by block"):
        form = yield from without_small_blocks(form, seconds, budget, random, proof)
    shared.graph = view = shared.view_of(form, proof)
    view.incumbent.offer(shared.starts(view)[0])
    if view.profile.variables < (1 - PRESOLVE.least_reduction) * base.profile.variables:
        shared.smallest = view


def _simplifies(shared: Shared) -> bool:
    """A quadratic cost is kept as it is, unless most of its clauses would turn hard."""
    view, cost = shared.normalised, shared.incumbent.cost
    if shared.is_over or view.profile.is_graph:
        return False
    seconds = propagation_seconds(view.profile.size)
    if seconds > max(PRESOLVE.fraction * shared.budget.remaining, PRESOLVE.seconds):
        return False
    if not view.profile.is_quadratic:
        return True
    return cost is not None and 2 * int((view.instance.weights > cost).sum()) > view.profile.clauses


def _reduces(shared: Shared) -> bool:
    """A large, dense graph would lose no vertex."""
    view, profile = shared.simplified, shared.simplified.profile
    if shared.is_over or not profile.is_quadratic or view.instance.highest_cost > MAX_COST:
        return False
    is_quick = _REDUCTION_SECONDS * profile.size < PRESOLVE.graph_fraction * shared.budget.remaining
    is_small = profile.size <= PRESOLVE.dense_size
    return is_quick and (profile.is_grid_like or is_small or shared.options.exact)
