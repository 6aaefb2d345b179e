"""Branch and bound on the SDP relaxation with hypermetric inequalities, as in BiqBin (Gusmeroli
et al., 2022). It proves the optima of dense cuts and Max2SAT, where cores and LPs are weak.

A node is pruned only on a bound that a factorisation has proved, and the last few variables are
enumerated in exact arithmetic. So a poor solve of a node costs time, and never the optimum.
"""

import math
import time
from collections.abc import Generator

import numpy as np

from gwsat.exact.frontier import Frontier
from gwsat.exact.sdp_tree.dense_problem import DenseProblem, Spins
from gwsat.exact.sdp_tree.node import INFEASIBLE, NodeSolver, OpenNode
from gwsat.model.graph import Instance
from gwsat.proof.interface import NO_PROOF, Proof
from gwsat.repositories.incumbent import Incumbent
from gwsat.rounding.scheme import unpacked
from gwsat.runtime.budget import PASS_SECONDS, Budget, Stage

NAME = "branch and bound"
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
    ) -> None:
        """The instance must be normalised, with at most two literals a clause."""
        self._problem = problem = DenseProblem(instance)
        self._incumbent = incumbent
        self._budget = budget
        self._proof = proof
        self._rounds_vectors = rounds_vectors
        path, spins, start = problem.root_path(), problem.root_spins(), problem.root_start(random)
        if spins is None:
            proof.sdp_node(path, INFEASIBLE)
        roots = [] if spins is None else [OpenNode(incumbent.bound, -math.inf, path, spins, start)]
        self.frontier = Frontier(roots, budget.memory)

    def explore(self, random: np.random.Generator) -> Stage:
        incumbent = self._incumbent
        while True:
            for node, children in self.frontier.nodes(incumbent, NAME, self._proof):
                self._budget.charge(1e-4)
                yield
                children += yield from self._children(node, random)
            if incumbent.settled or self.frontier.bound is None:
                return
            time.sleep(1e-3)  # other threads hold all the nodes
            yield

    def _children(
        self, node: OpenNode, random: np.random.Generator
    ) -> Generator[None, None, list[OpenNode]]:
        incumbent = self._incumbent
        if np.count_nonzero(node.spins == 0) <= len(_ALL_PATTERNS):
            self._enumerate(node.spins)
            self._proof.sdp_node(node.path, incumbent.cutoff)
            return []
        solver = NodeSolver(self._problem, node, random, self._proof)
        for seconds in solver.tighten(lambda: incumbent.cutoff):
            self._budget.charge(seconds)
            yield
        if solver.bound < incumbent.cutoff and self._rounds_vectors:
            incumbent.offer(solver.rounded())
        return solver.children() if solver.bound < incumbent.cutoff else []

    def _enumerate(self, spins: Spins) -> None:
        instance, free = self._problem.instance, np.flatnonzero(spins[1:] == 0)
        batch = np.where(spins[1:] > 0, ~np.uint64(0), np.uint64(0))
        batch[free] = _ALL_PATTERNS[: len(free)]
        costs, broken = instance.batch_costs(batch)
        best = int(np.lexsort((costs, broken))[0])
        if not broken[best] and self._incumbent.improved_by(int(costs[best])):
            self._incumbent.offer(unpacked(batch, best), int(costs[best]))
        self._budget.charge(2 * PASS_SECONDS * instance.size)
