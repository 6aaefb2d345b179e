"""Core-guided search: OLL (Andres et al., 2012; Morgado et al., 2014), the algorithm of RC2.

It proves optima where cores are small, as in most planning formulas. The refinements are those of
RC2 (Ignatiev et al., 2019): stratification, hardening, core minimisation and exhaustion, and
intrinsic at-most-ones; and weight-aware core extraction (Berg and Järvisalo, 2017), which delays
the totalizers. `pooled.py` runs it in the portfolio, and `incremental.py` from solve to solve.
"""

import math
from abc import ABC, abstractmethod
from typing import Protocol

import numpy as np

from gwsat.exact.cores.reformulation import Core, Reformulation
from gwsat.kernels import native
from gwsat.model.arrays import Assignment
from gwsat.model.clauses import Clauses
from gwsat.parameters import OLL
from gwsat.runtime.budget import PASS_SECONDS, Stage
from gwsat.sat.oracle import Oracle, Sliced

NAME = "rc2"  # the released name of the stage
_STEP_SECONDS = 2e-9


class Best(Protocol):
    """What OLL needs of an incumbent."""

    @property
    def cost(self) -> int | None: ...

    @property
    def cutoff(self) -> float: ...

    @property
    def settled(self) -> bool: ...

    def offer(self, assignment: Assignment) -> None: ...

    def offer_bound(self, bound: int, method: str) -> None: ...

    def declare_infeasible(self, method: str) -> None: ...


class Oll(ABC):
    """The reformulation is whole at every yield, so a search may be dropped and another begun."""

    _objective: Reformulation
    _best: Best
    _size: int  # of the formula
    _level = 1  # the least weight of the strata that are assumed
    _has_probed = False

    def __init__(self, oracle: Oracle, minimisation_grace: float) -> None:
        self._oracle, self._minimisation_grace = oracle, minimisation_grace
        self._search_seconds = self._minimisation_seconds = self._next_offer = 0.0

    @abstractmethod
    def _model(self) -> Assignment: ...

    @abstractmethod
    def _offer_bound(self) -> None: ...

    @abstractmethod
    def _conclude_refuted(self) -> None:
        """Is called after an empty core."""

    def _harden(self) -> None:  # noqa: B027
        """May fix soft literals for good, which only a search that is never resumed can do."""

    def _find_model(self) -> Stage:
        if (yield from self._oracle.solve()):
            self._offer_model()
        else:
            self._oracle.core()
            self._conclude_refuted()

    def _find_cores(self, patience: int, until: float = math.inf) -> Stage:
        """Assumes the soft literals that weigh `_level` or more, and then lighter strata too."""
        oracle, objective, best = self._oracle, self._objective, self._best
        while objective.bound < best.cutoff and not best.settled and oracle.seconds < until:
            self._harden()
            assumptions, started = objective.heaviest_first(self._level), oracle.seconds
            conflicts = OLL.disjoint_conflicts if objective.unrelaxed else patience
            answer = yield from self._solve(assumptions, conflicts)
            self._search_seconds += oracle.seconds - started
            if answer is False:
                core = oracle.core()
                if len(core) > 1 and not self._has_probed:  # at-most-ones are better than this core
                    yield from self._relax_at_most_ones()
                elif core := (yield from self._minimised(core)):
                    self._add_core(core)
                else:
                    return self._conclude_refuted()
            elif objective.unrelaxed:
                yield from self._relax_cores()
            elif len(assumptions) < len(objective.weights):
                self._level = self._level_below(self._level)
            elif answer is None:
                self._level, patience = self._level_below(), 2 * patience
            else:  # this model costs no more than the bound
                if objective.bound < best.cutoff:
                    self._offer_model()
                break
        return self._offer_bound()

    def _level_below(self, level: float = math.inf) -> int:
        """Returns the least weight of the next stratum."""
        lighter = [each for each in self._objective.weights.values() if each < level]
        return max(lighter, default=0) // OLL.stratum_ratio + 1

    def _solve(self, assumptions: list[int], conflicts: float) -> Sliced[bool | None]:
        answer = yield from self._oracle.solve(assumptions, conflicts)
        # Every model is an answer, but reading one costs a pass, so most are passed over.
        if answer and self._oracle.seconds >= self._next_offer:
            self._offer_model()
        return answer

    def _offer_model(self) -> None:
        self._best.offer(self._model())
        seconds = 1e-4 + PASS_SECONDS * self._size
        self._next_offer = self._oracle.seconds + 10 * seconds
        self._oracle.charge(seconds)

    def _minimised(self, core: list[int]) -> Sliced[list[int]]:
        """Minimises by deletion, the lightest literal first, within a budget."""
        oracle, needed, started = self._oracle, list[int](), self._oracle.seconds
        earned = self._search_seconds + self._minimisation_grace
        allowed = OLL.minimisation_effort * earned - self._minimisation_seconds
        core.sort(key=self._objective.weights.__getitem__, reverse=True)
        while (
            core and len(core) + len(needed) > 1 and (spent := oracle.seconds - started) < allowed
        ):
            limit = OLL.minimisation_overrun * allowed
            if len(needed) > 2 and spent / len(needed) * len(core) > limit:
                break
            literal = core.pop()
            if (yield from self._solve(needed + core, OLL.minimisation_conflicts)) is False:
                smaller = set(oracle.core())
                core = [each for each in core if each in smaller]
                needed = [each for each in needed if each in smaller]
            else:
                needed.append(literal)
        self._minimisation_seconds += oracle.seconds - started
        return needed + core

    def _add_core(self, literals: list[int]) -> None:
        self._objective.add(Core(literals, premises := self._oracle.premises))
        if len(literals) == 1 and not premises:
            self._oracle.engine.add_clause([-literals[0]])
        self._offer_bound()

    def _relax_cores(self) -> Stage:
        objective = self._objective
        while objective.unrelaxed:
            core = objective.unrelaxed.popleft()
            is_new = core.totalizer is None
            # Core exhaustion: a new core's k rises for as long as that is easily refuted.
            while (literal := objective.relax(core)) and is_new:
                if (yield from self._solve([literal], OLL.exhaustion_conflicts)) is not False:
                    break
                self._oracle.core()
                self._add_core([literal])
                objective.unrelaxed.pop()  # which is `core` again

    def _relax_at_most_ones(self) -> Stage:
        """Probes for failed literals, and for cliques of soft literals that exclude each other."""
        oracle, weights = self._oracle, self._objective.weights
        literals, self._has_probed = list(weights), True
        failed, first, second = oracle.probe(literals, OLL.probing_steps, OLL.probing_pairs)
        for place in failed.tolist():
            oracle.proof.lemmas([-literals[place], 0])
            self._add_core([literals[place]])
        if oracle.charge():
            yield
        if not len(first):
            return
        graph = native.ConflictGraph(len(literals), first, second)
        residual = [weights.get(literal, 0) for literal in literals]
        # The kernel sees only the leading bits of wide weights, so it may use up one too late.
        shift = max(max(residual).bit_length() - 64, 0)
        leading = np.array([weight >> shift for weight in residual], np.uint64)
        members, starts = graph.cover(leading, OLL.clique_steps)
        for clique in Clauses(np.array(literals, np.int32)[members], starts):
            if not shift or all(literal in weights for literal in clique):
                self._objective.add(
                    Core(clique, oracle.premises, new := oracle.engine.new_variable())
                )
                oracle.engine.add_clause([*clique, -new])
        oracle.charge(_STEP_SECONDS * graph.steps)
        self._offer_bound()
