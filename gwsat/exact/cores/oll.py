"""Raises the bound by unsatisfiable cores: OLL (Andres et al., 2012; Morgado et al., 2014).

A core is a set of wishes that cannot all hold, so it costs at least its lightest weight. That much
moves from its wishes to the bound, and to new wishes that no second, third ... of them fails.
Many disjoint cores are taken before any is relaxed so (Berg and Järvisalo, 2017).
"""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import partial

import numpy as np

from gwsat.kernels import native
from gwsat.model.clauses import Clauses, WideFormula
from gwsat.proof.encoding import bound_step, sum_step
from gwsat.repositories.constraint_pool import Constraint, ConstraintPool
from gwsat.runtime.budget import PASS_SECONDS, Budget, Stage
from gwsat.sat.oracle import Oracle
from gwsat.sat.totalizer import Totalizer

NAME = "rc2"  # for "relaxable cardinality constraints"; results have always called the stage so
_STRATUM_RATIO = 8  # of its heaviest weight to its lightest
# A call gives up after so many conflicts. The last figure doubles until the search gets on.
_CONFLICTS_TO_SHRINK, _CONFLICTS_TO_EXHAUST = 30, 300
_CONFLICTS_BEFORE_RELAXING, _CONFLICTS_BEFORE_NEXT_STRATUM = 1000, 10_000
_SHRINKING_SHARE, _SHRINKING_START = 1.5, 0.05  # of the search's seconds, which start at the latter
_HOPELESS = 10  # shrinking ends once it would take so many times the seconds that it has
_PROBING_STEPS, _GROUP_STEPS, _STEP_SECONDS = 50_000_000, 100_000_000, 2e-9
_MOST_PAIRS = 2_000_000  # of wishes that exclude each other
_NOTABLY_NARROWER = Fraction(97, 100)  # of the gap, since wishes were last hardened


def prove_by_cores(pool: ConstraintPool, budget: Budget) -> Stage:
    """Runs until the optimum is proved. The formula must be normalised."""
    formula, oracle = pool.formula, Oracle(budget, proof=pool.proof)

    def search() -> None:
        soft_literals = oracle.load(formula).tolist()
        Oll(oracle, soft_literals, max([formula.variable_count, *soft_literals]), pool).run()

    return oracle.run(search)


@dataclass(eq=False)
class _Core:
    place: int  # among all rows that the bound rests on
    row: Constraint
    weight: int
    counter: Totalizer | None = None
    counter_number: int = 0


