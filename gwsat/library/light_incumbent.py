"""Is the incumbent of a solve for as long as that needs no run, and gives its result."""

from fractions import Fraction
from typing import Any

from gwsat.exact.cores.oll import NAME as CORES
from gwsat.kernels import native
from gwsat.library.carry_over import Answer, CarryOver, Conditions, Finding
from gwsat.library.formula_state import FormulaState
from gwsat.model.arrays import Assignment
from gwsat.model.errors import InternalError
from gwsat.model.growing import START
from gwsat.model.levels import FoldedBounds
from gwsat.model.result import Result, StageSummary, Status
from gwsat.model.weights import Exact, Side
from gwsat.options import Options
from gwsat.repositories.incumbent import Gap
from gwsat.solver.portfolio import NO_TURN_TO_RELAX
from gwsat.solver.warm_start import EARLIER_SOLVE


class LightIncumbent:
    """Checks each answer against the formula's own arrays, and an old one against what is new.

    Its numbers are in the units of `WholeWeights`.
    """

    answer: Answer | None = None
    cost: Any = None
    bound: Exact = 0
    proved_by: str | None = None
    conflict: list[int] | None = None  # set once it is infeasible
    is_conflict_minimal = settled = False
    takes_a_tie = False  # a start wins among equally good answers
    _gap: Gap | None = None

    def __init__(
        self,
        formula: FormulaState,
        carried: CarryOver,
        assumptions: list[int],
        rules_off: frozenset[int],
        options: Options | None = None,
    ) -> None:
        self.formula, self.carried, self.assumptions = formula, carried, assumptions
        self.conditions = Conditions(frozenset(assumptions), rules_off)
        self.news: list[tuple[Answer, Exact]] = []  # each better answer, and the bound of its time
        self._weights, store = carried.weights, formula._store
        if options and options.gap:
            levels = carried.weights.objective.levels
            self._gap = Gap(Fraction(float(options.gap)), options.gap_origin, levels)
        self.own_count = store.variable_count
        if assumptions:
            self.own_count = max(self.own_count, *map(abs, assumptions))
        self.variable_count = self.own_count + store.auxiliary_count
        self.cursor = len(store), len(carried.weights.units), store.sum_count
        self.earlier_bound: Exact = 0
        self.earlier_answer: Answer | None = None  # the best that holds, or else the nearest
        if carried.findings:
            self.earlier_bound = carried.bound(self.conditions)
            self.earlier_answer = next(carried.answers(self.conditions), None)

    def recall(self) -> None:
        """Takes what still holds of earlier solves."""
        own = self.carried.findings.get(self.conditions)
        if own and own.conflict and (not own.conflict[0] or own.conflict[1] == self.cursor):
            self.declare_infeasible(EARLIER_SOLVE)
            self.conflict = list(own.conflict[0])
            return
        self.offer_bound(self.earlier_bound, EARLIER_SOLVE)
        for earlier in self.carried.answers(self.conditions):
            if answer := self._checked_again(earlier):
                self._take(answer)
                self.earlier_answer = self.answer
                if self.settled:
                    break

    def remember(self) -> None:
        bound = self._weights.scale.exact(self.bound) + self._weights.lost
        is_final = self.conflict is not None and (self.is_conflict_minimal or not self.conflict)
        conflict = (list(self.conflict or ()), self.cursor) if is_final else None
        self.carried.remember(self.conditions, Finding(self.answer, bound, conflict))

    def offer(self, assignment: Assignment) -> None:
        off = sorted(self.conditions.rules_off)
        falsified = native.falsified_after(
            self.carried.formula, START, assignment, self.own_count, self.assumptions, off
        )
        if falsified is None:
            raise InternalError("an answer breaks a hard constraint")
        self._take(self._answer_of(assignment, falsified, is_by_cores=True))

    def adopt(self, assignment: Assignment, falsified: list[int]) -> None:
        """Takes a run's answer, which that run has checked."""
        self.takes_a_tie = True
        self._take(self._answer_of(assignment, falsified, is_by_cores=False))

    def offer_exact_bound(self, bound: Exact) -> None:
        self.offer_bound(self._weights.bound_in_units(bound), EARLIER_SOLVE)

    def offer_bound(self, bound: Exact, method: str) -> None:
        if bound > self.bound:
            self.bound, self.proved_by = bound, method
            self._judge()

    def declare_infeasible(self, method: str) -> None:
        if self.answer:
            raise InternalError("the hard clauses were both satisfied and proved unsatisfiable")
        self.conflict, self.proved_by, self.settled = list(self.assumptions), method, True

    @property
    def status(self) -> Status:
        if self.conflict is not None:
            return Status.INFEASIBLE
        return _status_of(self.answer, self.bound)

    def result(
        self,
        seconds: float,
        stop_reason: str | None,
        core_seconds: float | None = None,
        notes: tuple[str, ...] = (),
        earlier: tuple[Answer, Exact] | None = None,
    ) -> Result:
        answer, bound = earlier or (self.answer, self.bound)
        formula, objective, scale = self.formula, self._weights.objective, self._weights.scale
        cost = None if answer is None else self._weights.shown(answer.cost)
        return Result(
            status=_status_of(*earlier) if earlier else self.status,
            cost=cost,
            lower_bound=self._weights.shown(bound, Side.BELOW),
            falsified=answer and objective.own_indices(answer.falsified),
            priority_costs=answer
            and objective.priority_costs(answer.falsified, scale.exact(answer.cost)),
            conflict=self.conflict,
            total_weight=scale.number(self._weights.total),
            proved_by=self.proved_by,
            stages=(StageSummary(name=CORES, cost=cost, seconds=core_seconds),)
            if core_seconds is not None
            else (),
            stop_reason=stop_reason,
            notes=(*notes, NO_TURN_TO_RELAX),
            seconds=seconds,
            probable_bound=None,
            relaxation=None,
            triangles=None,
            rounding=(),
            guarantee=None,
            _values=answer and answer.values[: answer.own_count],
            _names=self.carried.names,
            _assumptions=self.assumptions,
            _without=formula._rules.names_of(self.conditions.rules_off),
            _sense=objective.sense(formula._heading.sense),
            _folded=FoldedBounds(objective.levels, scale, answer and answer.cost, bound),
        )

    def _answer_of(self, values: Assignment, falsified: list[int], is_by_cores: bool) -> Answer:
        weights, off = self._weights, self.conditions.rules_off
        cost = weights.cost_of(falsified)
        return Answer(
            values, self.own_count, self.cursor, off, falsified, cost, weights.version, is_by_cores
        )

    def _checked_again(self, old: Answer) -> Answer | None:
        off, weights = self.conditions.rules_off, self._weights
        cursor, falsified, cost = old.cursor, old.falsified, old.cost
        if not old.rules_off <= off:
            cursor, falsified, cost = START, [], 0
        new = native.falsified_after(
            self.carried.formula, cursor, old.values, old.own_count, self.assumptions, sorted(off)
        )
        if new is None:
            return None
        if old.version != weights.version:
            cost = weights.cost_of(falsified)
        if new:
            falsified, cost = falsified + new, cost + weights.cost_of(new)
        values = old.fitted(self.own_count, self.variable_count)
        # With no new hard constraint, it still breaks only what it broke.
        broken = old.rules_off if cursor == self.cursor else off
        return Answer(
            values,
            self.own_count,
            self.cursor,
            broken,
            falsified,
            cost,
            weights.version,
            old.is_by_cores,
        )

    def _take(self, answer: Answer) -> None:
        if self.conflict is not None:
            raise InternalError("the hard clauses were both satisfied and proved unsatisfiable")
        if self.takes_a_tie and answer.cost == self.cost:
            del self.news[-1:]
        elif self.cost is not None and answer.cost >= self.cost:
            return
        self.answer, self.takes_a_tie = answer, False
        self.cost = answer.cost
        self.news.append((answer, self.bound))
        self._judge()

    def _judge(self) -> None:
        cost, bound, weights = self.cost, self.bound, self._weights
        if cost is None:
            return
        if bound > cost:
            raise InternalError(f"the bound {bound} is above the cost {cost}")
        self.settled = cost == bound or (
            self._gap is not None
            and self._gap.allows(cost, bound, weights.scale, weights.objective.offset)
        )


def optimal_result(
    formula: FormulaState, carried: CarryOver, answer: Answer, seconds: float
) -> Result:
    """Returns the result for what `CarryOver.optimum` has found, before it follows any change."""
    best = LightIncumbent(formula, carried, [], answer.rules_off)
    best.answer, best.bound, best.proved_by = answer, answer.cost, CORES if answer.cost else None
    return best.result(seconds, Status.OPTIMAL.value, seconds)


def _status_of(answer: Answer | None, bound: Exact) -> Status:
    if answer is None:
        return Status.UNKNOWN
    return Status.OPTIMAL if answer.cost == bound else Status.FEASIBLE
