"""Runs the steps of Goemans and Williamson's algorithm, on the normalised instance.

A step that is handed None does nothing: the one before it lacked memory or found no solution.
"""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from gwsat.bounds.prover import DualBound
from gwsat.bounds.relaxation import Relaxation
from gwsat.formulations import choice
from gwsat.formulations.program import VectorProgram
from gwsat.formulations.triangles import MAX_ORDER
from gwsat.parameters import ROUNDING, SDP, TRIANGLES
from gwsat.proof.veripb.limits import MOST_SDP_VARIABLES, reachable_bound
from gwsat.rounding.choice import schemes_for
from gwsat.rounding.sampling import Sampling
from gwsat.runtime.budget import Stage
from gwsat.runtime.forking import NO_FORK
from gwsat.sdp.low_rank import LowRankSolver
from gwsat.sdp.solver import NoSolutionError, Start, VectorSolver
from gwsat.solver.relaxation_rules import (
    NAME,
    bytes_to_relax,
    seconds_to_relax,
    strongest_relaxation,
    takes_its_bound,
)
from gwsat.solver.shared import Shared


def formulate(shared: Shared) -> VectorProgram | None:
    name, program = strongest_relaxation(shared, seconds_to_relax(shared)), None
    if shared.stages.admits(NAME, bytes_to_relax(shared, name)):
        with shared.stages.turn(NAME):
            program = program_named(shared, name)
    return program


def relax_and_bound(shared: Shared, program: VectorProgram | None) -> Relaxation | None:
    if program is not None:
        shared.stages.finish(NAME, relaxation_stage(shared, program, seconds_to_relax(shared)))
    return usable_relaxation(shared)


def round_vectors(shared: Shared, relaxation: Relaxation | None) -> None:
    if relaxation is not None and shared.stages.admits("rounding"):
        shared.stages.finish("rounding", _rounding_stage(shared, relaxation))
        if shared.options.method == "gw" and shared.incumbent.cost is None:
            shared.notes.append(
                "no rounded sample satisfies the hard clauses; method auto seeks one"
            )


def tighten_bound(shared: Shared, relaxation: Relaxation | None) -> None:
    profile, options = shared.normalised.profile, shared.options
    if relaxation is None or shared.budget.exhausted or not _wants_triangles(shared):
        return
    is_large = profile.is_quadratic and not profile.fits_dense_sdp(exact=False)
    is_too_large = profile.variables >= MAX_ORDER
    is_sparse = is_large and options.backend == "lowrank" and (profile.is_sparse or is_too_large)
    if is_too_large and not is_sparse:
        shared.notes.append(f"triangles were skipped: they take at most {MAX_ORDER - 1} variables")
        return
    dense_bytes = bytes_to_relax(shared, "llz") + profile.bytes(0, per_pair=12)
    if shared.stages.admits("triangles", profile.bytes(400, 8000) if is_sparse else dense_bytes):
        seconds = seconds_to_relax(shared)
        if options.triangles is None and options.time_limit is None:
            seconds = min(seconds, TRIANGLES.seconds)
        shared.stages.finish("triangles", triangle_stage(shared, relaxation, seconds, is_sparse))


def usable_relaxation(shared: Shared) -> Relaxation | None:
    """Returns the relaxation, if it has left vectors that later stages can use."""
    is_usable = NAME not in shared.stages.dropped and not shared.incumbent.bounds.infeasible
    return shared.relaxation if is_usable else None


def counted_bound(shared: Shared, name: str) -> Callable[[DualBound], DualBound | None]:
    """Returns a function from a dual bound to the bound to report, or to None if there is none.

    For VeriPB, the bound is lowered to what a proof with integer coefficients reaches.
    """
    if not takes_its_bound(shared, name):
        return lambda _: None
    if not shared.options.for_veripb:
        return lambda dual: dual
    highest = shared.normalised.instance.highest_cost
    return lambda dual: replace(dual, bound=reachable_bound(dual.bound, dual.duals, highest))


def program_named(shared: Shared, name: str) -> VectorProgram:
    program = choice.formulate(shared.normalised.instance, name)
    shared.budget.charge(shared.normalised.profile.formulation_seconds)
    return program


