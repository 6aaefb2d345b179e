"""Finds groups that conflict, and shrinks them to a MUS by deletion.

If the rest conflicts too, its core takes the set's place (clause-set refinement). If the rest has a
model, the deleted group is necessary, and model rotation looks for more such groups. A hard check
is deferred, since other deletions may make it easy.
"""

import math
from typing import NamedTuple

import numpy as np

from gwsat.exact.group_mus.checks import Checker, Core
from gwsat.exact.group_mus.grouped_formula import GroupedFormula
from gwsat.kernels import native
from gwsat.model.arrays import Assignment, Flags, Indices, Offsets
from gwsat.model.errors import InternalError
from gwsat.model.result import Status
from gwsat.parameters import MUS
from gwsat.runtime.budget import PASS_SECONDS, Budget

_LOADING_SECONDS = 40 * PASS_SECONDS  # for each entry of the formula


class Finding(NamedTuple):
    status: Status = Status.UNKNOWN
    groups: Offsets = np.zeros(0, np.int64)  # ascending, and without group 0
    is_minimal: bool = False


class Deletion:
    """Another thread may read `finding` at any time."""

    def __init__(self, budget: Budget, seed: int = 0) -> None:
        self._budget, self._checker = budget, Checker(budget, seed)
        self.finding = Finding()

    def run(self, grouped: GroupedFormula, seconds: float = math.inf) -> None:
        """Without a time limit, it shrinks a conflict for so much deterministic time."""
        self._grouped, self._is_on = grouped, np.bincount(np.append(grouped.groups, 0)) > 0
        self._numbers = np.arange(len(self._is_on))  # the caller's, as loading renumbers the groups
        self._is_necessary = self._numbers == 0
        self._load(np.zeros(grouped.formula.variable_count, np.bool_))
        verdict = self._checker.check(self._is_on, math.inf)
        if isinstance(verdict, Core):
            self._budget.work_limit = min(self._budget.work_limit, self._budget.spent + seconds)
            self._refine(verdict.groups)
            self._shrink()
        elif verdict is not None:
            self._broken_by(verdict, self._is_on)
            self.finding = Finding(Status.FEASIBLE)
        self._checker.clear()

    def _shrink(self) -> None:
        """Deletes more groups at a time while that works, as not every core is tight."""
        effort, count, deferred = 1.0, 1, list[int]()
        while not self.finding.is_minimal and not self._budget.exhausted:
            is_open = self._is_on & ~self._is_necessary & ~np.isin(self._numbers, deferred)
            if not len(deleted := np.flatnonzero(is_open)[-count:]):
                deferred.clear()
                continue
            rest = self._is_on.copy()
            rest[deleted] = False
            seconds = MUS.check_seconds + _LOADING_SECONDS * self._grouped.formula.size
            verdict = self._checker.check(rest, effort * seconds)
            count = 2 * len(deleted) if isinstance(verdict, Core) else max(1, len(deleted) // 2)
            if isinstance(verdict, Core):
                self._refine(verdict.groups)
            elif verdict is not None:
                self._rotate(verdict, rest)
            elif len(deleted) == 1:
                deferred.append(int(self._numbers[deleted[0]]))
                effort *= MUS.growth

    def _load(self, model: Assignment) -> None:
        """Keeps only the groups that are on and their variables, both numbered without gaps."""
        is_on, (part, variables) = self._is_on, self._grouped.restricted(self._is_on)
        groups = (np.cumsum(is_on, dtype=np.int32) - 1)[part.groups]
        self._grouped, self._is_on = GroupedFormula(part.formula, groups), is_on[is_on]
        self._numbers, self._is_necessary = self._numbers[is_on], self._is_necessary[is_on]
        self._checker.load(self._grouped, model[variables])
        self._rotation: native.ModelRotation | None = None
        self._budget.charge(_LOADING_SECONDS * part.formula.size)

    def _refine(self, core: Indices) -> None:
        was_on, self._is_on = self._is_on, self._numbers == 0
        self._is_on[core] = True
        if (self._is_necessary & ~self._is_on).any():
            raise InternalError("constraints that have a model were proved to conflict")
        self._publish()
        size = self._grouped.formula.size
        self._budget.charge(1e-4 + PASS_SECONDS * size)
        if self._grouped.size_of(self._is_on) < MUS.compaction * size:
            self._load(self._checker.last_model)
        else:
            self._checker.drop(was_on & ~self._is_on)

    def _rotate(self, model: Assignment, rest: Flags) -> None:
        if not self._is_on[self._broken_by(model, rest)].any():
            raise InternalError("constraints that were proved to conflict have a model")
        formula, groups = self._grouped.formula, self._grouped.groups
        self._rotation = rotation = self._rotation or native.ModelRotation(formula, groups)
        steps, patience = rotation.steps, int(MUS.rotation_passes * formula.size)
        found = rotation.rotate(model, self._is_on, self._is_necessary, patience)
        self._budget.charge(PASS_SECONDS * (rotation.steps - steps))
        self._is_necessary[found] = True
        self._publish()

    def _broken_by(self, model: Assignment, is_on: Flags) -> Indices:
        self._budget.charge(2e-4 + PASS_SECONDS * self._grouped.formula.size)
        if is_on[broken := self._grouped.broken_by(model)].any():
            raise InternalError("a model breaks a constraint that it was to satisfy")
        return broken

    def _publish(self) -> None:
        is_minimal = bool(self._is_necessary[self._is_on].all())
        self.finding = Finding(Status.INFEASIBLE, self._numbers[self._is_on][1:], is_minimal)
