"""Bounds the cost by Goemans and Williamson's LP, with cliques and cores, and branches on it.

The root is solved again whenever the core search has found many new rows. Reduced costs fix
variables for both stages, and the root's point guides a search for answers.
"""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np

from gwsat.exact.frontier import Frontier
from gwsat.exact.linear_combination import Combination
from gwsat.exact.lp.linear_program import LinearProgram
from gwsat.exact.lp.separation import RowSource
from gwsat.model.arrays import Indices
from gwsat.model.objective_step import ObjectiveStep
from gwsat.proof.encoding import bound_step
from gwsat.repositories.constraint_pool import ConstraintPool
from gwsat.repositories.lp_solution import LpSolution
from gwsat.runtime.budget import Budget, Stage
from gwsat.runtime.memory import MemoryLimit
from gwsat.runtime.pausing import Pauser

NAME = "lp"
_NEW_CORES = 0.15  # this share of new rows calls for another solve of the root
_MOST_BYTES = 128 * 2**20
_NEARLY_WHOLE = 1e-6


@dataclass(frozen=True, order=True)
class _Node:
    bound: int
    promise: float  # among equal bounds, the lowest goes first
    path: tuple[int, ...] = field(compare=False)
    implied: tuple[Indices, ...] = field(compare=False, default=())  # by each node above it
    parent_value: float = field(compare=False, default=0.0)
    move: float = field(compare=False, default=1.0)  # of the last literal, from the parent's point

    @property
    def byte_count(self) -> int:
        return 400 + 16 * len(self.path) + sum(each.nbytes for each in self.implied[-1:])


def prove_by_lp(
    pool: ConstraintPool,
    budget: Budget,
    lp_solution: LpSolution,
    widest_gap: float,
    on_full: Callable[[], None] = lambda: None,
) -> Stage:
    """It branches only while the root's gap is at most `widest_gap`, as a share of the cost."""
    pauser = Pauser(budget)
    return pauser.run(
        lambda: _Search(pool, pauser, lp_solution, widest_gap, budget.memory, on_full).run()
    )


