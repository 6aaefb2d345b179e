"""One run on one instance: formulate, relax, bound, round, improve, prove."""

import math
from functools import cached_property

import numpy as np

from gwsat.bounds.prover import Proof
from gwsat.formulations.choice import formulate
from gwsat.formulations.program import VectorProgram
from gwsat.model.arrays import Assignment
from gwsat.model.budget import Budget, Stage
from gwsat.model.graph import Graph
from gwsat.model.incumbent import Incumbent, Listener
from gwsat.model.options import Options
from gwsat.model.reduction import Instance, normalise
from gwsat.rounding.choice import schemes_for
from gwsat.sdp.low_rank import LowRankSolver
from gwsat.sdp.solver import NoSolutionError, VectorSolver
from gwsat.search.annealing import improve_by_annealing
from gwsat.search.ising import Ising
from gwsat.search.weighting import improve_by_weighting, majority_assignment
from gwsat.solver import effort
from gwsat.solver.blas import single_threaded_blas
from gwsat.solver.relaxation import Relaxation
from gwsat.solver.sampling import Sampling
from gwsat.solver.schedule import Schedule, Task


class Run:
    """Another thread may stop its budget and read its state at any moment."""

    def __init__(
        self, instance: Instance, options: Options, budget: Budget, listener: Listener
    ) -> None:
        self.options = options
        self.budget = budget
        self.reduction = normalise(instance)
        self.incumbent = Incumbent(self.reduction, listener, options.gap)
        self.schedule = Schedule(self.incumbent, budget)
        self.relaxation: Relaxation | None = None
        self.sampling: Sampling | None = None
        self.notes: list[str] = []
        self._working = self.reduction.working
        self._random = np.random.default_rng(options.seed)

    def solve(self) -> None:
        options, working = self.options, self._working
        self.budget.work_limit = effort.work_limit(working, options)
        if self.incumbent.settled:
            return
        if options.method == "auto" or working.variable_count == 0:
            # So that there is something to print, however early the run is stopped.
            self.incumbent.offer(self._first_guess())
        with single_threaded_blas():
            if reason := effort.reason_not_to_relax(working, options, self.budget):
                self.notes.append(f"the relaxation was skipped: {reason}")
            else:
                seconds = effort.relaxation_seconds(working, options, self.budget)
                self.schedule.finish("relaxation", self._relax(seconds))
            if self.relaxation and not self.incumbent.standing.infeasible:
                self.schedule.finish("rounding", self._round(self.relaxation))
            if options.method == "auto" and not (self.incumbent.settled or self.budget.exhausted):
                self.schedule.share(self._search_and_proof(), options.threads)
        if options.method == "gw" and self.sampling and self.incumbent.cost is None:
            self.notes.append("no rounded sample satisfies the hard clauses; method auto seeks one")

    def bound(self) -> None:
        self.budget.work_limit = effort.relaxation_work_limit(self._working)
        if self.incumbent.settled:
            return
        with single_threaded_blas():
            self.schedule.finish("relaxation", self._relax(self.budget.remaining))

    def _relax(self, seconds: float) -> Stage:
        end = self.budget.spent + seconds
        program = formulate(self._working, self.options.relaxation)
        self.budget.charge(effort.setup_seconds(self._working))
        solver = self._vector_solver(program, seconds)
        best_value = min(self.reduction.value(0), program.highest_cost)
        relaxation = Relaxation(
            program, solver, best_value, self.options, self.budget, self._random, self._accept
        )
        self.relaxation = relaxation
        try:
            yield from relaxation.run(end)
        except NoSolutionError as error:
            self.relaxation = None
            self.notes.append(f"the relaxation has no solution: {error}")
            return
        if relaxation.too_large_to_factor:
            self.notes.append("a factorisation was out of reach, so the proved bound is weak")
        elif not relaxation.converged:
            self.notes.append("the relaxation was stopped early; its bound holds all the same")

    def _vector_solver(self, program: VectorProgram, seconds: float) -> VectorSolver:
        if self.options.backend == "lowrank":
            return LowRankSolver(program, self._random, self.options.threads)
        from gwsat.sdp.reference import CvxpySolver

        time_limit = math.inf if self.options.time_limit is None else 0.7 * seconds
        return CvxpySolver(program, self.options.tolerance / 10, time_limit)

    def _accept(self, proof: Proof) -> None:
        self.incumbent.offer_bound(math.ceil(proof.bound))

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

    def _search_and_proof(self) -> list[Task]:
        working, incumbent, budget = self._working, self.incumbent, self.budget
        starts = self.sampling.best_samples if self.sampling else [self._first_guess()]
        tasks = []
        if incumbent.cost is None:
            tasks.append(Task("sat", self._first_model(starts[0]), share=4))
        # With several threads, each can have a search of its own.
        for random in self._random.spawn(self.options.threads):
            if effort.is_quadratic(working):
                search = improve_by_annealing(self._ising, starts, incumbent, budget, random)
            else:
                formula = working.as_formula()
                search = improve_by_weighting(formula, starts, incumbent, budget, random)
            tasks.append(Task("local search", search))
        if share := effort.core_share(working, self.options):
            tasks.append(Task("rc2", self._cores(), share))
        return tasks

    @cached_property
    def _ising(self) -> Ising:
        program = self.relaxation.program if self.relaxation else None
        self.budget.charge(effort.setup_seconds(self._working))
        return Ising.of(program if program and not program.terms else formulate(self._working))

    # PySAT is imported only once one of these two stages has its turn.
    def _first_model(self, phases: Assignment) -> Stage:
        from gwsat.search.first_model import find_first_model

        formula = self._working.as_formula()
        yield from find_first_model(formula, phases, self.incumbent, self.budget)

    def _cores(self) -> Stage:
        from gwsat.exact.rc2 import prove_by_cores

        yield from prove_by_cores(self._working.as_formula(), self.incumbent, self.budget)
