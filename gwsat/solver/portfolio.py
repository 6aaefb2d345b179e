"""The stages that share the time after rounding, and what each gets of it."""

import threading
from collections.abc import Callable
from functools import cache, partial

import numpy as np

from gwsat.exact.branch_and_bound import NAME, Tree
from gwsat.exact.counting import is_affordable
from gwsat.formulations.choice import formulate
from gwsat.formulations.program import VectorProgram
from gwsat.model.arrays import Assignment
from gwsat.model.budget import Budget, Stage
from gwsat.model.clauses import FlatFormula
from gwsat.model.forking import NO_FORK
from gwsat.model.incumbent import Incumbent
from gwsat.model.options import Options
from gwsat.model.reduction import Instance
from gwsat.search.annealing import improve_by_annealing
from gwsat.search.ising import Ising
from gwsat.search.weighting import improve_by_weighting
from gwsat.solver import effort, footprint
from gwsat.solver.schedule import Task

# PySAT takes clauses one Python list at a time: beyond this, loading alone fills a default run.
_LARGEST_FOR_PYSAT = 4_000_000
# Annealing has mostly found the optimum of a few hundred spins by then.
_FIRST_SWEEPS = 5000


class Portfolio:
    def __init__(
        self,
        starts: list[Assignment],
        incumbent: Incumbent,
        options: Options,
        budget: Budget,
        random: np.random.Generator,
        cores: Stage | None = None,
    ) -> None:
        """`cores` takes the place of RC2, and may have begun."""
        self._given_cores = cores
        self._starts = starts
        self._incumbent = incumbent
        self._options = options
        self._budget = budget
        self._random = random

    def for_quadratic(
        self, instance: Instance, program: VectorProgram | None, is_warm: bool
    ) -> list[Task]:
        """`program` is the relaxation's, which saves building one if it has no terms."""
        self._budget.charge(effort.setup_seconds(instance))
        model = Ising.of(program if program and not program.terms else formulate(instance))
        tasks = [
            Task(
                "local search",
                improve_by_annealing(
                    model, self._starts, self._incumbent, self._budget, random, is_warm
                ),
                bytes_needed=footprint.of_annealing(instance),
            )
            for random in self._random.spawn(self._options.threads)
        ]
        # Cores are weak here, and the annealer turns all its time into quality.
        first_rounds = _FIRST_SWEEPS * model.sweep_seconds
        trees = self._trees(instance, tasks[0].has_had(first_rounds))
        if self._options.exact or instance.size < 30_000:
            share = 4 if self._options.exact else 1 if instance.size < 3000 else 0.03
            if trees and instance.size > 10 * instance.variable_count:  # dense: the tree's ground
                cores = Task("rc2", self._cores(instance), min(share, 0.2), trees[0].has_had(1))
            else:
                cores = Task("rc2", self._cores(instance), share, least_boost=1)
            cores.bytes_needed = footprint.of_cores(instance)
            tasks.append(cores)
        return tasks + trees

    def _trees(self, instance: Instance, is_ready: Callable[[], bool]) -> list[Task]:
        """A task for each thread, all on one tree. It waits for a good answer to prune with."""
        share = effort.tree_share(instance, self._options)
        if share == 0:
            return []
        if "local search" in self._options.without:
            is_ready = Task.is_ready
        tree, lock = (
            cache(partial(Tree, instance, self._incumbent, self._budget, self._random.spawn(1)[0])),
            threading.Lock(),
        )

        needed = footprint.of_tree(instance)

        def explore(random: np.random.Generator) -> Stage:
            with lock:
                shared = tree()
            yield from shared.explore(random)

        return [
            Task(NAME, explore(random), share, is_ready, least_boost=1, bytes_needed=needed)
            for random in self._random.spawn(self._options.threads)
        ]

    def for_clauses(self, formula: FlatFormula) -> list[Task]:
        incumbent, options = self._incumbent, self._options
        tasks = [
            Task(
                "local search",
                improve_by_weighting(formula, self._starts, incumbent, self._budget, random),
                bytes_needed=footprint.of_weighting(formula),
            )
            for random in self._random.spawn(max(1, options.threads - 2))
        ]
        loaded = footprint.of_sat_solver(formula)
        # A huge formula is worth loading only for a first answer, or with time to spare.
        minutes = min(max(self._budget.remaining / 60, 1), 5)
        fits = options.exact or formula.size <= _LARGEST_FOR_PYSAT * minutes
        if formula.hard_count and (fits or incumbent.cost is None):
            tasks.append(Task("sat search", self._guided(formula), bytes_needed=loaded))
        if not fits:
            return tasks
        # Proofs by SAT calls need structure, which a crowded formula of soft clauses seldom has.
        is_crowded = not formula.hard_count and len(formula.clauses) > 4 * formula.variable_count
        core_share = 6 if options.exact else 0.3 if is_crowded else 1 if formula.hard_count else 2
        # A hard core is found after a long silence, so silence is not held against RC2 so much.
        tasks.append(
            Task(
                "rc2",
                self._cores(formula),
                core_share,
                least_boost=1.2,
                bytes_needed=footprint.of_cores(formula),
            )
        )
        earlier = list(tasks)
        affordable = cache(lambda cost: cost is not None and is_affordable(formula, cost))

        def can_tighten() -> bool:
            """It encodes the best cost, so it lets the first rush of improvements pass."""
            return sum(task.spent for task in earlier) > 0.5 and affordable(incumbent.cost)

        tasks.append(
            Task(
                "tightening",
                self._tightening(formula),
                0.2,
                can_tighten,
                bytes_needed=loaded + footprint.OF_COUNTER,
            )
        )
        return tasks + self._trees(formula, tasks[0].has_had(0.1))

    # PySAT is imported only once one of these stages has its turn.
    def _guided(self, formula: FlatFormula) -> Stage:
        with NO_FORK:
            from gwsat.search.guided import improve_by_sat

        yield from improve_by_sat(
            formula, self._starts[0], self._incumbent, self._budget, self._random
        )

    def _cores(self, instance: Instance) -> Stage:
        with NO_FORK:
            from gwsat.exact.rc2 import prove_by_cores

        yield from self._given_cores or prove_by_cores(
            instance.as_formula(), self._incumbent, self._budget
        )

    def _tightening(self, formula: FlatFormula) -> Stage:
        with NO_FORK:
            from gwsat.exact.tightening import tighten

        yield from tighten(formula, self._incumbent, self._budget)
