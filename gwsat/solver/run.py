"""Runs the stages on one instance. `Run.solve` is the outline, and stages.py fills it in."""

import math
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from dataclasses import replace
from functools import partial

from gwsat.repositories.exact_incumbent import ExactIncumbent
from gwsat.runtime.blas import single_threaded_blas
from gwsat.runtime.forking import NO_FORK
from gwsat.solver import stages
from gwsat.solver.row import Phase, Row
from gwsat.solver.scheduler import Task
from gwsat.solver.shared import RunState, WarmStart


class Run(RunState):
    _has_started = False

    def solve(self) -> None:
        """Looks for the best answer and the best bound, until the two meet or the budget ends."""
        if not isinstance(self.best, ExactIncumbent):
            return self._solve()
        with NO_FORK:
            from gwsat.solver.refinement import solve_and_refine

        return solve_and_refine(self, self._solve)

    def _solve(self) -> None:
        if not self._has_started:
            self.start(WarmStart())
        if self.incumbent.bounds.infeasible:
            return
        with self._working():
            self._finish(Phase.FIRST_ANSWER)
            if self.scheduler.accounts and self.incumbent.settled:  # most small calls end here
                self.notes.append(stages.NO_TURN_TO_RELAX)
                return
            is_tiny = self.profile.variables <= stages.FEW_VARIABLES  # BLAS would start no thread
            with nullcontext() if is_tiny else single_threaded_blas():
                self._relax_and_search()

    def bound(self) -> None:
        """Proves the relaxation's bound, and looks for no answer."""
        self.only_bounds = True
        if not self.incumbent.settled:
            with self._working(), single_threaded_blas():
                self._finish(Phase.RELAX)
                self._finish(Phase.STRENGTHEN)

    def start(self, warm_start: WarmStart) -> None:
        """Offers a first guess, so that there is something to give however early the run ends."""
        self._has_started = True
        if self.options.method == "auto":
            self.warm_start = warm_start
        if self.options.certifies:  # no proof has a record of earlier solves
            self.warm_start = replace(self.warm_start, bound=0, cores=None)
        for assignment in self.warm_start.assignments:
            self.offer_original(assignment)
        if self.warm_start.bound:
            self.original_incumbent.offer_bound(self.warm_start.bound, "an earlier solve")
        has_guess = self.options.method == "auto" or self.profile.variables == 0
        if has_guess and not self.incumbent.settled and not self._guesses_later:
            self.incumbent.offer(self.guess())

    @property
    def _guesses_later(self) -> bool:
        """Tells whether a SAT solver will have a model about as soon as a guess could be made."""
        is_small = self.profile.size <= stages.LARGEST_FOR_A_LATE_GUESS
        has_time = (
            self.options.time_limit is None or self.options.time_limit > stages.OPENING_SECONDS
        )
        return is_small and has_time and bool(self.warm_start.cores and self.profile.hard_clauses)

    def _relax_and_search(self) -> None:
        if self._guesses_later and not self.incumbent.settled:
            self.incumbent.offer(self.guess())
        deferred = self._finish(Phase.RELAX)
        self._finish(Phase.ROUND)
        self._finish(Phase.STRENGTHEN)
        if self.options.method == "auto" and not self.is_over:
            self._finish(Phase.EXHAUST)
        if self.options.method == "auto" and not self.is_over:
            self._gather_starts()
            self._finish(Phase.SIMPLIFY)
            self._share_the_time(deferred)
        self._note_what_is_missing(deferred)

    @contextmanager
    def _working(self) -> Iterator[None]:
        self.budget.work_limit = stages.work_limit(self)
        if self.warm_start.cores:
            self.kept_cores = self.warm_start.cores(self.original_incumbent)
        try:
            yield
        except MemoryError:  # the schedule has caught any that came within a stage's turn
            self.scheduler.note_fault("the run ended early: it ran out of memory")
        finally:
            if self.kept_cores:
                self.kept_cores.close()

    def _finish(self, phase: Phase) -> list[Task]:
        """Runs each of the phase's stages to its end, and returns those that are put off."""
        deferred = []
        for row in self._rows(phase):
            if row.is_deferred(self):
                deferred += self._tasks(row)
            else:
                self.scheduler.finish(self._tasks(row))
        return deferred

    def _share_the_time(self, deferred: list[Task]) -> None:
        if not self.incumbent.settled:
            tasks = [task for row in self._rows(Phase.SHARE) for task in self._tasks(row)]
            patience = stages.ordinary_seconds(self.reduction.working.size)
            self.scheduler.share(tasks + deferred, self.options.threads, patience)

    def _rows(self, phase: Phase) -> Iterator[Row]:
        for row in stages.STAGES:
            if row.phase is phase and row.name not in self.options.without and row.applies(self):
                if note := row.why_not(self):
                    self.notes.append(note)
                else:
                    yield row

    def _tasks(self, row: Row) -> list[Task]:
        if not self.scheduler.admits(row.name, needed := row.memory(self)):
            return []
        room, started = self.budget.memory.room, row.start(self)
        if math.isfinite(room):  # what starting took is not asked for again at the first turn
            needed = max(0, needed - max(0, room - self.budget.memory.room))
        return [
            Task(
                row.name,
                stage,
                share=stages.share_of(row, self),
                is_ready=row.waits_until(self),
                least_boost=partial(row.least_boost, self),
                bytes_needed=needed,
                proves=row.proves,
                is_watched=row.is_watched,
            )
            for stage in (started if isinstance(started, list) else [started])
        ]

    def _gather_starts(self) -> None:
        given = list(map(self.reduction.cut_down, self.warm_start.assignments))
        self.starts = given + (self.sampling.best_samples if self.sampling else [self.guess()])

    def _note_what_is_missing(self, deferred: list[Task]) -> None:
        for name in {task.name for task in deferred} - {
            *self.scheduler.accounts,
            *self.scheduler.dropped,
        }:
            self.notes.append(f"the {name} was skipped: the run ended before its turn")
        if self.options.method == "gw" and self.sampling and self.incumbent.cost is None:
            self.notes.append("no rounded sample satisfies the hard clauses; method auto seeks one")
