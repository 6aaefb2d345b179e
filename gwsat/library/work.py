"""Hands a solve that its opening has not ended to a run, and keeps what that run finds."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from gwsat.library.infeasibility import conflicting_assumptions
from gwsat.library.keywords import KeywordCall
from gwsat.library.light_incumbent import LightIncumbent
from gwsat.library.opening import Opening
from gwsat.library.snapshot import Snapshot
from gwsat.model.arrays import Assignment, Vectors
from gwsat.model.encodings import with_auxiliaries
from gwsat.model.result import Result, Status
from gwsat.parameters import OLL
from gwsat.solver.paper import usable_relaxation
from gwsat.solver.warm_start import EARLIER_SOLVE, Opened, WarmStart


class Work:
    def __init__(self, call: KeywordCall, best: LightIncumbent, initial: list[int]) -> None:
        self._call, self._best, self._carried, self._initial = call, best, best.carried, initial
        self._snapshot: Snapshot = best.formula._snapshot(
            best.assumptions, best.conditions.rules_off
        )

    def do(self, opening: Opening, is_last: bool) -> Result:
        call, snapshot, carried = self._call, self._snapshot, self._carried
        if call.options.gap:
            call.options = replace(call.options, gap_folding=snapshot.objective.folding)
        started = call.budget.spent
        call.open(snapshot.flat)
        call.run.notes += opening.notes
        call.run.start(self._warm_start(opening))
        # The last solve's thread may still be inside a long call.
        steps: list[Callable[[], None]] = [carried.supervisor.wait] if carried.supervisor else []
        try:
            steps += [call.solve] if is_last else [call.solve, self._keep_vectors]
            result = call.finish(snapshot.result, *steps)
        finally:
            if not is_last:
                self._keep_findings(call.budget.spent - started)
        return self._with_conflict(result) if result.status == Status.INFEASIBLE else result

    def _with_conflict(self, result: Result) -> Result:
        call, best = self._call, self._best
        best.declare_infeasible(EARLIER_SOLVE)
        best.conflict, best.is_conflict_minimal = conflicting_assumptions(
            self._snapshot.flat, best.assumptions, call.budget, lambda: not call.is_cancelled()
        )
        best.remember()
        return replace(result, conflict=best.conflict, seconds=call.budget.elapsed)

    def _warm_start(self, opening: Opening) -> WarmStart:
        best, carried, initial = self._best, self._carried, self._initial
        weights, opened = carried.weights, None
        if (seconds := opening.core_seconds) is not None:
            found = best.answer.values if best.answer and best.answer.is_by_cores else None
            opened = Opened(found, weights.scale.exact(best.bound), seconds)
        starts = (self._initial_assignment(), self._earlier_answer())
        return WarmStart(
            assignments=tuple(start for start in starts if start is not None),
            partial=initial if len(initial) < best.own_count else (),
            bound=weights.scale.exact(best.earlier_bound),
            vectors=self._earlier_vectors(),
            lp_basis=carried.lp_basis,
            left_a_gap=carried.left_a_gap,
            decides_opening=True,
            opened=opened,
        )

    def _initial_assignment(self) -> Assignment | None:
        if not self._initial:
            return None
        values = np.zeros(self._best.own_count, np.bool_)
        values[[literal - 1 for literal in self._initial if literal > 0]] = True
        return with_auxiliaries(self._snapshot.checkable, values)

    def _earlier_answer(self) -> Assignment | None:
        """Returns an earlier solve's answer, which may break new constraints."""
        best, old = self._best, self._best.earlier_answer
        if old is None:
            return None
        values = old.fitted(best.own_count, best.variable_count)
        has_new_auxiliaries = len(old.values) - old.own_count < best.variable_count - best.own_count
        if self._snapshot.flat.sums and has_new_auxiliaries:  # as after a new soft sum
            return with_auxiliaries(self._snapshot.checkable, values[: best.own_count])
        return values

    def _earlier_vectors(self) -> Vectors | None:
        if (vectors := self._carried.vectors) is None:
            return None
        known = vectors[: self._best.own_count + 1]
        return np.pad(known, ((0, self._best.variable_count + 1 - len(known)), (0, 0)))

    def _keep_vectors(self) -> None:
        run, best = self._call.run, self._best
        if (relaxation := usable_relaxation(run)) and run.options.backend == "lowrank":
            found, rows = relaxation.solver.vectors(), run.reduction.kept_variables + 1
            if best.own_count <= 10 * len(rows):  # else the gaps would fill memory
                vectors = np.zeros((best.variable_count + 1, found.shape[1]), np.float32)
                vectors[np.append(0, rows)] = found
                self._carried.vectors = vectors[: best.own_count + 1]

    def _keep_findings(self, seconds: float) -> None:
        call, best, carried, flat = self._call, self._best, self._carried, self._snapshot.flat
        bounds = call.run.best.freeze()
        if call.supervisor.has_started:
            carried.supervisor = call.supervisor
        if (values := bounds.assignment) is not None:
            best.adopt(values, flat.falsified_soft(values))
        if not bounds.infeasible:
            best.offer_exact_bound(flat.scale.exact(bounds.bound))
        best.remember()
        carried.is_led_by_cores = False
        carried.lp_basis = call.run.lp_basis or carried.lp_basis
        is_proved = bounds.infeasible or bounds.cost == bounds.bound
        if bounds.cost is not None:
            carried.left_a_gap = not is_proved
        carried.opening_seconds = is_proved * OLL.opening_share * seconds
