"""Runs OLL on a formula that grows, and keeps the engine and the cores from solve to solve.

A core stays one when constraints are added, for as long as its premises are assumed. Totalizers
only define new variables, so they stay too. When a premise is dropped, or a weight falls by more
than is left of it, the objective is reformulated again from the cores that still apply.
"""

from collections.abc import Collection, Sequence

import numpy as np

from gwsat.exact.cores.mus import shrink
from gwsat.exact.cores.oll import NAME, Best, Oll
from gwsat.exact.cores.reformulation import Core, Reformulation
from gwsat.kernels import native
from gwsat.model.arrays import Assignment
from gwsat.model.growing import GrowingFormula
from gwsat.model.records import record
from gwsat.parameters import OLL
from gwsat.runtime.budget import Budget, Stage
from gwsat.sat.oracle import SLICE_STEPS, Oracle


@record
class Question:
    """Holds what one solve adds to the formula."""

    weights: Sequence[int]  # of the soft clauses
    own_count: int  # an answer has values for the caller's variables, and then for auxiliary ones
    variable_count: int
    assumptions: Sequence[int] = ()
    rules_off: Collection[int] = ()
    hint: Sequence[int] = ()  # literals that a first answer should keep if it can


class IncrementalOll(Oll):
    _objective: "_KeptReformulation"

    def __init__(self, formula: GrowingFormula, budget: Budget) -> None:
        self._engine = native.IncrementalEngine()
        super().__init__(Oracle(budget, engine=self._engine), -OLL.easy_seconds)
        self._formula = formula
        self._objective = _KeptReformulation(self._engine)
        self._soft_literals: list[int] = []
        self._weights: list[int] = []  # as the reformulation has them
        self.reweighted: set[int] = set()  # the owner lists the soft clauses whose weight changed
        self.conflict: list[int] = []  # after a refutation: assumptions that cannot all hold

    @property
    def is_bloated(self) -> bool:
        """Tells whether cores that no longer apply have made most of the engine's variables."""
        return 2 * self._objective.dormant_size > self._engine.variable_count + OLL.spare_variables

    def search(self, question: Question, best: Best, budget: Budget, seconds: float) -> Stage:
        """Runs until `best` is settled. Then `conflict` is ready, and has no literal to spare.

        Its first yield comes after at most about `seconds`.
        """
        oracle, self._question, self._best = self._oracle, question, best
        oracle.resume(budget, seconds)
        self._size = self._formula.size
        self.conflict, self._is_refuted = list(question.assumptions), False
        while not self._load():
            yield
        selectors = self._selectors(question.rules_off)
        assumed = self._engine.translate(question.assumptions) if question.assumptions else []
        oracle.assume_always(standing := selectors + assumed)
        if self._objective.follow(self._weight_changes(), standing):
            self._level = self._level_below()
        self._offer_bound()
        self._has_probed = self._objective.bound > 0
        self._next_offer = 0.0
        if question.hint:
            yield from self._try(self._engine.translate(question.hint))
        else:  # an easy solve needs no answer but the last
            self._next_offer = oracle.seconds + OLL.easy_seconds
            yield from self._find_cores(OLL.hint_conflicts, self._next_offer)
        if best.cost is None and not self._is_refuted:
            yield from self._find_model()
        if not best.settled:
            yield from self._find_cores(OLL.stratum_conflicts)
        if self._is_refuted and assumed:
            yield from self._narrow_conflict(selectors, assumed)

    def _load(self) -> bool:
        is_whole, soft_literals = self._engine.load(self._formula, SLICE_STEPS // 4)
        self._soft_literals += soft_literals
        if not is_whole:
            self._oracle.charge()
        return is_whole

    def _selectors(self, rules_off: Collection[int]) -> list[int]:
        numbered = enumerate(self._engine.selectors(), start=1)
        return [selector for rule, selector in numbered if selector and rule not in rules_off]

    def _weight_changes(self) -> list[tuple[int, int]]:
        """Returns soft literals, and by how much each weight has risen since the last call."""
        old, new, literals = self._weights, self._question.weights, self._soft_literals
        if len(old) == len(new) and not self.reweighted:
            return []
        changes = []
        for row in sorted(self.reweighted):
            if row < len(old) and new[row] != old[row]:
                changes.append((literals[row], new[row] - old[row]))
                old[row] = new[row]
        self.reweighted.clear()
        changes += zip(literals[len(old) :], new[len(old) :], strict=True)
        old += new[len(old) :]
        return changes

    def _try(self, hint: list[int]) -> Stage:
        self._engine.set_phases(hint)  # in case it cannot all hold
        yield from self._solve(hint, OLL.hint_conflicts)

    def _narrow_conflict(self, selectors: list[int], assumed: list[int]) -> Stage:
        needed = set(self._oracle.premises)
        meanings = dict(zip(assumed, self._question.assumptions, strict=True))
        core = [literal for literal in meanings if literal in needed]
        self._oracle.assume_always(selectors)
        try:
            yield from shrink(self._oracle, core, OLL.hint_conflicts)
        finally:
            self.conflict = [meanings[literal] for literal in core]

    def _model(self) -> Assignment:
        values = np.zeros(self._question.variable_count, np.bool_)
        self._engine.write_model(values, self._question.own_count)
        return values

    def _offer_bound(self) -> None:
        self._best.offer_bound(self._objective.bound, NAME)

    def _conclude_refuted(self) -> None:
        self._is_refuted = True
        self._best.declare_infeasible(NAME)


class _KeptReformulation(Reformulation):
    def __init__(self, engine: native.Engine) -> None:
        super().__init__(engine, {})
        self._given: dict[int, int] = {}  # the weights before any core
        self._cores: list[Core] = []  # all so far; one comes after those whose outputs it has
        self._standing: list[int] = []
        self._premises: set[int] = set()  # of the cores that apply
        self.dormant_size = 0  # about the number of variables that the others have made

    def add(self, core: Core) -> None:
        super().add(core)
        self._cores.append(core)
        self._premises.update(core.premises)

    def follow(self, changes: list[tuple[int, int]], standing: list[int]) -> bool:
        """Takes new weights and assumptions, and tells whether they have changed the objective."""
        given, weights, is_valid = self._given, self.weights, True
        for literal, rise in changes:
            given[literal] = given.get(literal, 0) + rise
            weights[literal] = residual = weights.get(literal, 0) + rise
            if residual <= 0:
                del weights[literal]
                is_valid &= residual == 0
        if standing != self._standing:
            is_valid &= not self.dormant_size and self._premises.issubset(standing)
            self._standing = standing
        if not is_valid:
            self._start_again(set(standing))
        return bool(changes) or not is_valid

    def _start_again(self, standing: set[int]) -> None:
        weights = {literal: weight for literal, weight in self._given.items() if weight}
        super().__init__(self._engine, weights)
        self._premises, self.dormant_size, unbuilt = set(), 0, []
        for core in self._cores:
            if standing.issuperset(core.premises) and all(map(weights.__contains__, core.literals)):
                super().add(core)
                self._premises.update(core.premises)
            else:
                self.dormant_size += 1 + len(core.literals) * len(core.outputs)
            while self.unrelaxed:  # later cores may have the outputs that exist
                each = self.unrelaxed.popleft()
                if each.counted < len(each.outputs):
                    self.relax(each)
                elif each.counted < len(each.literals):
                    unbuilt.append(each)
        self.unrelaxed += unbuilt