class _Search:
    def __init__(
        self,
        pool: ConstraintPool,
        pauser: Pauser,
        lp_solution: LpSolution,
        widest_gap: float,
        memory: MemoryLimit,
        on_full: Callable[[], None],
    ) -> None:
        self._pool = pool
        self._pauser = pauser
        self._lp_solution = lp_solution
        self._widest_gap = widest_gap
        self._source = RowSource(pool, pauser, on_full)
        self._program = LinearProgram(self._source.costs, pauser, memory)
        self._objective_step = ObjectiveStep.of(pool.formula)
        self._frontier = Frontier([_Node(0, 0, ())], min(_MOST_BYTES, memory.room / 3))
        # For each literal, what assuming it has added to the LP's value, and how often.
        self._rises, self._tries = np.zeros((2, 2 * self._source.own_count + 1))
        self._root: Combination | None = None
        self._fixed_for = 0  # the cutoff at the last solve of the root

    def run(self) -> None:
        pool = self._pool
        while not pool.incumbent.settled:
            if self._root_is_due():
                self._solve_root()
            elif not self._gap_is_small():
                self._rest()
            elif (node := self._frontier.take()) and (children := self._children(node)) is not None:
                self._frontier.replace(node, children)
                bound = self._frontier.bound
                pool.prove(pool.cutoff if bound is None else bound, NAME)
            else:  # HiGHS has failed on a node with no free variable, so its bound must stand
                return

    def _rest(self) -> None:
        self._pool.lp_waits_for = lambda: self._root_is_due() or self._gap_is_small()
        try:
            self._pauser.pause()
        finally:
            self._pool.lp_waits_for = None

    def _root_is_due(self) -> bool:
        if self._root is None or self._source.share_of_new_cores > _NEW_CORES:
            return True
        # A better answer lets the reduced costs fix more.
        bound = self._root.bound
        return self._gap_is_small() and self._pool.cutoff - bound < 0.8 * (self._fixed_for - bound)

    def _gap_is_small(self) -> bool:
        cutoff = self._pool.cutoff
        return self._root is not None and cutoff - self._root.bound <= self._widest_gap * cutoff

    def _solve_root(self) -> None:
        if self._root is not None:  # long cores would only slow the first solve
            self._source.add_cores(self._program)
        self._fixed_for = self._pool.cutoff
        self._root = total = self._solve(_Node(0, 0, ()))
        if len(total.implied):
            self._log(total, ())
            self._pool.fixed += total.implied.tolist()
        if self._program.is_solved:
            count = self._pool.formula.variable_count
            self._lp_solution.update(
                self._program.point[:count], self._program.reduced_costs()[:count]
            )

    def _solve(self, node: _Node) -> Combination:
        """Solves a node, adding rows until its point breaks none or it is pruned."""
        pool, program = self._pool, self._program
        fixed = np.concatenate([np.array([*pool.fixed, *node.path], np.int32), *node.implied])
        if not program.fix(fixed):
            total = Combination(np.zeros(0, int), np.zeros(0, np.uint64), 0, pool.cutoff, fixed[:0])
            self._offer_if_root(total, node)
            return total
        while True:
            program.solve()
            self._offer_if_root(total := self._combination(), node)
            if total.bound >= pool.cutoff or not program.is_solved:
                return total
            if not self._source.add_violated(program, seeks_cliques=len(node.path) < 4):
                self._offer_point()
                return self._combination()

    def _combination(self) -> Combination:
        total = self._program.combination(max(self._objective_step.below(self._pool.cutoff), 0))
        return replace(total, bound=self._objective_step.at_least(total.bound))

    def _offer_if_root(self, total: Combination, node: _Node) -> None:
        if not node.path:
            last_step = partial(bound_step, total.rows, total.multipliers, total.shift)
            self._pool.prove(total.bound, NAME, last_step)

    def _offer_point(self) -> None:
        point = self._program.point[: self._pool.formula.variable_count]
        if (np.abs(point - 0.5) > 0.5 - _NEARLY_WHOLE).all():
            self._pool.incumbent.offer(point > 0.5)

    def _children(self, node: _Node) -> list[_Node] | None:
        if node.bound >= self._pool.cutoff:
            return []
        total, program = self._solve(node), self._program
        self._log(total, node.path)
        if program.is_solved and node.path:
            self._rises[node.path[-1]] += max(program.value - node.parent_value, 0) / node.move
            self._tries[node.path[-1]] += 1
        if total.bound >= self._pool.cutoff:
            return []
        if (variable := self._branching_variable()) is None:
            return None
        bound, implied = max(node.bound, total.bound), (*node.implied, total.implied)
        truth = min(max(program.point[variable - 1], 0.01), 0.99)
        return [
            _Node(bound, move - len(node.path), (*node.path, literal), implied, program.value, move)
            for literal, move in ((variable, 1 - truth), (-variable, truth))
        ]

    def _branching_variable(self) -> int | None:
        """Takes the free variable that promises to raise both children most, by past rises."""
        count = self._source.own_count
        if not len(free := np.flatnonzero(self._program.is_free[:count]) + 1):
            return None
        point = np.clip(self._program.point[free - 1], 0, 1)
        usual = (self._rises.sum() + 1e-9) / (self._tries.sum() + 1)
        up, down = ((self._rises[side] + usual) / (self._tries[side] + 1) for side in (free, -free))
        return int(free[(up * (1 - point) * down * point).argmax()])

    def _log(self, total: Combination, path: tuple[int, ...]) -> None:
        if (proof := self._pool.proof).is_on:
            implied = total.implied.tolist()
            proof.append(bound_step(total.rows, total.multipliers, total.shift, path, implied))
