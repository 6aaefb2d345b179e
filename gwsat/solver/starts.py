"""Starts each stage from the run's state. When, and for how long, is for stages.py to say.

Most stages are imported only here, as loading them all would take longer than a small file does.
"""

import math
import threading
from collections.abc import Callable
from contextlib import closing
from dataclasses import replace
from functools import cache, partial

import numpy as np

from gwsat.bounds.relaxation import Relaxation
from gwsat.exact.lookahead import prove_by_lookahead
from gwsat.formulations.choice import formulate
from gwsat.formulations.program import VectorProgram
from gwsat.model.graph import Graph, is_undirected
from gwsat.options import Options
from gwsat.preprocess.cut_form import cut_form
from gwsat.preprocess.simplification import simplify
from gwsat.repositories.incumbent import Forwarder
from gwsat.rounding.choice import schemes_for
from gwsat.rounding.sampling import Sampling
from gwsat.runtime.budget import BudgetPart, Stage
from gwsat.runtime.forking import NO_FORK
from gwsat.sdp.low_rank import LowRankSolver
from gwsat.sdp.solver import NoSolutionError, Start, VectorSolver
from gwsat.search.clause_weighting import improve_by_weighting
from gwsat.search.lp_guided import improve_near_lp
from gwsat.solver.profile import Profile
from gwsat.solver.shared import Cut, RunState

REDUCTION_SECONDS = 8e-8  # for each entry of a quadratic instance
_SCS_SHARE = 0.7  # of the relaxation's time; the rest is for its proof


def for_a_while(run: RunState, stage: Stage | None, seconds: float) -> Stage:
    """Advances a stage for about `seconds`, and leaves it ready to go on."""
    end = run.budget.spent + seconds
    while stage and run.budget.spent < end and not run.is_over and next(stage, False) is None:
        yield


def completion(run: RunState, seconds: float) -> Stage:
    """Completes a partial warm start, by solving with its literals as hard unit clauses."""
    from gwsat.solver.run import Run  # which is loaded, and imports this

    formula = run.reduction.original.as_formula()
    held = formula.with_hard([[literal] for literal in run.warm_start.partial])
    options = Options(seed=run.options.seed, focus="answer", time_limit=run.options.time_limit)
    forwarder = Forwarder(run.offer_original, formula.variable_count)
    Run(held, options, BudgetPart(run.budget, seconds), forwarder).solve()
    yield


def early_search(run: RunState, setup_seconds: float, seconds: float) -> Stage:
    """Searches for so many seconds, or up to ten times as long for a first gain."""
    run.starts, guess = [run.guess()], run.incumbent.cost
    stages = annealing(run, setup_seconds) if run.profile.is_quadratic else weighting(run, copies=1)
    with closing(stage := stages[0]):
        yield from for_a_while(run, stage, seconds)
        for _ in for_a_while(run, stage, 9 * seconds):
            if run.incumbent.cost != guess:
                return
            yield


def relaxation(run: RunState, name: str, seconds: float, setup_seconds: float) -> Stage:
    end = run.budget.spent + seconds
    program = formulate(run.reduction.working, name)
    run.budget.charge(setup_seconds)
    known, rows = run.warm_start.vectors, np.append(0, run.reduction.kept_variables + 1)
    start = None if known is None else Start(known[rows])
    run.relaxation = relaxed = _relaxer(run, "relaxation", seconds)(program, start)
    try:
        yield from relaxed.run(end)
    except NoSolutionError as error:
        run.relaxation = None
        run.notes.append(f"the relaxation has no solution: {error}")
        return
    run.notes.extend(relaxed.notes())


def triangles(run: RunState, seconds: float, is_sparse: bool) -> Stage:
    assert run.relaxation is not None
    with NO_FORK:
        from gwsat.bounds.sparse_rounds import SparseRounds
        from gwsat.bounds.triangle_rounds import TriangleRounds

    relaxer = _relaxer(run, "triangles", seconds)
    if is_sparse:
        program, (random,) = formulate(run.reduction.working), run.random.spawn(1)
        run.triangles = SparseRounds(run.relaxation, program, relaxer, run.budget, random)
    else:
        run.triangles = TriangleRounds(run.relaxation, relaxer, run.budget)
    try:
        yield from run.triangles.run(seconds)
    except NoSolutionError as error:
        run.notes.append(f"the relaxation with triangles has no solution: {error}")


