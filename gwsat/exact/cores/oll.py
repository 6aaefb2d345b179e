"""Runs OLL (kernels/cores) in the portfolio: it states its reasons, and shares them with the LP."""

from collections.abc import Sequence
from functools import partial

from gwsat.kernels import native
from gwsat.model.arrays import Offsets
from gwsat.parameters import OLL
from gwsat.proof.interface import Id, Proof, Reason
from gwsat.repositories.constraint_pool import Constraint, ConstraintPool
from gwsat.runtime.budget import Budget, Stage, until_exhausted
from gwsat.sat.oracle import SLICE_STEPS, STEP_SECONDS, Oracle

NAME = "rc2"  # the released name of the stage
Event = native.OllEvent
Verdict = native.OllStatus


def prove_by_cores(pool: ConstraintPool, budget: Budget) -> Stage:
    """Runs until the optimum is proved. The formula must be normalised."""
    return until_exhausted(_search(pool, budget), budget)


def model_steps(size: int) -> int:
    """Returns the work of reading a model of a formula of this size, and checking it."""
    return 15_000 + size


def _search(pool: ConstraintPool, budget: Budget) -> Stage:
    formula, incumbent, oracle = pool.formula, pool.incumbent, Oracle(budget, logs=pool.proof.is_on)
    literals = formula.soft_literals()
    yield from oracle.add_constraints(formula.relaxed_clauses(literals), formula.sums)
    oracle.engine.reserve(top := int(literals.max(initial=formula.variable_count)))
    oll, reasons = native.Oll(oracle.engine, OLL), _Reasons(pool, top)
    weights = formula.clause_weights[~formula.hard].tolist()
    oll.begin(literals.tolist(), weights, incumbent.cost is not None, model_steps(formula.size))
    verdict, steps, fixed_cursor = Verdict.PAUSED, oll.steps, 0
    while verdict in (Verdict.PAUSED, Verdict.MODEL) and not incumbent.settled:
        if incumbent.cost is not None:
            oll.note_answer()
        oll.set_cutoff(pool.cutoff)
        oll.fix(pool.fixed[fixed_cursor:])
        fixed_cursor, verdict = len(pool.fixed), oll.search(SLICE_STEPS)
        for event in (events := oll.take_events()):
            reasons.state(*event)
        budget.charge(5e-5 + 1e-5 * len(events) + STEP_SECONDS * (oll.steps - steps))
        steps = oll.steps
        if verdict in (Verdict.MODEL, Verdict.OPTIMAL):
            incumbent.offer(oracle.assignment(formula.variable_count))
        if verdict == Verdict.REFUTED:  # no answer is below the cutoff
            return pool.prove(pool.cutoff, NAME, lambda proof: proof.lemmas([0]))
        pool.prove(oll.bound, NAME, reasons.combination())
        yield


class _Reasons:
    def __init__(self, pool: ConstraintPool, top: int) -> None:
        """The variables of the formula and of its soft literals end at `top`."""
        self._pool, self._top = pool, top
        # The linear combination that proves the bound, as cores with their constraints and weights.
        # The last entry for a core counts, so each prefix proves the bound of its time.
        self._summands: list[tuple[int, Id, int]] = []
        self._clauses: dict[int, Constraint] = {}  # by core
        self._totalizers: dict[int, int] = {}

    def combination(self, implied: Sequence[int] = ()) -> Reason:
        return partial(_combine, self._summands, len(self._summands), implied)

    def state(
        self, kind: Event, lemmas: Offsets | None, core: int, literals: list[int], weight: int
    ) -> None:
        pool, proof = self._pool, self._pool.proof
        if lemmas is not None:
            proof.lemmas(lemmas)
        if kind == Event.HARDENED:
            if proof.is_on:
                self.combination(literals)(proof)
            pool.fixed += literals
        elif kind == Event.CORE:
            self._state_core(core, literals, weight)
        elif kind == Event.AT_MOST_ONE:
            proof.define_or(literals[:-1])
            self._share(core, pool.at_most_one(literals), weight)
        elif kind == Event.OUTPUT:
            if core not in self._totalizers:
                self._totalizers[core] = proof.define_totalizer(self._clauses[core].id)
            row = [*self._clauses[core].literals, *(-output for output in literals[1:])]
            id = proof.extend_totalizer(self._totalizers[core])
            self._share(core, Constraint(id, row, len(literals)), weight)

    def _state_core(self, core: int, literals: list[int], weight: int) -> None:
        pool, negated = self._pool, [-literal for literal in literals]
        self._clauses[core] = clause = Constraint(pool.proof.rup(negated), negated, 1)
        is_own = max(map(abs, literals)) <= self._top
        if len(literals) == 1 and not is_own:  # the LP needs no row for an output that must hold
            self._summands.append((core, clause.id, weight))
            pool.fixed += negated
            return
        if len(literals) > 1 and is_own:
            pool.cores.append((literals, weight))
        self._share(core, clause, weight)

    def _share(self, core: int, constraint: Constraint, weight: int) -> None:
        self._summands.append((core, constraint.id, weight))
        self._pool.constraints.append(constraint)


def _combine(
    summands: list[tuple[int, Id, int]], count: int, implied: Sequence[int], proof: Proof
) -> None:
    last = {core: (id, weight) for core, id, weight in summands[:count]}.values()
    proof.combine([id for id, _ in last], [weight for _, weight in last], implied=implied)
