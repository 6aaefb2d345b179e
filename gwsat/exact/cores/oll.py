"""Core-guided search: OLL (Andres et al., 2012; Morgado et al., 2014), the algorithm of RC2.

It proves optima where cores are small, as in most planning formulas. A core is a set of soft
literals that cannot all hold. Its least weight w moves to the bound, and a totalizer makes each
further false literal of the core cost w. The refinements are those of RC2 (Ignatiev et al., 2019):
stratification, hardening, core minimisation and exhaustion, and intrinsic at-most-ones; and
weight-aware core extraction (Berg and Järvisalo, 2017), which delays the totalizers.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from gwsat.kernels import native
from gwsat.model.clauses import Clauses
from gwsat.parameters import OLL
from gwsat.proof.interface import Id, Proof
from gwsat.repositories.constraint_pool import Constraint, ConstraintPool
from gwsat.runtime.budget import PASS_SECONDS, Budget, Stage
from gwsat.sat.oracle import Oracle
from gwsat.sat.totalizer import Totalizer

NAME = "rc2"  # the released name of the stage
_STEP_SECONDS = 2e-9

_Summand = tuple[int, Id, int]  # a slot, a constraint and its multiplier


def prove_by_cores(pool: ConstraintPool, budget: Budget) -> Stage:
    """Runs until the optimum is proved. The formula must be normalised."""
    formula, oracle = pool.formula, Oracle(budget, proof=pool.proof)

    def search() -> None:
        soft_literals = oracle.load(formula).tolist()
        Oll(oracle, soft_literals, max([formula.variable_count, *soft_literals]), pool).run()

    return oracle.run(search)


@dataclass(eq=False)
class _Core:
    slot: int  # of its summand
    clause: Constraint
    weight: int
    totalizer: Totalizer | None = None
    totalizer_number: int = 0


class Oll:
    def __init__(
        self, oracle: Oracle, soft_literals: list[int], top: int, pool: ConstraintPool
    ) -> None:
        """There is a soft literal for each soft clause, and the oracle's variables end at `top`."""
        self._weights = pool.formula.weights_of(soft_literals)  # the residual ones
        self._oracle = oracle
        self._top = self._own_top = top
        self._pool = pool
        self._bound = 0
        # The linear combination that proves the bound. The last entry for a slot counts, so each
        # prefix proves the bound of its time.
        self._summands: list[_Summand] = []
        self._unrelaxed: list[_Core] = []
        self._core_of_output: dict[int, _Core] = {}  # by the totalizer's last soft literal
        self._fixed_cursor = 0
        self._hardened_at_gap: int | None = None
        self._search_seconds = self._minimisation_seconds = self._next_offer = 0.0

    def run(self) -> None:
        pool = self._pool
        if pool.incumbent.cost is None and not self._solve([]):
            self._last_core()
            return self._conclude_refuted()
        self._relax_at_most_ones()
        level, patience = self._level_below(None), OLL.stratum_conflicts
        while self._bound < pool.cutoff:
            self._harden()
            weights, started = self._weights, self._oracle.seconds
            assumptions = [literal for literal, weight in weights.items() if weight >= level]
            assumptions.sort(key=weights.__getitem__, reverse=True)
            self._oracle.spend(1e-5 + 1e-7 * len(weights))
            answer = self._solve(
                assumptions, OLL.disjoint_conflicts if self._unrelaxed else patience
            )
            self._search_seconds += self._oracle.seconds - started
            if answer is False:
                if not (core := self._minimised(self._last_core())):
                    return self._conclude_refuted()
                self._add_core(core)
            elif self._unrelaxed:
                self._relax_cores()
            elif len(assumptions) < len(weights):
                level = self._level_below(level)
            elif answer is None:
                level, patience = self._level_below(None), 2 * patience
            else:
                self._offer_model()
                break
        return self._offer_bound()

    def _level_below(self, level: int | None) -> int:
        """Returns the least weight of the next stratum."""
        lighter = (each for each in self._weights.values() if level is None or each < level)
        return max(lighter, default=0) // OLL.stratum_ratio + 1

    def _solve(self, assumptions: list[int], conflicts: float = math.inf) -> bool | None:
        answer = self._oracle.solve(assumptions, conflicts)
        # Every model is an answer, but reading one costs a pass, so most are passed over.
        if answer and self._oracle.seconds >= self._next_offer:
            self._offer_model()
        return answer

    def _offer_model(self) -> None:
        oracle, formula = self._oracle, self._pool.formula
        self._pool.incumbent.offer(oracle.assignment(formula.variable_count))
        seconds = 1e-4 + PASS_SECONDS * formula.size
        self._next_offer = oracle.seconds + 10 * seconds
        oracle.spend(seconds)

    def _last_core(self) -> list[int]:
        core = self._oracle.core()
        # It is logged at once, since the solver may delete the clauses that it follows from.
        if self._pool.proof.is_on:
            self._pool.proof.lemmas([-literal for literal in [*core, 0]])
        return core

    def _minimised(self, core: list[int]) -> list[int]:
        """Minimises by deletion, the lightest literal first, within a budget."""
        oracle, needed, started = self._oracle, list[int](), self._oracle.seconds
        factor, grace = OLL.minimisation_time
        allowed = factor * (self._search_seconds + grace) - self._minimisation_seconds
        core.sort(key=self._weights.__getitem__, reverse=True)
        while (
            core and len(core) + len(needed) > 1 and (spent := oracle.seconds - started) < allowed
        ):
            limit = OLL.minimisation_overrun * allowed
            if len(needed) > 2 and spent / len(needed) * len(core) > limit:
                break
            literal = core.pop()
            if self._solve(needed + core, OLL.minimisation_conflicts) is False:
                smaller = set(self._last_core())
                core = [each for each in core if each in smaller]
                needed = [each for each in needed if each in smaller]
            else:
                needed.append(literal)
        self._minimisation_seconds += oracle.seconds - started
        return needed + core

    def _add_core(self, literals: list[int]) -> None:
        negated = [-literal for literal in literals]
        clause = Constraint(self._pool.proof.rup(negated), negated, 1)
        weight = self._move_weight(literals, clause, 1)
        if len(literals) > 1:
            self._unrelaxed.append(_Core(len(self._summands) - 1, clause, weight))
            if max(map(abs, literals)) <= self._own_top:
                self._pool.cores.append((literals, weight))
        else:
            self._oracle.add_clause(negated)
        for literal in literals:
            if core := self._core_of_output.pop(literal, None):
                self._unrelaxed.append(core)
        self._offer_bound()

    def _move_weight(self, literals: list[int], constraint: Constraint, false_count: int) -> int:
        """Takes their least weight w from each literal, and adds w * false_count to the bound."""
        weights = self._weights
        weight = min(weights[literal] for literal in literals)
        for literal in literals:
            weights[literal] -= weight
            if not weights[literal]:
                del weights[literal]
        self._bound += false_count * weight
        self._add_summand(len(self._summands), constraint, weight)
        return weight

    def _add_summand(self, slot: int, constraint: Constraint, multiplier: int) -> None:
        self._summands.append((slot, constraint.id, multiplier))
        self._pool.constraints.append(constraint)

    def _relax_cores(self) -> None:
        cores, self._unrelaxed = self._unrelaxed, []
        for core in cores:
            is_new = core.totalizer is None
            # Core exhaustion: a new core's k rises for as long as that is easily refuted.
            while literal := self._next_output(core):
                if not is_new or self._solve([literal], OLL.exhaustion_conflicts) is not False:
                    self._weights[literal], self._core_of_output[literal] = core.weight, core
                    break
                self._last_core()
                self._oracle.add_clause([-literal])
                self._bound += core.weight
                self._pool.fixed.append(-literal)
                self._offer_bound()

    def _next_output(self, core: _Core) -> int | None:
        """Returns the literal for `sum(core) <= k` with the next k, or None if k is its size."""
        proof = self._pool.proof
        if core.totalizer is None:
            core.totalizer = Totalizer(core.clause.literals)
            core.totalizer_number = proof.define_totalizer(core.clause.id)
        totalizer, count = core.totalizer, max(2, len(core.totalizer.outputs) + 1)
        if count > len(totalizer.inputs):
            return None
        clauses = list(totalizer.extend(count, self._new_variable))
        literals = [*totalizer.inputs, *(-output for output in totalizer.outputs[1:])]
        constraint = Constraint(proof.extend_totalizer(core.totalizer_number), literals, count)
        self._add_summand(core.slot, constraint, core.weight)
        self._oracle.add_clauses(clauses)
        return -totalizer.outputs[-1]

    def _new_variable(self) -> int:
        self._top += 1
        return self._top

    def _relax_at_most_ones(self) -> None:
        """Probes for failed literals, and for cliques of soft literals that exclude each other."""
        pool, literals = self._pool, np.array(list(self._weights), np.int32)
        failed, first, second = self._oracle.probe(
            literals.tolist(), OLL.probing_steps, OLL.probing_pairs
        )
        for literal in literals[failed].tolist():
            pool.proof.lemmas([-literal, 0])
            self._add_core([literal])
        if not len(first):
            return
        graph = native.ConflictGraph(len(literals), first, second)
        weights = [self._weights.get(literal, 0) for literal in literals.tolist()]
        # The kernel sees only the leading bits of wide weights, so it may use up one too late.
        shift = max(max(weights).bit_length() - 64, 0)
        leading = np.array([weight >> shift for weight in weights], np.uint64)
        members, starts = graph.cover(leading, OLL.clique_steps)
        self._oracle.spend(_STEP_SECONDS * graph.steps)
        for clique in Clauses(literals[members], starts):
            if shift and not all(literal in self._weights for literal in clique):
                continue
            # All but one are false anyway, and the last costs the same through their disjunction.
            any_holds = self._new_variable()
            pool.proof.define_or(clique)
            constraint = pool.at_most_one([*clique, -any_holds])
            self._weights[any_holds] = self._move_weight(clique, constraint, len(clique) - 1)
            self._oracle.add_clause([*clique, -any_holds])
        self._offer_bound()

    def _harden(self) -> None:
        """Fixes each soft literal that outweighs the gap, and adopts what the pool has fixed."""
        pool, gap, last = self._pool, self._pool.cutoff - self._bound, self._hardened_at_gap
        if last is None or 100 * gap < OLL.hardening_percent * last:
            self._hardened_at_gap = gap
            if heavy := [literal for literal, weight in self._weights.items() if weight >= gap]:
                if pool.proof.is_on:
                    _combine(self._summands, len(self._summands), pool.proof, heavy)
                pool.fixed += heavy
        if fixed := pool.fixed[self._fixed_cursor :]:
            self._fixed_cursor += len(fixed)
            self._oracle.add_clauses([[literal] for literal in fixed])
            for literal in fixed:
                self._weights.pop(literal, None)

    def _offer_bound(self) -> None:
        self._pool.prove(self._bound, NAME, partial(_combine, self._summands, len(self._summands)))

    def _conclude_refuted(self) -> None:
        """No answer is below the cutoff: the empty clause follows by RUP."""
        self._pool.prove(self._pool.cutoff, NAME, lambda proof: proof.lemmas([0]))


def _combine(
    summands: list[_Summand], count: int, proof: Proof, implied: Sequence[int] = ()
) -> None:
    last = {slot: (id, multiplier) for slot, id, multiplier in summands[:count]}.values()
    proof.combine([id for id, _ in last], [each for _, each in last], implied=implied)
