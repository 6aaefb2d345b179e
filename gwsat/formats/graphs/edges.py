"""Holds edges as they were listed, and makes a graph of them by the same rules for any source."""

from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gwsat.formats.reading import Reading
from gwsat.model.edge_weights import from_array, from_written
from gwsat.model.errors import InputError
from gwsat.model.graph import Graph, make_graph
from gwsat.model.records import record

Labels = Sequence[Hashable] | None  # None if the vertices are named 1, 2, ...


@record
class Edges:
    """Holds edges between vertices that are numbered from 1, with their weights still as given."""

    tails: NDArray[Any]
    heads: NDArray[Any]
    weights: NDArray[Any]

    def __len__(self) -> int:
        return len(self.weights)

    def __getitem__(self, chosen: Any) -> "Edges":
        return Edges(self.tails[chosen], self.heads[chosen], self.weights[chosen])

    def both_ways(self) -> "Edges":
        tails, heads = np.append(self.tails, self.heads), np.append(self.heads, self.tails)
        return Edges(tails, heads, np.tile(self.weights, 2))

    def mirrored(self) -> "Edges":
        """Fills in a symmetric matrix from one triangle. The diagonal stays as it is."""
        return self.both_ways()[np.append(np.ones(len(self), np.bool_), self.tails != self.heads)]

    def negated(self) -> "Edges":
        weights = self.weights
        if weights.dtype.kind not in "fO":  # NumPy's integers would wrap around
            fits = -(2**63) < int(weights.min(initial=0)) <= int(weights.max(initial=0)) < 2**63
            weights = weights.astype(np.int64 if fits else object)
        return Edges(self.tails, self.heads, -weights)

    def summed(self) -> "Edges":
        """Adds up repeated entries, as a sparse matrix does, and drops those that come to 0."""
        _, firsts, places = np.unique(self.pair_keys(directed=True), True, True)
        if len(firsts) == len(self):
            return self
        sums = np.zeros(len(firsts), object)
        np.add.at(sums, places, self.weights.astype(object))
        return Edges(self.tails[firsts], self.heads[firsts], sums)[sums != 0]

    def pair_keys(self, directed: bool = False) -> NDArray[np.int64]:
        """Returns a key for each edge, which it shares with those that join the same vertices."""
        ends = (self.tails, self.heads)
        first, second = ends if directed else (np.minimum(*ends), np.maximum(*ends))
        return (first.astype(np.int64) << 32) | second.astype(np.int64)

    def is_symmetric(self) -> bool:
        """Tells whether each edge is listed in both directions, with the same weight."""
        if self.tails.sum() != self.heads.sum():
            return False
        forward, backward = self[self.tails < self.heads], self[self.tails > self.heads]
        one, other = forward._in_order(), backward._in_order()
        return all(np.array_equal(a, b) for a, b in zip(one, other, strict=True))

    def _in_order(self) -> tuple[NDArray[Any], NDArray[Any]]:
        keys = self.pair_keys()
        order = np.argsort(keys)
        if (np.diff(keys[order]) == 0).any():
            order = np.argsort(self.weights)
            order = order[np.argsort(keys[order], kind="stable")]
        return keys[order], self.weights[order]

    def first_of_each_pair(self, directed: bool) -> tuple["Edges", NDArray[Any]]:
        """Returns the first edge of each pair, and the indices of repeats with another weight."""
        _, firsts, places = np.unique(self.pair_keys(directed), True, True)
        return self[np.sort(firsts)], np.flatnonzero(self.weights != self.weights[firsts[places]])

    def graph(self, reading: Reading, count: int, labels: Labels = None) -> Graph:
        given = np.ones(len(self), np.int64) if reading.choices.weight is None else self.weights
        if reading.is_qubo:
            given = Edges(self.tails, self.heads, given).negated().weights
        try:
            weights = from_array(given) if reading.source is None else from_written(given)
        except InputError as error:
            raise reading.error(str(error)) from None
        kinds = {"directed": reading.directed, "keeps_loops": reading.is_qubo}
        return make_graph(count, self.tails, self.heads, weights, labels=labels, **kinds)


def listed_graph(
    edges: Edges, reading: Reading, count: int, labels: Labels = None, *, adds_mirrors: bool
) -> Graph:
    """Makes a graph of a list of edges, which may have each edge in both directions.

    The mirror of (u, v) is (v, u). If every edge has one, and no format is chosen, `adds_mirrors`
    says whether the two weights add up or count once.
    """
    warn_of_loops(edges, reading, count)
    if reading.is_qubo and reading.format == "symmetric":
        edges = edges if edges.is_symmetric() else edges.mirrored()
    if not reading.directed and reading.format != "arcs":
        edges = _undirected(edges, reading, adds_mirrors)
    return edges.graph(reading, count, labels)


def _undirected(edges: Edges, reading: Reading, adds_mirrors: bool) -> Edges:
    upper = edges.tails < edges.heads
    is_symmetric = edges.is_symmetric()
    if reading.format == "symmetric":
        if not is_symmetric:
            raise reading.error("not every edge is listed in both directions with one weight")
        return edges[upper]
    if not (is_symmetric and upper.any()):
        return edges
    reading.warn(
        "every edge is listed in both directions, and "
        f"{'the two add up' if adds_mirrors else 'counts once'}: "
        f"{reading.advice('format', 'symmetric')} counts it once, "
        f"and {reading.advice('format', 'arcs')} adds the two"
    )
    return edges if adds_mirrors else edges[upper]


def warn_of_loops(edges: Edges, reading: Reading, count: int) -> None:
    """Warns of loops whose weights suggest a QUBO's linear terms. A stray loop is harmless."""
    loops = edges[edges.tails == edges.heads]
    if reading.format is not None or reading.is_qubo or not len(loops):
        return
    weighted = loops[(loops.weights != 0) & (loops.weights != 1)]
    is_on_all = len(np.unique(loops.tails)) == count > 1 and (edges.weights != 1).any()
    if len(np.unique(weighted.tails)) > 1 or (loops.weights < 0).any() or is_on_all:
        reading.warn(
            "weighted loops are ignored, since no cut takes a loop; if they are the diagonal of a "
            "QUBO, use gwsat qubo "
            f"({reading.advice('format', 'edgelist')} confirms a graph)"
        )
