"""Checks the nodes of a tree that branches on a graph's edges, and is bounded by odd cycles.

The literal e says that edge e is cut, and -e that it is not. A cut crosses each cycle an even
number of times, so a cycle with an odd number of negative literals is a valid clause: the odd-cycle
inequality of Barahona and Mahjoub (1986).
"""

import math
from dataclasses import replace

import numpy as np

from gwsat.model.arrays import Indices, Offsets
from gwsat.model.clauses import Clauses, starts_of
from gwsat.model.graph import Graph
from gwsat.model.records import record
from gwsat.proof.check.varints import Varints
from gwsat.runtime.forking import NO_FORK

_MOST_SHIFT = 64


@record
class CycleNode:
    shift: int
    path: tuple[int, ...]
    implied: Indices
    cycles: Clauses
    multipliers: list[int]
    fixed: Indices  # the path, and what was implied above it
    closed_depth: int | None = None  # the path is closed up to this length, if at all


class CycleChecker:
    def __init__(self, graph: Graph, ceiling: int) -> None:
        self._graph = graph
        # Moving a vertex changes a cut by its weighted degree, less twice some of its weights.
        degrees = np.zeros(graph.variable_count + 1, np.int64)
        for ends in (graph.tails, graph.heads):
            np.add.at(degrees, ends, graph.weights)
        objective_step = (
            math.gcd(int(np.gcd.reduce(degrees)), 2 * int(np.gcd.reduce(graph.weights))) or 1
        )
        self.ceiling = ceiling - (ceiling - graph.total_weight) % objective_step
        self._implied: dict[tuple[int, ...], Indices] = {}
        self._closed: set[tuple[int, ...]] = set()

    @property
    def is_refuted(self) -> bool:
        return () in self._closed

    def check(self, varints: Varints) -> CycleNode | None:
        """Returns the step, unless its node was closed before."""
        edge_count = len(self._graph.weights)
        shift, path = varints.unsigned(), tuple(varints.literals(edge_count).tolist())
        implied, lengths = varints.literals(edge_count), varints.counted(1, len(varints))
        literals = varints.literals(edge_count)
        multipliers = varints.take(len(lengths)).view(np.uint64).astype(object)
        varints.finish()
        if shift > _MOST_SHIFT or lengths.sum() != len(literals) or len(path) > edge_count:
            raise ValueError("its shift, its lengths or its path is out of range")
        ancestors = [path[:depth] for depth in range(len(path) + 1)]
        if not self._closed.isdisjoint(ancestors):
            return None
        fixed = [
            np.array(path, np.int32),
            *(self._implied.get(each, implied[:0]) for each in ancestors),
        ]
        cycles = Clauses(literals, starts_of(lengths))
        node = CycleNode(shift, path, implied, cycles, multipliers.tolist(), np.concatenate(fixed))
        if (values := self._values_after(node.fixed)) is None:
            return replace(node, closed_depth=self._close(path))
        self._require_odd_cycles(lengths, literals)

        # Minimises the Lagrangian, cost - sum(multiplier * (the cycle's true literals - 1)).
        reduced_costs, factors = (
            -self._graph.weights.astype(object) << shift,
            multipliers.repeat(lengths),
        )
        np.subtract.at(
            reduced_costs, np.abs(literals) - 1, factors * np.sign(literals).astype(object)
        )
        least = (
            (self._graph.total_weight << shift) + multipliers.sum() - factors[literals < 0].sum()
        )
        least += reduced_costs[np.where(values == 0, reduced_costs < 0, values > 0)].sum()
        if (slack := (self.ceiling << shift) - least) < 0:
            return replace(node, closed_depth=self._close(path))
        edges = np.abs(implied) - 1
        if (
            values[edges].any()
            or (reduced_costs[edges] * -np.sign(implied).astype(object) <= slack).any()
        ):
            raise ValueError("an implied literal does not follow")
        self._implied[path] = implied
        return node

    def _values_after(self, fixed: Indices) -> Offsets | None:
        """Returns 1 or -1 for each edge that the literals decide, or None if they conflict."""
        graph, edges = self._graph, np.abs(fixed) - 1
        if not len(fixed):
            return np.zeros(len(graph.weights), np.int64)
        with NO_FORK:
            from scipy.sparse import coo_array
            from scipy.sparse.csgraph import connected_components

        # Row 2v says that v is on one side, and row 2v + 1 that it is on the other.
        tails, heads = 2 * graph.tails, 2 * graph.heads
        one, other = tails[edges], heads[edges] + (fixed > 0)
        ends = np.append(one, one ^ 1), np.append(other, other ^ 1)
        links = coo_array((np.ones(2 * len(edges)), ends), shape=[2 * graph.variable_count + 2] * 2)
        classes = connected_components(links, directed=False)[1]
        if (classes[::2] == classes[1::2]).any():
            return None
        values: Offsets = (classes[tails] == classes[heads + 1]).astype(np.int64)
        values -= classes[tails] == classes[heads]
        return values

    def _require_odd_cycles(self, lengths: Offsets, literals: Indices) -> None:
        """A cut takes an even number of edges that meet each vertex an even number of times."""
        owners, edges = np.arange(len(lengths)).repeat(lengths), np.abs(literals) - 1
        ends = (self._graph.tails[edges], self._graph.heads[edges])
        incidences = np.sort(np.concatenate([owners << 32 | each for each in ends]))
        if (incidences[::2] != incidences[1::2]).any():
            raise ValueError("a cycle is not closed")
        if not (np.bincount(owners[literals < 0], minlength=len(lengths)) % 2).all():
            raise ValueError("a cycle has an even number of negative literals")

    def _close(self, path: tuple[int, ...]) -> int:
        while path and (*path[:-1], -path[-1]) in self._closed:
            path = path[:-1]
        self._closed.add(path)
        return len(path)
