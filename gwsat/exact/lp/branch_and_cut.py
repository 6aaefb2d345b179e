"""Branch and cut on the LP relaxation (Goemans and Williamson, 1994), with cliques and cores.

It is strong on covering and packing, where cores are slow. The root is solved again whenever the
pool has many new constraints. Reduced-cost fixing adds to the pool, and the root's solution goes to
RINS and RENS. Branching is by pseudocosts (Achterberg et al., 2005).
"""

from collections.abc import Callable
from dataclasses import dataclass, field, replace

import numpy as np

from gwsat.exact.frontier import Frontier
from gwsat.exact.linear_combination import Combination
from gwsat.exact.lp.linear_program import LinearProgram
from gwsat.exact.lp.separation import Separator
from gwsat.model.arrays import Indices
from gwsat.model.objective_step import ObjectiveStep
from gwsat.parameters import LP
from gwsat.repositories.constraint_pool import ConstraintPool
from gwsat.repositories.lp_solution import LpSolution, LpSolutions
from gwsat.runtime.budget import Budget, Stage
from gwsat.runtime.pausing import Pauser

NAME = "lp"
_NEARLY_WHOLE = 1e-6


@dataclass(frozen=True, order=True)
class _Node:
    bound: int
    tie_break: float  # the lowest goes first
    path: tuple[int, ...] = field(compare=False)
    implied: tuple[Indices, ...] = field(compare=False, default=())  # by each node above it
    parent_value: float = field(compare=False, default=0.0)
    distance: float = field(compare=False, default=1.0)  # of path[-1] from the parent's point

    @property
    def byte_count(self) -> int:
        return 400 + 16 * len(self.path) + sum(each.nbytes for each in self.implied[-1:])


class BranchAndCut:
    def __init__(
        self,
        pool: ConstraintPool,
        budget: Budget,
        solutions: LpSolutions,
        on_full: Callable[[], None] = lambda: None,
    ) -> None:
        """`on_full` is called when the memory limit keeps a row out of the LP."""
        self._pool = pool
        self._pauser = Pauser(budget)
        self._memory = budget.memory
        self._solutions = solutions
        self._on_full = on_full
        self._objective_step = ObjectiveStep.of(pool.formula)
        self._root: Combination | None = None
        self._root_cutoff = 0  # at the last solve of the root
        self._is_idle = False

    def has_work(self) -> bool:
        return not self._is_idle or self._root_is_due() or self._gap_is_small()

    def run(self) -> Stage:
        return self._pauser.run(self._search)

    def _search(self) -> None:
        pool = self._pool
        self._separator = Separator(pool, self._pauser, self._on_full)
        self._program = LinearProgram(self._separator.costs, self._pauser, self._memory)
        # Pseudocosts, by literal: the LP's gains per unit of change, and how many there were.
        self._gains, self._samples = np.zeros((2, 2 * self._separator.column_count + 1))
        frontier = Frontier([_Node(0, 0, ())], self._memory)
        for node, children in frontier.nodes(pool.incumbent, NAME, pool.proof):
            self._work_on_root()
            if pool.incumbent.settled or (found := self._children(node)) is None:
                return
            children += found

    def _work_on_root(self) -> None:
        """Solves the root whenever that is due, and idles until its gap is worth branching on."""
        while not self._pool.incumbent.settled:
            if self._root_is_due():
                self._solve_root()
            elif self._gap_is_small():
                return
            else:
                self._is_idle = True
                self._pauser.pause()
                self._is_idle = False

    def _root_is_due(self) -> bool:
        if self._root is None or self._separator.new_core_fraction > LP.new_cores:
            return True
        # A better answer lets the reduced costs fix more.
        gap, last_gap = (each - self._root.bound for each in (self._pool.cutoff, self._root_cutoff))
        return self._gap_is_small() and gap < LP.refixing_gap * last_gap

    def _gap_is_small(self) -> bool:
        cutoff = self._pool.cutoff
        return self._root is not None and cutoff - self._root.bound <= LP.branching_gap * cutoff

    def _solve_root(self) -> None:
        pool, program = self._pool, self._program
        if self._root is not None:  # long cores would only slow the first solve
            self._separator.add_cores(program)
        self._root_cutoff = pool.cutoff
        self._root = total = self._solve(_Node(0, 0, ()))
        if len(total.implied):
            self._log(total, ())
            pool.fixed += total.implied.tolist()
        if program.is_solved:
            count = pool.formula.variable_count
            reduced_costs = np.abs(program.reduced_costs()[:count])
            self._solutions.append(LpSolution(program.point[:count], reduced_costs, total.bound))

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
            is_shallow = len(node.path) < LP.clique_depth
            if not self._separator.add_violated(program, seeks_cliques=is_shallow):
                self._offer_point()
                return self._combination()

    def _combination(self) -> Combination:
        total = self._program.combination(max(self._objective_step.below(self._pool.cutoff), 0))
        return replace(total, bound=self._objective_step.at_least(total.bound))

    def _offer_if_root(self, total: Combination, node: _Node) -> None:
        if not node.path:
            weighted = total.rows, total.multipliers, total.shift
            self._pool.prove(total.bound, NAME, lambda proof: proof.combine(*weighted))

    def _offer_point(self) -> None:
        point = self._program.point[: self._pool.formula.variable_count]
        if (np.abs(point - 0.5) > 0.5 - _NEARLY_WHOLE).all():
            self._pool.incumbent.offer(point > 0.5)

    def _children(self, node: _Node) -> list[_Node] | None:
        """Returns None if HiGHS has failed on a node with no free variable: its bound stands."""
        total, program = self._solve(node), self._program
        self._log(total, node.path)
        if program.is_solved and node.path:
            self._gains[node.path[-1]] += max(program.value - node.parent_value, 0) / node.distance
            self._samples[node.path[-1]] += 1
        if total.bound >= self._pool.cutoff:
            return []
        if (variable := self._branching_variable()) is None:
            return None
        bound, implied = max(node.bound, total.bound), (*node.implied, total.implied)
        truth = min(max(program.point[variable - 1], 0.01), 0.99)
        return [
            _Node(
                bound,
                distance - len(node.path),
                (*node.path, literal),
                implied,
                program.value,
                distance,
            )
            for literal, distance in ((variable, 1 - truth), (-variable, truth))
        ]

    def _branching_variable(self) -> int | None:
        """Takes the free variable with the largest product of its children's expected gains."""
        count = self._separator.column_count
        if not len(free := np.flatnonzero(self._program.is_free[:count]) + 1):
            return None
        point = np.clip(self._program.point[free - 1], 0, 1)
        average = (self._gains.sum() + 1e-9) / (self._samples.sum() + 1)
        up, down = (
            (self._gains[side] + average) / (self._samples[side] + 1) for side in (free, -free)
        )
        return int(free[(up * (1 - point) * down * point).argmax()])

    def _log(self, total: Combination, path: tuple[int, ...]) -> None:
        self._pool.proof.combine(total.rows, total.multipliers, total.shift, path, total.implied)
