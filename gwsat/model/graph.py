"""Defines the weighted graph whose cut is to be maximised.

Inside gwsat a cut has a cost, as an assignment does: the positive weight that it misses plus the
negative weight that it takes. Its value is `total_weight` minus that.
"""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import field, replace
from typing import Any, TypeGuard

import numpy as np
from numpy.typing import NDArray

from gwsat.kernels import native
from gwsat.model.arrays import Assignment, Batch, Flags, Indices, Offsets, Weights
from gwsat.model.clauses import Clauses, FlatFormula, starts_of
from gwsat.model.edge_weights import EdgeWeights, SignedWeights
from gwsat.model.errors import InputError
from gwsat.model.records import keyword_record
from gwsat.model.weights import Number, Scale, exact_sum
from gwsat.runtime.forking import cached_property

Pair = tuple[Hashable, Hashable]


def _no_pairs() -> Indices:
    return np.zeros((0, 2), dtype=np.int32)


@keyword_record
class Graph:
    """Holds a weighted graph in flat arrays, with vertices 1..variable_count and no loops."""

    variable_count: int
    tails: Indices
    heads: Indices
    weights: SignedWeights
    directed: bool
    scale: Scale = field(default_factory=Scale)
    # The weights as given, where `weights` had to round them up.
    real_weights: NDArray[Any] | None = None
    slack: int = 0  # see EdgeWeights
    are_decimals: bool = False
    labels: Sequence[Hashable] | None = None
    together: Indices = field(default_factory=_no_pairs)
    apart: Indices = field(default_factory=_no_pairs)

    @property
    def is_rounded(self) -> bool:
        return self.real_weights is not None

    @property
    def edge_weights(self) -> EdgeWeights:
        given = self.real_weights
        return EdgeWeights(self.weights, self.scale, given, self.slack, self.are_decimals)

    @cached_property
    def total_weight(self) -> int:
        """Returns the total weight of the positive edges."""
        return exact_sum(np.maximum(self.weights, 0))

    @cached_property
    def negative_weight(self) -> int:
        return int(self.weights.sum()) - self.total_weight

    @property
    def highest_cost(self) -> int:
        return self.total_weight - self.negative_weight

    @property
    def hard_count(self) -> int:
        return len(self.together) + len(self.apart)

    @property
    def size(self) -> int:
        """Measures the work of one pass over the graph, in array entries."""
        return 3 * len(self.weights) + self.variable_count

    @property
    def names(self) -> Sequence[Hashable]:
        return range(1, self.variable_count + 1) if self.labels is None else self.labels

    def cost(self, sides: Assignment) -> int | None:
        """Returns the cost of a cut, or None if it breaks a forced pair."""
        if _are_cut(sides, self.together).any() or not _are_cut(sides, self.apart).all():
            return None
        return native.cut_cost(self, sides)

    def batch_costs(self, batch: Batch) -> tuple[Weights, Weights]:
        """Returns the costs of 64 cuts, as for formulas. Forced pairs must be contracted first."""
        return native.cut_batch_costs(self, batch), np.zeros(64, dtype=np.uint64)

    def cut_value(self, sides: Assignment) -> Number:
        """Returns a cut's value in the given weights."""
        return self.edge_weights.total(self.cut_edges(sides))

    def cut_edges(self, sides: Assignment) -> Flags:
        tails, heads = sides[self.tails - 1], sides[self.heads - 1]
        return tails & ~heads if self.directed else tails ^ heads

    def crossings(self, sides: Assignment) -> Flags:
        crossed: Flags = sides[self.tails - 1] != sides[self.heads - 1]
        return crossed

    def joined(self, edges: Offsets | slice, are_cut: Flags) -> tuple[Indices, Assignment]:
        """Contracts the edges in order, as cut or uncut, by union-find with parities.

        An edge that would close a cycle is skipped. Returns the index of each vertex's root, and
        whether the vertex is on the other side from it.
        """
        leaders, sides = native.join(
            self.variable_count, self.tails[edges], self.heads[edges], are_cut
        )
        return leaders, sides.view(np.bool_)

    def part(self, edges: Offsets | Flags) -> tuple["Graph", Indices]:
        """Returns the subgraph of these edges, and its vertices' 0-based indices in this graph."""
        ends = np.append(self.tails[edges], self.heads[edges])
        if 8 * len(ends) < self.variable_count:  # then a pass over all vertices would cost more
            vertices, places = np.unique(ends, return_inverse=True)
        else:
            is_used = np.bincount(ends, minlength=1) > 0
            vertices = np.flatnonzero(is_used).astype(np.int32)
            places = (np.cumsum(is_used) - 1)[ends]
        tails, heads = (places + 1).astype(np.int32).reshape(2, -1)
        part = Graph(
            variable_count=len(vertices),
            tails=tails,
            heads=heads,
            weights=self.weights[edges],
            directed=self.directed,
        )
        return part, (vertices - 1).astype(np.int32)

    def restricted(self, together: Sequence[Pair], apart: Sequence[Pair]) -> "Graph":
        """Returns the graph with named pairs forced onto one side, or onto two (MAX RES CUT)."""
        if len(together) == 0 and len(apart) == 0:
            return self
        numbers = {name: number for number, name in enumerate(self.names, start=1)}

        def numbered(pairs: Sequence[Pair]) -> Indices:
            try:
                if any(isinstance(pair, str | bytes | Mapping) for pair in pairs):
                    raise TypeError
                ends = [(numbers[a], numbers[b]) for a, b in pairs]
                return np.array(ends, np.int32).reshape(-1, 2)
            except KeyError as error:
                raise InputError(f"a forced pair names {error}, which is not a vertex") from None
            except (TypeError, ValueError):
                raise InputError("forced pairs must be pairs of vertices") from None

        return replace(self, together=numbered(together), apart=numbered(apart))

    def as_formula(self) -> FlatFormula:
        """Returns a formula with the same cost at every assignment, forced pairs aside."""
        tails, heads, positive = self.tails, self.heads, self.weights > 0
        if self.directed:
            # Positive: (t) and (-t or -h). Negative: (-t or h). A 0 marks no literal.
            none = np.zeros_like(tails)
            columns = [tails * positive, none, -tails, np.where(positive, -heads, heads)]
        else:
            other = np.where(positive, heads, -heads)
            columns = [tails, other, -tails, -other]
        rows = np.column_stack(columns).reshape(-1, 2)
        lengths = np.count_nonzero(rows, axis=1)
        weights = np.abs(self.weights).repeat(2)[lengths > 0].astype(np.uint64)
        clauses = Clauses(rows[rows != 0], starts_of(lengths[lengths > 0]))
        return FlatFormula(self.variable_count, clauses, weights, np.zeros(len(weights), np.bool_))


