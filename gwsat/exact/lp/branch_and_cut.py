"""Runs branch and cut on the LP relaxation (Goemans and Williamson, 1994): kernels/lp.

It is strong on sums, covering and packing, where cores are slow. The root is solved again whenever
the pool has many new constraints. Reduced-cost fixing adds to the pool, and the root's solution
goes to RINS and RENS.
"""

import math
from collections.abc import Callable

import numpy as np

from gwsat.exact.lp.reasons import Reasons
from gwsat.kernels import native
from gwsat.model.arrays import Indices
from gwsat.parameters import LP, RUN
from gwsat.repositories.constraint_pool import ConstraintPool
from gwsat.repositories.lp_solution import LpSolution, LpSolutions
from gwsat.runtime.budget import PASS_SECONDS, SLICE_SECONDS, Budget, Stage
from gwsat.runtime.memory import MEGABYTE
from gwsat.search.lp_settings import BYTES_PER_ENTRY, STEP_SECONDS, TreeSettings

NAME = "lp"


class BranchAndCut:
    def __init__(
        self,
        pool: ConstraintPool,
        budget: Budget,
        solutions: LpSolutions,
        on_full: Callable[[], None] = lambda: None,
        only_bounds: bool = False,
        names: Indices | None = None,
        basis: native.KeptBasis | None = None,
        most_cover_cases: float = math.inf,
    ) -> None:
        """`on_full` is called when the memory limit keeps a row out of the LP.

        An earlier run's `basis` goes by the `names` of the variables, which are the original ones.
        """
        self._pool, self._budget, self._solutions, self._on_full = pool, budget, solutions, on_full
        self._only_bounds = only_bounds  # then it keeps to the root, and offers no answer
        room = budget.memory.room / 3
        settings = TreeSettings(
            *(LP.probing_steps, LP.clique_steps, LP.cut_steps, LP.cut_effort, LP.strong_effort),
            most_entries=min(room / BYTES_PER_ENTRY, 2.0**40),
            most_node_bytes=min(room, RUN.frontier_megabytes * MEGABYTE),
            logs=pool.proof.is_on,
            most_cover_cases=most_cover_cases,
        )
        self._tree = native.BranchAndCut(pool.formula, pool.cutoff, settings, names, basis)
        self.first_basis = self._tree.first_basis
        self._reasons = Reasons(pool.formula, pool.proof)
        self._constraint_cursor = self._fixed_cursor = self._root_solves = self._steps = 0
        self._root_bound, self._root_cutoff = 0, pool.cutoff  # at the last solve of the root
        self._is_busy = True

    def has_work(self) -> bool:
        return self._is_busy or self._root_is_due() or self._may_branch()

    def run(self) -> Stage:
        pool, tree = self._pool, self._tree
        while True:
            self._report()
            if tree.bound >= tree.cutoff or pool.incumbent.settled:
                return
            yield
            tree.lower_cutoff(pool.cutoff)
            if self._root_is_due():
                self._revisit_root()
            self._is_busy = tree.search(int(SLICE_SECONDS / STEP_SECONDS), self._may_branch())

    def _report(self) -> None:
        """The reasons go first, since the bound and the fixed literals rest on them."""
        pool, tree = self._pool, self._tree
        self._budget.charge(5e-5 + STEP_SECONDS * (tree.steps - self._steps))
        self._steps = tree.steps
        for kind, parts in tree.take_reasons():
            self._reasons.state(kind, parts)
        if (answer := tree.take_answer()) is not None and not self._only_bounds:
            pool.incumbent.offer(answer.view(np.bool_), tree.cutoff)
            self._budget.charge(PASS_SECONDS * pool.formula.size)
        pool.prove(tree.bound, NAME)
        pool.fixed += tree.take_fixed().tolist()
        if tree.root_solves > self._root_solves:
            self._root_solves, self._root_bound = tree.root_solves, tree.bound
            self._solutions.append(
                LpSolution(tree.root_point(), tree.root_reduced_costs(), tree.bound)
            )
        if tree.is_full:
            self._on_full()

    def _root_is_due(self) -> bool:
        if not self._root_solves:  # long cores would only slow the first solve
            return False
        if 1 - (self._constraint_cursor + 1) / (len(self._pool.constraints) + 1) > LP.new_cores:
            return True
        # A better answer lets the reduced costs fix more.
        gap, last_gap = (each - self._root_bound for each in (self._pool.cutoff, self._root_cutoff))
        return self._may_branch() and gap < LP.refixing_gap * last_gap

    def _may_branch(self) -> bool:
        """On clauses, a tree pays only within a small gap. Sums have no other good prover."""
        cutoff = self._pool.cutoff
        is_near = cutoff - self._root_bound <= LP.branching_gap * cutoff
        return (is_near or bool(self._pool.formula.sums)) and not self._only_bounds

    def _revisit_root(self) -> None:
        pool, tree = self._pool, self._tree
        rows, fixed = pool.constraints[self._constraint_cursor :], pool.fixed[self._fixed_cursor :]
        self._constraint_cursor += len(rows)
        self._fixed_cursor += len(fixed)
        for row in rows:
            if len(set(map(abs, row.literals))) == len(row.literals):
                tree.add_row(np.array(row.literals, np.int32), row.least)
                self._reasons.added.append(row.id)
        tree.fix(np.array(fixed, np.int32))
        tree.revisit_root()
        self._root_cutoff = pool.cutoff
