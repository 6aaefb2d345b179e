"""Keeps what a Solver carries over from one solve to the next.

Constraints may be added or reweighted, but never removed, so most of it stays true.
"""

from collections.abc import Hashable, Iterator
from typing import NamedTuple

import numpy as np

from gwsat.exact.cores.incremental import IncrementalOll
from gwsat.kernels import native
from gwsat.library.formula_state import FormulaState
from gwsat.library.whole_weights import WholeWeights
from gwsat.model.arrays import Assignment, Vectors
from gwsat.model.errors import InternalError
from gwsat.model.growing import START, Cursor
from gwsat.model.weights import Exact
from gwsat.parameters import OLL, RUN
from gwsat.runtime.supervisor import Supervisor

_MOST_FINDINGS = 4


class Conditions(NamedTuple):
    """Holds what lasts for one solve."""

    assumptions: frozenset[int] = frozenset()
    rules_off: frozenset[int] = frozenset()

    def imply(self, other: "Conditions") -> bool:
        return self.assumptions >= other.assumptions and self.rules_off <= other.rules_off


NO_CONDITIONS = Conditions()


class Answer(NamedTuple):
    """Holds an assignment, and what checking it up to `cursor` has shown."""

    values: Assignment  # of the caller's variables, and then of the auxiliary ones
    own_count: int
    cursor: Cursor
    rules_off: frozenset[int]  # it may break these
    falsified: list[int]  # rows
    cost: Exact  # in the units of this version of the weights
    version: int
    is_by_cores: bool = False  # then the engine's saved phases are close to it

    def fitted(self, own_count: int, variable_count: int) -> Assignment:
        """Returns the values for a formula with other counts. Its new variables are false."""
        if (own_count, variable_count) == (self.own_count, len(self.values)):
            return self.values
        own, auxiliaries = self.values[: self.own_count][:own_count], self.values[self.own_count :]
        values = np.zeros(variable_count, np.bool_)
        values[: len(own)], values[own_count : own_count + len(auxiliaries)] = own, auxiliaries
        return values

    def literals(self, own_count: int) -> list[int]:
        return native.signed_variables(self.values[: min(self.own_count, own_count)])


class Finding(NamedTuple):
    """Holds what a solve has found under its conditions."""

    answer: Answer | None
    bound: Exact  # the exact bound + `WholeWeights.lost` then; less `lost` now, it still holds
    conflict: tuple[list[int], Cursor] | None = None  # it had none to spare up to the cursor


class CarryOver:
    def __init__(self, formula: FormulaState) -> None:
        self.formula = formula._growing()
        self.weights = WholeWeights()
        self.cores: IncrementalOll | None = None
        self.is_led_by_cores = True  # false after a full run, until OLL settles a solve again
        self.findings: dict[Conditions, Finding] = {}  # the newest last
        self.vectors: Vectors | None = None  # of the caller's own variables
        self.lp_basis: native.KeptBasis | None = None
        self.left_a_gap = False  # the last answer was not proved best, under a like objective
        self.opening_seconds = 0.0  # what earlier solves suggest for the next opening
        self.names: dict[Hashable, int] = {}  # a copy, which results share until one is added
        self.supervisor: Supervisor | None = None  # of the last run

    def follow(self, formula: FormulaState) -> None:
        count, changed = len(self.weights.units), self.weights.follow(formula)
        if len(changed) + len(self.weights.units) - count > RUN.new_objective * count:
            self.lp_basis, self.left_a_gap = None, False
        if changed and self.cores:
            self.cores.reweighted.update(changed)
        if len(self.names) < len(formula._names):
            self.names = dict(formula._names)

    def optimum(self, formula: FormulaState) -> Answer | None:
        """Returns an optimal answer under no conditions, if the cores have it within 10 ms or so.

        It is the short way for loops, whose calls take less time than a solve's keywords do.
        """
        self.follow(formula)
        weights, store = self.weights, formula._store
        own_count, cursor = store.variable_count, (len(store), len(weights.units), store.sum_count)
        count = own_count + store.auxiliary_count
        if not (self.is_led_by_cores and weights.are_whole and self.has_room_for(count)):
            return None
        cores = self.take_cores()
        found = cores.optimum(weights.units, own_count, count)
        self.cores = cores
        if found is None:
            return None
        values, cost = found
        falsified = native.falsified_after(self.formula, START, values, own_count, (), ())
        if falsified is None or weights.cost_of(falsified) != cost:
            raise InternalError("an answer does not cost what its cores have proved")
        off = NO_CONDITIONS.rules_off
        return Answer(values, own_count, cursor, off, falsified, cost, weights.version, True)

    def has_room_for(self, variable_count: int) -> bool:
        """The engine has a place for every variable, also for those that no clause has."""
        return variable_count <= OLL.opening_size or variable_count <= 10 * self.formula.size

    def take_cores(self) -> IncrementalOll:
        """Detaches the OLL state. The caller restores `cores`, so an exception discards it."""
        cores, self.cores = self.cores, None
        return IncrementalOll(self.formula) if cores is None or cores.is_bloated else cores

    def remember(self, conditions: Conditions, finding: Finding) -> None:
        """Keeps the last few solves, and always the last with no assumption and every rule on."""
        findings = self.findings
        if (earlier := findings.pop(conditions, None)) and not finding.answer:
            finding = finding._replace(answer=earlier.answer)
        findings[conditions] = finding
        if len(findings) > _MOST_FINDINGS:
            del findings[next(each for each in findings if each != NO_CONDITIONS)]

    def answers(self, conditions: Conditions) -> Iterator[Answer]:
        """Yields the answer under these very conditions, and then the others, the newest first."""
        own = self.findings.get(conditions)
        if own and own.answer:
            yield own.answer
        for finding in reversed(self.findings.values()):
            if finding is not own and finding.answer:
                yield finding.answer

    def bound(self, conditions: Conditions) -> Exact:
        """Returns the best earlier bound that holds now, less the weight lost since, in units."""
        bound: Exact = 0
        for then, finding in self.findings.items():
            if finding.bound > bound and conditions.imply(then):
                bound = finding.bound
        return self.weights.bound_in_units(max(bound - self.weights.lost, 0))
