"""Starts and ends a run. The commands, the library's functions and `Solver` all come here."""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import TYPE_CHECKING

from gwsat.parameters import OLL, RUN
from gwsat.runtime.forking import NO_FORK, cached_property
from gwsat.solver import pipeline
from gwsat.solver.shared import Shared
from gwsat.solver.subsolvers.oll import OpeningOll
from gwsat.solver.warm_start import COLD_START, EARLIER_SOLVE, WarmStart

if TYPE_CHECKING:
    from gwsat.solver.refinement import Round


class Run(Shared):
    _has_started = False

    @cached_property
    def rounds(self) -> "list[Round]":
        """Returns the refinement's runs that log a proof."""
        return []

    def start(self, warm_start: WarmStart = COLD_START) -> None:
        """Offers a first answer, so that there is something to give however early the run ends."""
        options, self._has_started = self.options, True
        if options.method == "auto":
            # No proof has a record of earlier solves.
            self.warm_start = replace(warm_start, bound=0) if options.certifies else warm_start
        for assignment in self.warm_start.assignments:
            self.offer_original(assignment)
        if self.warm_start.bound:
            self.offer_exact_bound(self.warm_start.bound, EARLIER_SOLVE)
        if opened := self.warm_start.opened:
            OpeningOll(self).adopt(opened)
        profile = self.normalised.profile
        has_time = options.time_limit is None or options.time_limit > OLL.opening_seconds
        can_wait = has_time and profile.size <= OLL.late_guess_size and OpeningOll(self).plan()
        if (options.method == "auto" and not can_wait) or profile.variables == 0:
            self.offer_guess()

    def solve(self) -> None:
        if not self._has_started:
            self.start()
        if self.best is self.incumbent:
            return self._solve()
        with NO_FORK:
            from gwsat.solver.refinement import solve_and_refine

        return solve_and_refine(self, self._solve)

    def bound(self) -> None:
        self.only_bounds = True
        if not self.incumbent.settled:
            self._work(pipeline.bound, RUN.bound_effort * self.default_seconds)

    def freeze(self) -> None:
        """Makes the answer, the bound and their proofs final."""
        self.best.freeze()
        self.incumbent.freeze()
        for run in (self, *(each.run for each in self.rounds)):
            run.proof_log.freeze()

    def close(self) -> None:
        """Frees the proofs' files."""
        for run in (self, *(each.run for each in self.rounds)):
            run.proof_log.close()

    def _solve(self) -> None:
        if not self.incumbent.bounds.infeasible:
            self._work(pipeline.solve, math.inf if self.options.exact else self.default_seconds)

    def _work(self, steps: Callable[[Shared], None], work_limit: float) -> None:
        self.budget.work_limit = work_limit
        try:
            steps(self)
        except MemoryError:  # one within a stage's turn only drops that stage
            self.stages.note_fault("the run ended early: it ran out of memory")