def _relaxer(
    run: RunState, method: str, seconds: float
) -> Callable[[VectorProgram, Start | None], Relaxation]:
    """Returns a maker of relaxations. It outlives the stage, so it must not refer to the run."""
    options, budget, random, incumbent = run.options, run.budget, run.random, run.incumbent
    most = run.reduction.value(0)

    def solver_of(program: VectorProgram, start: Start | None) -> VectorSolver:
        if options.backend == "lowrank":
            return LowRankSolver(program, random, options.threads, start, budget.memory)
        with NO_FORK:
            from gwsat.sdp.reference import CvxpySolver

        time_limit = math.inf if options.time_limit is None else _SCS_SHARE * seconds
        return CvxpySolver(program, options.tolerance / 10, time_limit, lambda: budget.is_over)

    return lambda program, start: Relaxation(
        *(program, solver_of(program, start), min(most, program.highest_cost)),
        *(options, budget, random),
        on_proof=lambda proof: incumbent.offer_bound(math.ceil(proof.bound), method),
    )


def rounding(run: RunState, rounds: float, most_seconds: float) -> Stage:
    assert run.relaxation is not None
    name, vectors = run.relaxation.program.name, run.relaxation.solver.vectors()
    run.sampling = sampling = Sampling(run.instance, schemes_for(name, run.instance, vectors))
    end = run.budget.spent + min(rounds * sampling.round_seconds, most_seconds)
    while True:
        yield from sampling.draw_round(run.incumbent, run.budget, run.random)
        if run.is_over or run.budget.spent >= end:
            return


def simplification(run: RunState, seconds_to_eliminate: float) -> list[Stage]:
    """Simplifies the formula at once, and so returns no stage that would take turns."""
    cost, proof = run.incumbent.cost, run.proof.branch()
    simplified = simplify(run.reduction, cost, run.budget, seconds_to_eliminate, proof)
    run.proof = proof.branch(simplified)
    run.proof.claim(0)
    kept = np.searchsorted(run.reduction.kept_variables, simplified.kept_variables)
    run.instance, run.starts = simplified.working, [start[kept] for start in run.starts]
    # The annealer takes its model from the relaxation, which never sees the simplified formula.
    run.profile = replace(Profile.of(run.instance), is_quadratic=False)
    run.search_incumbent = run.incumbent.through(simplified)
    if not simplified.infeasible:
        run.search_incumbent.offer(run.starts[0])
    return []


def graph_reduction(run: RunState, seconds_for_blocks: float, least_gain: float) -> Stage:
    """Sets `run.cut`. All stages take it if it has lost the share `least_gain` of the variables."""
    with NO_FORK:
        from gwsat.exact.blocks import without_small_blocks

    form, proof = cut_form(run.reduction), run.proof.branch()
    proof.write("graph", len(form.eliminated), form.eliminated)
    run.budget.charge(3e-4 + REDUCTION_SECONDS * run.profile.size)
    (random,) = run.search_random.spawn(1)
    form = yield from without_small_blocks(form, seconds_for_blocks, run.budget, random, proof)
    proof = proof.branch(form)
    proof.claim(0)
    graph, starts = form.working, [form.of_base(start) for start in run.starts]
    assert isinstance(graph, Graph)
    run.cut = Cut(graph, run.incumbent.through(form), proof)
    run.cut.incumbent.offer(starts[0])
    if graph.variable_count < (1 - least_gain) * run.profile.variables:
        if not is_undirected(run.instance):
            _ = run.pool  # cores keep to the clauses
        run.instance, run.profile, run.starts = graph, Profile.of(graph), starts
        run.search_incumbent, run.proof = run.cut.incumbent, proof


def annealing(run: RunState, setup_seconds: float) -> list[Stage]:
    with NO_FORK:
        from gwsat.search.annealing import improve_by_annealing
        from gwsat.search.ising import Ising

    run.budget.charge(setup_seconds)
    is_relaxed = run.instance is run.reduction.working
    program = run.relaxation.program if run.relaxation and is_relaxed else None
    model = Ising.of(program if program and not program.terms else formulate(run.instance))
    run.sweep_seconds, is_warm = model.sweep_seconds, bool(run.warm_start.assignments)
    return [
        improve_by_annealing(model, run.starts, run.search_incumbent, run.budget, random, is_warm)
        for random in run.search_random.spawn(run.options.threads)
    ]


