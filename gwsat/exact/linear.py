"""Bounds the cost by Goemans and Williamson's LP, with cliques and cores, and branches on it.

The root is solved again whenever the core search has found many new rows. Reduced costs fix
variables for both stages, and the root's point guides a search for answers.
"""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np

from gwsat.exact.facts import Facts
from gwsat.exact.frontier import Frontier
from gwsat.exact.linear_program import LinearProgram
from gwsat.exact.linear_rows import RowSource
from gwsat.exact.multipliers import Sum
from gwsat.model.arrays import Indices
from gwsat.model.budget import Budget, Stage
from gwsat.model.lattice import Lattice
from gwsat.model.memory import MemoryLimit
from gwsat.model.pausing import Pauser
from gwsat.proofs.spelling import bound_step
from gwsat.search.guided import Guide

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
    facts: Facts,
    budget: Budget,
    guide: Guide,
    widest_gap: float,
    on_full: Callable[[], None] = lambda: None,
) -> Stage:
    """It branches only while the root's gap is at most `widest_gap`, as a share of the cost."""
    pauser = Pauser(budget)
    return pauser.run(
        lambda: _Search(facts, pauser, guide, widest_gap, budget.memory, on_full).run()
    )


class _Search:
    def __init__(
        self,
        facts: Facts,
        pauser: Pauser,
        guide: Guide,
        widest_gap: float,
        memory: MemoryLimit,
        on_full: Callable[[], None],
    ) -> None:
        self._facts = facts
        self._pauser = pauser
        self._guide = guide
        self._widest_gap = widest_gap
        self._source = RowSource(facts, pauser, on_full)
        self._program = LinearProgram(self._source.costs, pauser, memory)
        self._lattice = Lattice.of(facts.formula)
        self._frontier = Frontier([_Node(0, 0, ())], min(_MOST_BYTES, memory.room / 3))
        # For each literal, what assuming it has added to the LP's value, and how often.
        self._rises, self._tries = np.zeros((2, 2 * self._source.own_count + 1))
        self._root: Sum | None = None
        self._fixed_for = 0  # the cutoff at the last solve of the root

    def run(self) -> None:
        facts = self._facts
        while not facts.incumbent.settled:
            if self._root_is_due():
                self._solve_root()
            elif not self._gap_is_small():
                self._rest()
            elif (node := self._frontier.take()) and (children := self._children(node)) is not None:
                self._frontier.replace(node, children)
                bound = self._frontier.bound
                facts.prove(facts.cutoff if bound is None else bound, NAME)
            else:  # HiGHS has failed on a node with no free variable, so its bound must stand
                return

    def _rest(self) -> None:
        self._facts.lp_waits_for = lambda: self._root_is_due() or self._gap_is_small()
        try:
            self._pauser.pause()
        finally:
            self._facts.lp_waits_for = None

    def _root_is_due(self) -> bool:
        if self._root is None or self._source.share_of_new_cores > _NEW_CORES:
            return True
        # A better answer lets the reduced costs fix more.
        bound = self._root.bound
        return self._gap_is_small() and self._facts.cutoff - bound < 0.8 * (self._fixed_for - bound)

    def _gap_is_small(self) -> bool:
        cutoff = self._facts.cutoff
        return self._root is not None and cutoff - self._root.bound <= self._widest_gap * cutoff

    def _solve_root(self) -> None:
        if self._root is not None:  # long cores would only slow the first solve
            self._source.add_cores(self._program)
        self._fixed_for = self._facts.cutoff
        self._root = total = self._solve(_Node(0, 0, ()))
        if len(total.implied):
            self._log(total, ())
            self._facts.fixed += total.implied.tolist()
        if self._program.is_solved:
            count = self._facts.formula.variable_count
            self._guide.update(self._program.point[:count], self._program.reduced_costs()[:count])

    def _solve(self, node: _Node) -> Sum:
        """Solves a node, adding rows until its point breaks none or it is pruned."""
        facts, program = self._facts, self._program
        fixed = np.concatenate([np.array([*facts.fixed, *node.path], np.int32), *node.implied])
        if not program.fix(fixed):
            total = Sum(np.zeros(0, int), np.zeros(0, np.uint64), 0, facts.cutoff, fixed[:0])
            self._offer_if_root(total, node)
            return total
        while True:
            program.solve()
            self._offer_if_root(total := self._sum_of_rows(), node)
            if total.bound >= facts.cutoff or not program.is_solved:
                return total
            if not self._source.add_violated(program, seeks_cliques=len(node.path) < 4):
                self._offer_point()
                return self._sum_of_rows()

    def _sum_of_rows(self) -> Sum:
        total = self._program.sum_of_rows(max(self._lattice.below(self._facts.cutoff), 0))
        return replace(total, bound=self._lattice.at_least(total.bound))

    def _offer_if_root(self, total: Sum, node: _Node) -> None:
        if not node.path:
            last_step = partial(bound_step, total.rows, total.multipliers, total.shift)
            self._facts.prove(total.bound, NAME, last_step)

    def _offer_point(self) -> None:
        point = self._program.point[: self._facts.formula.variable_count]
        if (np.abs(point - 0.5) > 0.5 - _NEARLY_WHOLE).all():
            self._facts.incumbent.offer(point > 0.5)

    def _children(self, node: _Node) -> list[_Node] | None:
        if node.bound >= self._facts.cutoff:
            return []
        total, program = self._solve(node), self._program
        self._log(total, node.path)
        if program.is_solved and node.path:
            self._rises[node.path[-1]] += max(program.value - node.parent_value, 0) / node.move
            self._tries[node.path[-1]] += 1
        if total.bound >= self._facts.cutoff:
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

    def _log(self, total: Sum, path: tuple[int, ...]) -> None:
        if (track := self._facts.track).is_on:
            implied = total.implied.tolist()
            track.append(bound_step(total.rows, total.multipliers, total.shift, path, implied))