class Oll:
    def __init__(
        self, oracle: Oracle, soft_literals: list[int], top: int, pool: ConstraintPool
    ) -> None:
        """There is a wish for each soft clause, and the oracle's variables end at `top`."""
        self._weights = pool.formula.weights_of(soft_literals)
        self._soft_literals = soft_literals
        self._oracle = oracle
        self._top = self._own_top = top
        self._pool = pool
        self._bound = 0
        # It only grows, so that a proof can be spelt later. A place's last entry counts.
        self._uses: list[tuple[int, int, int]] = []
        is_wide = isinstance(pool.formula, WideFormula)
        self._combination = partial(_combination, self._uses, is_wide)
        self._waiting: list[_Core] = []
        self._counted_by: dict[int, _Core] = {}  # for the wish on each counter's last output
        self._counter_count = self._fixed_count = 0
        self._hardened_at: int | None = None
        self._search_seconds = self._shrink_seconds = self._next_offer = 0.0

    def run(self) -> None:
        pool = self._pool
        if pool.incumbent.cost is None and not self._solve([]):
            self._last_core()
            return pool.close(NAME)
        self._relax_groups()
        level, patience = self._level_below(None), _CONFLICTS_BEFORE_NEXT_STRATUM
        while self._bound < pool.cutoff:
            self._harden()
            weights, started = self._weights, self._oracle.seconds
            soft_literals = [
                soft_literal for soft_literal, weight in weights.items() if weight >= level
            ]
            soft_literals.sort(key=weights.__getitem__, reverse=True)
            self._oracle.spend(1e-5 + 1e-7 * len(weights))
            answer = self._solve(
                soft_literals, _CONFLICTS_BEFORE_RELAXING if self._waiting else patience
            )
            self._search_seconds += self._oracle.seconds - started
            if answer is False:
                if not (core := self._minimised(self._last_core())):
                    return pool.close(NAME)
                self._take(core)
            elif self._waiting:
                self._relax_waiting()
            elif len(soft_literals) < len(weights):
                level = self._level_below(level)
            elif answer is None:
                level, patience = self._level_below(None), 2 * patience
            else:
                self._offer_model()
                break
        return self._announce()

    def _level_below(self, level: int | None) -> int:
        """Returns the least weight of the next stratum."""
        lighter = (each for each in self._weights.values() if level is None or each < level)
        return max(lighter, default=0) // _STRATUM_RATIO + 1

    def _solve(self, soft_literals: list[int], conflicts: int = -1) -> bool | None:
        self._oracle.conf_budget(conflicts)
        answer = self._oracle.solve_limited(soft_literals)
        # Every model is an answer, but reading one costs a pass, so most are passed over.
        if answer and self._oracle.seconds >= self._next_offer:
            self._offer_model()
        return answer

    def _offer_model(self) -> None:
        oracle, formula = self._oracle, self._pool.formula
        self._pool.incumbent.offer(oracle.assignment(formula.variable_count))
        seconds = 1e-4 + PASS_SECONDS * formula.size
        self._next_offer = oracle.seconds + 10 * (seconds + 1e-7 * formula.variable_count)
        oracle.spend(seconds)

    def _last_core(self) -> list[int]:
        core = self._oracle.get_core() or []
        # It is logged at once, since the solver may forget the clauses that it follows from.
        if self._pool.proof.is_on:
            self._pool.proof.write("lemmas", [-soft_literal for soft_literal in [*core, 0]])
        return core

    def _minimised(self, core: list[int]) -> list[int]:
        """Drops the wishes that the core can do without, the lightest first."""
        oracle, needed = self._oracle, list[int]()
        started = oracle.seconds
        allowed = (
            _SHRINKING_SHARE * (self._search_seconds + _SHRINKING_START) - self._shrink_seconds
        )
        core.sort(key=self._weights.__getitem__, reverse=True)
        while (
            core and len(core) + len(needed) > 1 and (spent := oracle.seconds - started) < allowed
        ):
            if len(needed) > 2 and spent / len(needed) * len(core) > _HOPELESS * allowed:
                break
            soft_literal = core.pop()
            if self._solve(needed + core, _CONFLICTS_TO_SHRINK) is False:
                smaller = set(self._last_core())
                core = [each for each in core if each in smaller]
                needed = [each for each in needed if each in smaller]
            else:
                needed.append(soft_literal)
        self._shrink_seconds += oracle.seconds - started
        return needed + core

    def _take(self, soft_literals: list[int]) -> None:
        clause = [-soft_literal for soft_literal in soft_literals]
        row = self._pool.declare("clause", clause, clause, 1)
        weight = self._charge(soft_literals, row, 1)
        if len(soft_literals) > 1:
            self._waiting.append(_Core(len(self._uses) - 1, row, weight))
            if max(map(abs, soft_literals)) <= self._own_top:
                self._pool.cores.append((soft_literals, weight))
        else:
            self._oracle.add_clause(clause)
        for soft_literal in soft_literals:
            if core := self._counted_by.pop(soft_literal, None):
                self._waiting.append(core)
        self._announce()

    def _charge(self, soft_literals: list[int], row: Constraint, failures: int) -> int:
        """Moves the least weight of the wishes, of which so many must fail, to the bound."""
        weights = self._weights
        least = min(weights[soft_literal] for soft_literal in soft_literals)
        for soft_literal in soft_literals:
            weights[soft_literal] -= least
            if not weights[soft_literal]:
                del weights[soft_literal]
        self._bound += failures * least
        self._use(len(self._uses), row, least)
        return least

    def _use(self, place: int, row: Constraint, multiplier: int) -> None:
        self._uses.append((place, row.number, multiplier))
        self._pool.rows.append(row)

    def _relax_waiting(self) -> None:
        waiting, self._waiting = self._waiting, []
        for core in waiting:
            is_new = core.counter is None
            # A new core is exhausted: its count rises for as long as that is easily refuted.
            while soft_literal := self._count_one_more(core):
                if not is_new or self._solve([soft_literal], _CONFLICTS_TO_EXHAUST) is not False:
                    self._weights[soft_literal], self._counted_by[soft_literal] = core.weight, core
                    break
                self._last_core()
                self._oracle.add_clause([-soft_literal])
                self._bound += core.weight
                self._pool.fixed.append(-soft_literal)
                self._announce()

    def _count_one_more(self, core: _Core) -> int | None:
        """Returns the wish that no more of the core fails than is paid for, unless all of it is."""
        pool = self._pool
        if core.counter is None:
            core.counter, core.counter_number = Totalizer(core.row.literals), self._counter_count
            self._counter_count += 1
            pool.proof.write("counter", [core.row.number])
        counter, count = core.counter, max(2, len(core.counter.outputs) + 1)
        if count > len(counter.inputs):
            return None
        clauses = list(counter.extend(count, self._new_variable))
        literals = [*counter.inputs, *(-output for output in counter.outputs[1:])]
        row = pool.declare("count", [core.counter_number], literals, count)
        self._use(core.place, row, core.weight)
        self._oracle.add_clauses(clauses)
        return -counter.outputs[-1]

    def _new_variable(self) -> int:
        self._top += 1
        return self._top

    def _relax_groups(self) -> None:
        """Finds wishes that exclude each other by propagation. All but one of such a group fail."""
        failed, first, second, steps = native.probe(self._pool.formula, _PROBING_STEPS, _MOST_PAIRS)
        self._oracle.spend(_STEP_SECONDS * steps)
        for soft_literal in dict.fromkeys(self._soft_literals[each] for each in failed.tolist()):
            self._pool.proof.write("lemmas", [-soft_literal, 0])
            self._take([soft_literal])
        if not len(first):
            return
        soft_literals, places = np.unique(
            np.array(self._soft_literals, np.int32), return_inverse=True
        )
        first, second = (places[each].astype(np.int32) for each in (first, second))
        graph = native.ConflictGraph(len(soft_literals), first, second)
        weights = [self._weights.get(soft_literal, 0) for soft_literal in soft_literals.tolist()]
        # The kernel sees the leading bits of wide weights, so it may use a wish that is spent.
        shift = max(max(weights).bit_length() - 64, 0)
        leading = np.array([weight >> shift for weight in weights], np.uint64)
        members, starts = graph.cover(leading, _GROUP_STEPS)
        self._oracle.spend(_STEP_SECONDS * graph.steps)
        for group in Clauses(soft_literals[members], starts):
            if shift and not all(soft_literal in self._weights for soft_literal in group):
                continue
            any_holds = self._new_variable()
            self._pool.proof.write("any", group)
            row = self._pool.exclude([*group, -any_holds])
            self._weights[any_holds] = self._charge(group, row, len(group) - 1)
            self._oracle.add_clause([*group, -any_holds])
        self._announce()

    def _harden(self) -> None:
        """Adopts what the LP has fixed, and fixes each wish that outweighs the gap."""
        pool, gap = self._pool, self._pool.cutoff - self._bound
        if self._hardened_at is None or gap < _NOTABLY_NARROWER * self._hardened_at:
            self._hardened_at = gap
            if heavy := [
                soft_literal for soft_literal, weight in self._weights.items() if weight >= gap
            ]:
                if pool.proof.is_on:
                    pool.proof.append(self._combination(len(self._uses), heavy))
                pool.fixed += heavy
        if not (fixed := pool.fixed[self._fixed_count :]):
            return
        self._fixed_count += len(fixed)
        self._oracle.add_clauses([[literal] for literal in fixed])
        for literal in fixed:
            self._weights.pop(literal, None)

    def _announce(self) -> None:
        self._pool.prove(self._bound, NAME, partial(self._combination, len(self._uses)))


def _combination(
    uses: list[tuple[int, int, int]], is_wide: bool, count: int, implied: Sequence[int] = ()
) -> bytes:
    last = {place: (row, multiplier) for place, row, multiplier in uses[:count]}.values()
    rows, multipliers = [row for row, _ in last], [each for _, each in last]
    if is_wide:
        return sum_step(rows, multipliers, implied)
    return bound_step(rows, np.array(multipliers, np.uint64), implied=implied)
