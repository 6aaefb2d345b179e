"""Carries out one solve, using what the Solver has carried over from earlier ones.

Only the run's own thread touches the incremental SAT solver.
"""

import numpy as np

from gwsat.exact.cores.incremental import IncrementalCoreSearch
from gwsat.exact.cores.oll import NAME as CORES
from gwsat.library.carry_over import CarryOver
from gwsat.library.snapshot import Snapshot
from gwsat.model.arrays import Assignment
from gwsat.model.encodings import with_auxiliaries
from gwsat.parameters import OLL
from gwsat.repositories.incumbent import Incumbent
from gwsat.runtime.budget import Budget, Stage
from gwsat.sat.incremental_solver import IncrementalSolver
from gwsat.solver.run import Run
from gwsat.solver.warm_start import WarmStart


class Work:
    def __init__(
        self,
        budget: Budget,
        snapshot: Snapshot,
        carried: CarryOver,
        initial: list[int],
        is_last: bool,
    ) -> None:
        self._budget = budget
        self._snapshot = snapshot
        self._carried = carried
        self._initial = initial
        self._is_last = is_last
        self._explanation: IncrementalCoreSearch | None = None

    @property
    def conflict(self) -> list[int]:
        found = self._explanation.conflict if self._explanation else self._snapshot.assumptions
        return list(dict.fromkeys(found))

    def warm_start(self) -> WarmStart:
        snapshot, carried = self._snapshot, self._carried
        starts = (self._initial_assignment(), carried.answer(snapshot))
        return WarmStart(
            assignments=tuple(start for start in starts if start is not None),
            partial=self._initial if len(self._initial) < snapshot.own_variable_count else (),
            left_a_gap=carried.left_a_gap,
            has_solved_before=carried.has_solved,
            core_seconds=carried.core_seconds,
            bound=carried.bound(snapshot),
            vectors=carried.vectors(snapshot),
            core_search=self._cores,
        )

    def do(self, run: Run) -> None:
        snapshot = self._snapshot
        run.solve()
        self._forget_a_failed_solver(run)
        if not self._is_last:
            self._carried.core_seconds = run.budget.spent if _is_by_cores(run.incumbent) else 0.0
            self._carried.remember_vectors(run, snapshot)
        # The SAT solver has room for every variable, also for those that no clause has.
        fits = snapshot.flat.variable_count <= OLL.opening_size + 10 * snapshot.flat.size
        if run.incumbent.bounds.infeasible and snapshot.assumptions and fits:
            self._explanation = self._search(run.incumbent)
            run.stages.finish("conflict", self._explanation.explain(), is_third_party=True)
            self._forget_a_failed_solver(run)

    def _forget_a_failed_solver(self, run: Run) -> None:
        """Replaces a failed SAT solver, which may hold half a block and prove false bounds."""
        if run.stages.dropped & {CORES, "conflict"}:
            self._carried.sat = IncrementalSolver()

    def _cores(self, incumbent: Incumbent) -> Stage:
        yield from self._search(incumbent).prove(self._initial or self._last_model(incumbent))

    def _last_model(self, incumbent: Incumbent) -> list[int]:
        """Returns the last answer if it no longer fits, as new variables may only need values."""
        return self._carried.literals(self._snapshot) if incumbent.cost is None else []

    def _search(self, incumbent: Incumbent) -> IncrementalCoreSearch:
        formula, assumptions = self._snapshot.checkable, self._snapshot.assumptions
        return IncrementalCoreSearch(
            self._carried.sat, formula, assumptions, incumbent, self._budget
        )

    def _initial_assignment(self) -> Assignment | None:
        if not self._initial:
            return None
        values = np.zeros(self._snapshot.own_variable_count, np.bool_)
        values[[literal - 1 for literal in self._initial if literal > 0]] = True
        return with_auxiliaries(self._snapshot.checkable, values)


def _is_by_cores(incumbent: Incumbent) -> bool:
    """Tells whether OLL settled a run: by a proof, or by meeting a bound such as 0."""
    bounds = incumbent.bounds
    has_met_a_bound = bounds.found_by == CORES and bounds.cost == bounds.bound
    return incumbent.settled and (bounds.proved_by == CORES or has_met_a_bound)
