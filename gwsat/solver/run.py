"""One run on one instance: formulate, relax, bound, round, simplify, improve, prove."""

import math
import weakref
from contextlib import closing
from functools import partial

import numpy as np

from gwsat.bounds.certificate import Certificate, make_certificate
from gwsat.bounds.prover import Proof
from gwsat.exact.branch_and_bound import NAME as TREE
from gwsat.formulations.choice import formulate
from gwsat.formulations.program import VectorProgram
from gwsat.formulations.triangles import MAX_ORDER
from gwsat.model.arrays import Assignment
from gwsat.model.budget import PASS_SECONDS, Budget, Stage
from gwsat.model.forking import NO_FORK, cached_property
from gwsat.model.graph import Graph
from gwsat.model.incumbent import Incumbent, Listener
from gwsat.model.options import Options
from gwsat.model.reduction import Instance, normalise, unreduced
from gwsat.rounding.choice import schemes_for
from gwsat.sdp.low_rank import LowRankSolver
from gwsat.sdp.solver import NoSolutionError, Start, VectorSolver
from gwsat.search.simplification import simplify
from gwsat.search.weighting import majority_assignment
from gwsat.solver import effort, footprint
from gwsat.solver.blas import single_threaded_blas
from gwsat.solver.head_start import HeadStart
from gwsat.solver.portfolio import Portfolio
from gwsat.solver.relaxation import Relaxation
from gwsat.solver.sampling import Sampling
from gwsat.solver.schedule import Schedule, Task
from gwsat.solver.triangle_rounds import TriangleRounds