def weighting(run: RunState, copies: int) -> list[Stage]:
    formula = run.instance.as_formula()
    return [
        improve_by_weighting(formula, run.starts, run.search_incumbent, run.budget, random)
        for random in run.search_random.spawn(copies)
    ]


def mending(run: RunState, copies: int) -> list[Stage]:
    formula = run.instance.as_formula()
    with NO_FORK:
        from gwsat.search.lns import improve_by_lns

    return [
        improve_by_lns(formula, run.search_incumbent, run.budget, random)
        for random in run.search_random.spawn(copies)
    ]


def core_boosted_lns(run: RunState) -> Stage:
    with NO_FORK:
        from gwsat.search.core_boosting import improve_with_cores

    pool, (random,) = run.pool, run.search_random.spawn(1)
    return improve_with_cores(pool.formula, pool.cores, pool.incumbent, run.budget, random)


def branch_and_bound(run: RunState) -> list[Stage]:
    """Returns a stage for each thread. They share one tree, which the first to run builds."""
    with NO_FORK:
        from gwsat.exact.sdp_tree.tree import Tree

    (random,), lock = run.search_random.spawn(1), threading.Lock()
    tree = cache(
        partial(Tree, run.instance, run.search_incumbent, run.budget, random, run.proof.branch())
    )

    def explore(random: np.random.Generator) -> Stage:
        with lock:
            shared = tree()
        yield from shared.explore(random)

    return list(map(explore, run.search_random.spawn(run.options.threads)))


def odd_cycles(run: RunState, widest_gap: float) -> Stage:
    cut, (random,) = run.cut, run.search_random.spawn(1)
    assert cut is not None
    with NO_FORK:
        from gwsat.exact.odd_cycles import CycleTree

    tree = CycleTree(
        cut.graph, cut.incumbent, run.budget, random, cut.proof.branch(), run.lp_solution
    )
    yield from tree.explore(widest_gap)


def cycle_search(run: RunState) -> Stage:
    cut, (random,) = run.cut, run.search_random.spawn(1)
    assert cut is not None
    with NO_FORK:
        from gwsat.search.lp_guided_cuts import improve_near_cycles

    return improve_near_cycles(cut.graph, run.lp_solution, cut.incumbent, run.budget, random)


def lookahead(run: RunState) -> Stage:
    formula = run.instance.as_formula()
    return prove_by_lookahead(formula, run.search_incumbent, run.budget, run.proof)


def lp_search(run: RunState) -> Stage:
    formula, (random,) = run.instance.as_formula(), run.search_random.spawn(1)
    return improve_near_lp(formula, run.lp_solution, run.search_incumbent, run.budget, random)


def linear_program(run: RunState, widest_gap: float) -> Stage:
    with NO_FORK:
        from gwsat.exact.lp.branch_and_cut import prove_by_lp

    notes, note = run.notes, f"the LP left out rows that {run.budget.memory} has no room for"

    def on_full() -> None:
        notes.extend([note] * (note not in notes))

    yield from prove_by_lp(run.pool, run.budget, run.lp_solution, widest_gap, on_full)


def model_near_start(run: RunState) -> Stage:
    with NO_FORK:
        from gwsat.search.first_model import model_near

    def refute() -> None:
        if run.options.certifies:
            run.notes.append("the sat search logs no proof, so its refutation was not used")
        else:
            run.search_incumbent.declare_infeasible("sat search")

    yield from model_near(
        run.instance.as_formula(),
        run.starts[0],
        run.search_incumbent,
        run.budget,
        refute,
    )


def cadical(run: RunState, *, takes_soft_clauses: bool) -> Stage:
    with NO_FORK:
        from gwsat.search.first_model import any_model, model_of_all

    search = model_of_all if takes_soft_clauses else any_model
    yield from search(
        run.instance.as_formula(), run.search_incumbent, run.budget, run.proof.branch()
    )


def cores(run: RunState) -> Stage:
    with NO_FORK:
        from gwsat.exact.cores.oll import prove_by_cores

    yield from run.kept_cores or prove_by_cores(run.pool, run.budget)
