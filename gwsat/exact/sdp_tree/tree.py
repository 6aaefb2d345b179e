"""Branch and bound on the semidefinite relaxation, for cuts and clauses of at most two literals.

A node is pruned only on a bound that a factorisation has proved, and the last few variables are
enumerated in exact arithmetic. So a poor solve of a node costs time, and never the optimum.
"""

import math
import time

import numpy as np

from gwsat.exact.frontier import Frontier
from gwsat.exact.scope import TREE
from gwsat.exact.sdp_tree.dense_problem import DenseProblem, Spins
from gwsat.exact.sdp_tree.node import NodeSolver, OpenNode, log_plain_node
from gwsat.model.graph import Instance
from gwsat.proof.log import NO_PROOF, Proof
from gwsat.repositories.incumbent import Incumbent
from gwsat.rounding.scheme import unpacked
from gwsat.runtime.budget import PASS_SECONDS, Budget, Stage

_MOST_BYTES = 256 * 2**20
# Bit k of word j is bit j of k, so a batch holds every assignment of six variables.
_ALL_PATTERNS = np.array(
    [sum((k >> j & 1) << k for k in range(64)) for j in range(6)], dtype=np.uint64
)


class Tree:
    """Holds the search tree, on which any number of `explore` stages may work at once."""

    def __init__(
        self,
        instance: Instance,
        incumbent: Incumbent,
        budget: Budget,
        random: np.random.Generator,
        proof: Proof = NO_PROOF,
        *,
        rounds_vectors: bool = True,
        most_bytes: int = _MOST_BYTES,
    ) -> None:
        """Sets up the root. The instance must be normalised, and pass `can_branch`."""
        self._problem = problem = DenseProblem(instance)
        self._incumbent = incumbent
        self._budget = budget
        self._proof = proof
        self._rounds_vectors = rounds_vectors
        path, spins, start = problem.root_path(), problem.root_spins(), problem.root_start(random)
        if spins is None:
            log_plain_node(proof, 2**64 - 1, path)
        roots = [] if spins is None else [OpenNode(incumbent.bound, -math.inf, path, spins, start)]
        self.frontier = Frontier(roots, min(most_bytes, budget.memory.room / 3))

    def explore(self, random: np.random.Generator) -> Stage:
        while True:
            if node := self.frontier.take():
                yield from self._process(node, random)
            # Bound first: a node that left the frontier has offered its answer, or is no cheaper.
            bound, cutoff = self.frontier.bound, self._incumbent.cutoff
            self._proof.prove(self._incumbent, cutoff if bound is None else bound, TREE)
            if bound is None:
                return
            if node is None:
                time.sleep(1e-3)  # other threads hold all the nodes
            yield

    def _process(self, node: OpenNode, random: np.random.Generator) -> Stage:
        children = []
        self._budget.charge(1e-4)
        if node.bound >= self._incumbent.cutoff:
            pass
        elif np.count_nonzero(node.spins == 0) <= len(_ALL_PATTERNS):
            self._enumerate(node.spins)
            log_plain_node(self._proof, self._incumbent.cutoff, node.path)
        else:
            solver = NodeSolver(self._problem, node, random, self._proof)
            for seconds in solver.tighten(lambda: self._incumbent.cutoff):
                self._budget.charge(seconds)
                yield
            if solver.bound < self._incumbent.cutoff and self._rounds_vectors:
                self._incumbent.offer(solver.rounded())
            if solver.bound < self._incumbent.cutoff:
                children = solver.children()
        self.frontier.replace(node, children)

    def _enumerate(self, spins: Spins) -> None:
        instance, free = self._problem.instance, np.flatnonzero(spins[1:] == 0)
        batch = np.where(spins[1:] > 0, ~np.uint64(0), np.uint64(0))
        batch[free] = _ALL_PATTERNS[: len(free)]
        costs, broken = instance.batch_costs(batch)
        best = int(np.lexsort((costs, broken))[0])
        if not broken[best] and self._incumbent.improved_by(int(costs[best])):
            self._incumbent.offer(unpacked(batch, best), int(costs[best]))
        self._budget.charge(2 * PASS_SECONDS * instance.size)