def _are_cut(sides: Assignment, pairs: Indices) -> Flags:
    separated: Flags = sides[pairs[:, 0] - 1] != sides[pairs[:, 1] - 1]
    return separated


def pair_keys(first: Indices, second: Indices) -> Offsets:
    """Packs each pair into one key, with the lower number in the high half, so (0, i) has key i."""
    keys: Offsets = np.minimum(first, second).astype(np.int64)
    keys <<= 32
    keys |= np.maximum(first, second)
    return keys


def is_undirected(instance: object) -> TypeGuard[Graph]:
    return isinstance(instance, Graph) and not instance.directed


def slack_of(instance: object) -> int:
    """Returns s with exact cost >= rounded cost - s, in units: see `EdgeWeights.slack`."""
    return instance.slack if isinstance(instance, Graph) else 0


def make_graph(
    vertex_count: int,
    tails: Indices,
    heads: Indices,
    weights: EdgeWeights,
    *,
    directed: bool,
    labels: Sequence[Hashable] | None = None,
    keeps_loops: bool = False,
) -> Graph:
    """Builds a Graph without loops and edges of weight 0, since no cut depends on them.

    `keeps_loops` is only for the QUBO reader, whose loops are the diagonal of Q.
    """
    counts = weights.units if weights.given is None else weights.given
    kept = ((tails != heads) | keeps_loops) & (counts != 0)
    return Graph(
        variable_count=vertex_count,
        tails=tails[kept].astype(np.int32, copy=False),
        heads=heads[kept].astype(np.int32, copy=False),
        weights=weights.units[kept],
        directed=directed,
        scale=weights.scale,
        real_weights=None if weights.given is None else weights.given[kept],
        slack=weights.slack,
        are_decimals=weights.are_decimals,
        labels=labels,
    )


def merged_graph(count: int, tails: Indices, heads: Indices, weights: NDArray[Any]) -> Graph:
    """Adds up parallel edges, and puts them in the order in which certificates number them."""
    keys = pair_keys(tails, heads)
    order = np.argsort(keys)
    firsts = np.flatnonzero(np.diff(keys[order], prepend=-1))
    sums = np.add.reduceat(weights[order], firsts)
    keys = keys[order[firsts[sums != 0]]]
    return Graph(
        variable_count=count,
        tails=(keys >> 32).astype(np.int32),
        heads=(keys & 0xFFFFFFFF).astype(np.int32),
        weights=sums[sums != 0],
        directed=False,
    )


Instance = FlatFormula | Graph