class Run:
    """Another thread may stop its budget and read its state at any moment."""

    def __init__(
        self, instance: Instance, options: Options, budget: Budget, listener: Listener
    ) -> None:
        self.options = options
        self.budget = budget
        self.reduction = normalise(instance)
        self.incumbent = Incumbent(self.reduction, listener, options.gap)
        # The parts of a run refer to it weakly, so that it is freed as soon as it is over.
        self._weak_self = run = weakref.proxy(self)
        self.schedule = Schedule(self.incumbent, budget, lambda *drop: run._on_drop(*drop))
        self.listener = listener
        self.relaxation: Relaxation | None = None
        self.triangles: TriangleRounds | None = None
        self.sampling: Sampling | None = None
        self.notes: list[str] = []
        self._working = self.reduction.working
        self._head_start = HeadStart()
        self._has_started = False
        self._provers: set[str] = set()  # the stages that could finish an exact run
        self._random = np.random.default_rng(options.seed)

    def start(self, head_start: HeadStart) -> None:
        """So that there is something to give, however early the run is stopped."""
        self._has_started = True
        if self.options.method == "auto":
            self._head_start = head_start
        for assignment in self._head_start.assignments:
            self._whole.offer(assignment)
        if self._head_start.bound:
            self._whole.offer_bound(self._head_start.bound, "an earlier solve")
        has_guess = self.options.method == "auto" or self._working.variable_count == 0
        if has_guess and not self.incumbent.settled:
            self.incumbent.offer(self._first_guess())

    def solve(self) -> None:
        try:
            self._solve()
        except MemoryError:  # between two stages
            self._on_drop("", "the run ended early: it ran out of memory", True)

    def _on_drop(self, name: str, message: str, is_fault: bool) -> None:
        self.notes.append(message)
        if is_fault:
            self.listener.on_fault(message)
        if name in self._provers:
            self._expect_proof_from(self._provers)

    def _expect_proof_from(self, stages: set[str]) -> None:
        """With none left, an exact run would never end."""
        self._provers = stages - self.schedule.dropped.keys()
        if self.options.exact and not self._provers:
            self.budget.work_limit = self.budget.spent + effort.ordinary_seconds(self._working)

    def _solve(self) -> None:
        self.budget.work_limit = effort.work_limit(self._working, self.options)
        if not self._has_started:
            self.start(HeadStart())
        if self.incumbent.standing.infeasible:
            return
        if self._head_start.cores is None:
            self._relax_and_search(None)
            return
        with closing(self._head_start.cores(self._whole)) as cores:
            seconds = effort.opening_core_seconds(self._working, self.options, self.budget)
            seconds *= not self._searches_first
            self.schedule.begin("rc2", cores, seconds)
            if seconds and self.incumbent.settled:
                self.notes.append("the relaxation was skipped: the run ended before its turn")
            else:
                self._relax_and_search(cores)

    @property
    def has_vectors(self) -> bool:
        """That are worth going on from."""
        is_whole = self.relaxation is not None and "relaxation" not in self.schedule.dropped
        return is_whole and not self.incumbent.standing.infeasible

    @property
    def _searches_first(self) -> bool:
        has_answer = self._head_start.searches_first and self.incumbent.cost is not None
        return has_answer and not self.options.insists_on_relaxation

    @cached_property
    def _whole(self) -> Incumbent:
        """For offers in the original instance's terms."""
        return self.incumbent.through(unreduced(self.reduction.original))

    def _relax_and_search(self, cores: Stage | None) -> None:
        options, working = self.options, self._working
        reason = effort.reason_not_to_relax(working, options, self.budget)
        if (
            not reason
            and self._head_start.assignments
            and self.incumbent.settled
            and not options.insists_on_relaxation
        ):
            reason = "the first answer left nothing to prove"
        if reason:
            self.notes.append(f"the relaxation was skipped: {reason}")
        relaxes = not reason and "relaxation" not in options.without
        relaxes_first = (
            relaxes and effort.relaxes_first(working, options) and not self._searches_first
        )
        with single_threaded_blas():
            if relaxes_first:
                seconds = effort.relaxation_seconds(working, options, self.budget)
                self.schedule.finish("relaxation", self._relax(seconds))
            if self.relaxation and self.has_vectors:
                self.schedule.finish("rounding", self._round(self.relaxation))
            if options.must_relax or options.triangles:
                self._add_triangles(effort.relaxation_seconds(working, options, self.budget))
            if options.method == "auto" and not (self.incumbent.settled or self.budget.exhausted):
                tasks = [
                    task
                    for task in self._search_and_proof(cores)
                    if task.name not in options.without
                ]
                if relaxes and not relaxes_first:
                    tasks.append(Task("relaxation", self._relax(math.inf), share=0.1))
                self._expect_proof_from({task.name for task in tasks} & {"rc2", TREE})
                self.schedule.share(tasks, options.threads)
        if relaxes and self.relaxation is None and "relaxation" not in self.schedule.accounts:
            self.notes.append("the relaxation was skipped: the run ended before its turn")
        if options.method == "gw" and self.sampling and self.incumbent.cost is None:
            self.notes.append("no rounded sample satisfies the hard clauses; method auto seeks one")

    def bound(self) -> None:
        self.budget.work_limit = effort.relaxation_work_limit(self._working)
        if self.incumbent.settled:
            return
        with single_threaded_blas():
            self.schedule.finish("relaxation", self._relax(self.budget.remaining))
            self._add_triangles(self.budget.remaining)

    def certificate(self) -> Certificate:
        if self.relaxation is None:
            return make_certificate(self.reduction, None, None)
        name = self.relaxation.program.name
        if self.triangles and (best := self.triangles.best):
            return make_certificate(self.reduction, name, best.proof, best.triangles)
        return make_certificate(self.reduction, name, self.relaxation.proof)

    def _relax(self, seconds: float) -> Stage:
        end = self.budget.spent + seconds
        if (name := self._relaxation_that_fits(seconds)) is None:
            return
        program = formulate(self._working, name)
        self.budget.charge(effort.setup_seconds(self._working))
        known, rows = self._head_start.vectors, np.append(0, self.reduction.kept_variables + 1)
        start = None if known is None else Start(known[rows])
        relaxation = self._relaxation_of(program, start, "relaxation", seconds)
        self.relaxation = relaxation
        try:
            yield from relaxation.run(end)
        except NoSolutionError as error:
            self.relaxation = None
            self.notes.append(f"the relaxation has no solution: {error}")
            return
        self.notes += relaxation.notes()

    def _relaxation_that_fits(self, seconds: float) -> str | None:
        working, options = self._working, self.options
        name = effort.relaxation_name(working, options, seconds)
        if self.budget.memory.shortage(footprint.of_relaxation(working, name)):
            name = options.relaxation  # unless one was asked for, the paper's, which is the least
        needed = footprint.of_relaxation(working, name)
        if options.backend == "cvxpy":
            needed += footprint.of_cvxpy(working)
        return name if self.schedule.admits("relaxation", needed) else None

    def _add_triangles(self, seconds: float) -> None:
        base = self.relaxation
        if base is None or not self.has_vectors or self.budget.exhausted:
            return
        if self.options.triangles and base.program.order > MAX_ORDER:
            self.notes.append(
                f"triangles were skipped: they take at most {MAX_ORDER - 1} variables"
            )
        elif seconds := effort.triangle_seconds(self._working, self.options, seconds):
            if not self.schedule.admits("triangles", footprint.of_triangles(self._working)):
                return
            relaxation_of = partial(
                Run._relaxation_of, self._weak_self, method="triangles", seconds=seconds
            )
            self.triangles = TriangleRounds(base, relaxation_of, self.budget)
            try:
                self.schedule.finish("triangles", self.triangles.run(seconds))
            except NoSolutionError as error:
                self.notes.append(f"the relaxation with triangles has no solution: {error}")

    def _relaxation_of(
        self, program: VectorProgram, start: Start | None, method: str, seconds: float
    ) -> Relaxation:
        incumbent = self.incumbent

        def accept(proof: Proof) -> None:
            incumbent.offer_bound(math.ceil(proof.bound), method)

        solver = self._vector_solver(program, start, seconds)
        best_value = min(self.reduction.value(0), program.highest_cost)
        return Relaxation(
            program, solver, best_value, self.options, self.budget, self._random, accept
        )

    def _vector_solver(
        self, program: VectorProgram, start: Start | None, seconds: float
    ) -> VectorSolver:
        if self.options.backend == "lowrank":
            threads, memory = self.options.threads, self.budget.memory
            return LowRankSolver(program, self._random, threads, start, memory)
        with NO_FORK:
            from gwsat.sdp.reference import CvxpySolver

        budget = self.budget
        time_limit = math.inf if self.options.time_limit is None else 0.7 * seconds
        return CvxpySolver(program, self.options.tolerance / 10, time_limit, lambda: budget.is_over)

    def _round(self, relaxation: Relaxation) -> Stage:
        schemes = schemes_for(relaxation.program.name, self._working, relaxation.solver.vectors())
        self.sampling = sampling = Sampling(self._working, schemes)
        end = self.budget.spent + effort.rounding_seconds(
            sampling.round_seconds, self.options, self.budget
        )
        while True:
            yield from sampling.draw_round(self.incumbent, self.budget, self._random)
            if self.incumbent.settled or self.budget.exhausted or self.budget.spent >= end:
                return

    def _first_guess(self) -> Assignment:
        if isinstance(self._working, Graph):
            return self._random.random(self._working.variable_count) < 0.5
        return majority_assignment(self._working)

    def _search_and_proof(self, cores: Stage | None) -> list[Task]:
        working, incumbent, (random,) = self._working, self.incumbent, self._random.spawn(1)
        starts = self.sampling.best_samples if self.sampling else [self._first_guess()]
        starts = [
            each[self.reduction.kept_variables] for each in self._head_start.assignments
        ] + starts
        if effort.is_quadratic(working):
            if not self.schedule.admits("local search", footprint.of_ising_model(working)):
                return []
            portfolio = Portfolio(starts, incumbent, self.options, self.budget, random, cores)
            program = self.relaxation.program if self.relaxation else None
            return portfolio.for_quadratic(working, program, bool(self._head_start.assignments))
        if "simplification" not in self.options.without and self.schedule.admits(
            "simplification", footprint.of_simplification(working)
        ):
            simplified = simplify(self.reduction, incumbent.cost)
            self.budget.charge(25 * PASS_SECONDS * working.size)
            kept = np.searchsorted(self.reduction.kept_variables, simplified.kept_variables)
            starts, working = [start[kept] for start in starts], simplified.working
            incumbent = incumbent.through(simplified)
            if not simplified.infeasible:
                incumbent.offer(starts[0])
        if incumbent.settled:
            return []
        portfolio = Portfolio(starts, incumbent, self.options, self.budget, random, cores)
        return portfolio.for_clauses(working.as_formula())