def relaxation_stage(shared: Shared, program: VectorProgram, seconds: float) -> Stage:
    end, known = shared.budget.spent + seconds, shared.warm_start.vectors
    rows = np.append(0, shared.reduction.kept_variables + 1)
    start = None if known is None else Start(known[rows])
    shared.relaxation = relaxation = _factory(shared, NAME, program.name, seconds)(program, start)
    try:
        yield from relaxation.run(end)
        shared.notes.extend(relaxation.notes())
    except NoSolutionError as error:
        shared.relaxation = None
        shared.notes.append(f"the relaxation has no solution: {error}")


def triangle_stage(shared: Shared, base: Relaxation, seconds: float, is_sparse: bool) -> Stage:
    with NO_FORK:
        from gwsat.bounds.sparse_rounds import SparseRounds
        from gwsat.bounds.triangle_rounds import TriangleRounds

    factory, budget = _factory(shared, "triangles", base.program.name, seconds), shared.budget
    if is_sparse:
        program, random = choice.formulate(shared.normalised.instance), shared.random("separation")
        shared.triangles = SparseRounds(base, program, factory, budget, random)
    else:
        shared.triangles = TriangleRounds(base, factory, budget)
    try:
        yield from shared.triangles.run(seconds)
    except NoSolutionError as error:
        shared.notes.append(f"the relaxation with triangles has no solution: {error}")


def _wants_triangles(shared: Shared) -> bool:
    """Unasked, only small runs get them that are made for their bound, or have no SDP tree."""
    profile, options = shared.normalised.profile, shared.options
    if options.triangles is not None:
        return options.triangles
    is_default = (options.method, options.backend, options.relaxation) == (
        "auto",
        "lowrank",
        "auto",
    )
    is_small = profile.longest_clause <= 2 and profile.variables <= TRIANGLES.variables
    lacks_tree = options.for_veripb and profile.variables <= MOST_SDP_VARIABLES
    return (options.must_relax or shared.only_bounds or lacks_tree) and is_small and is_default


def _rounding_stage(shared: Shared, relaxation: Relaxation) -> Stage:
    instance, budget, random = shared.normalised.instance, shared.budget, shared.random("rounding")
    schemes = schemes_for(relaxation.program.name, instance, relaxation.solver.vectors())
    shared.sampling = sampling = Sampling(instance, schemes)
    if shared.options.method == "auto":
        seconds = min(
            ROUNDING.rounds * sampling.round_seconds, ROUNDING.fraction * budget.remaining
        )
    else:
        rounds = ROUNDING.paper_rounds if shared.options.time_limit is None else math.inf
        seconds = rounds * sampling.round_seconds
    end = budget.spent + seconds
    while True:
        yield from sampling.draw_round(shared.incumbent, budget, random)
        if shared.is_over or budget.spent >= end:
            return


def _factory(
    shared: Shared, stage: str, name: str, seconds: float
) -> Callable[[VectorProgram, Start | None], Relaxation]:
    """Returns a maker of relaxations. `shared` will hold it, so it must not refer to `shared`."""
    options, budget, incumbent = shared.options, shared.budget, shared.incumbent
    random, most = shared.random(stage), shared.reduction.value(0)
    counted = counted_bound(shared, name)

    def offer(dual: DualBound) -> None:
        if taken := counted(dual):
            incumbent.offer_bound(math.ceil(taken.bound), stage)

    def solver_of(program: VectorProgram, start: Start | None) -> VectorSolver:
        if options.backend == "lowrank":
            return LowRankSolver(program, random, options.threads, start, budget.memory)
        with NO_FORK:
            from gwsat.sdp.reference import CvxpySolver

        time_limit = math.inf if options.time_limit is None else SDP.scs_fraction * seconds
        return CvxpySolver(program, options.tolerance / 10, time_limit, lambda: budget.is_over)

    return lambda program, start: Relaxation(
        *(program, solver_of(program, start), min(most, program.highest_cost)),
        *(options, budget, random),
        on_bound=offer,
    )
