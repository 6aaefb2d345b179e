"""Writes the reduction to a graph, and branch and cut on its odd cycles, as VeriPB rules.

An edge gets an extension variable that says that it is cut. Each odd cycle is a clause over those.
"""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator
from itertools import combinations

import numpy as np
from numpy.typing import NDArray

from gwsat.kernels import native
from gwsat.model.errors import InternalError
from gwsat.model.graph import Graph
from gwsat.proof.check.cut_form import Star, as_reduced_graph
from gwsat.proof.check.cycles import CycleChecker, CycleNode
from gwsat.proof.check.varints import Varints
from gwsat.proof.veripb.refutation import Refutation

_Side = tuple[int, int, bool]  # an edge literal (u, v, is_cut): x_u xor x_v = is_cut


def refute_by_cycles(
    refutation: Refutation,
    reduction: NDArray[np.uint8],
    steps: Iterable[tuple[str, NDArray[np.uint8]]],
) -> Iterator[None]:
    """`reduction` is the certificate's `graph` step, and `steps` are the `cycles` after it."""
    eliminated = Varints(reduction).counted().tolist()
    graph, constant, stars = as_reduced_graph(refutation.formula, eliminated)
    ceiling, edges = (4 * refutation.ceiling - constant) // 2, _Edges(refutation)
    ceiling_id = _ceiling_on_graph(refutation, edges, graph, stars, ceiling)
    if ceiling < 0:
        return
    tree = _Tree(refutation, edges, graph, ceiling, ceiling_id)
    for kind, content in steps:
        yield
        if kind != "cycles":
            raise InternalError(f"a graph's step of the kind {kind} has no form for VeriPB")
        tree.write(Varints(content))


class _Edges:
    """Lazily derives y_uv = x_u xor x_v for each edge, and the odd-cycle inequalities over y."""

    def __init__(self, refutation: Refutation) -> None:
        self._out = refutation.out
        self.true_vertex = refutation.formula.variable_count + 1
        self.names: list[int] = refutation.named(np.arange(self.true_vertex)).tolist()
        self._gates: dict[tuple[int, int], tuple[int, list[int]]] = {}
        self._cycles: dict[tuple[_Side, ...], int] = {}

    def gate(self, u: int, v: int) -> tuple[int, list[int]]:
        """Returns the literal x_u xor x_v, and the ids of its definition."""
        if (key := (min(u, v), max(u, v))) not in self._gates:
            self._gates[key] = self._new_gate(*key)
        return self._gates[key]

    def literal(self, u: int, v: int, is_cut: bool) -> int:
        return self.gate(u, v)[0] * (1 if is_cut else -1)

    def cycle(self, sides: Iterable[_Side]) -> int:
        """Derives the clause of an odd cycle's edge literals, by RUP on both values of a vertex."""
        if (key := tuple(sides)) not in self._cycles:
            terms = [(1, self.literal(*side)) for side in key]
            hints = [id for u, v, _ in key for id in self.gate(u, v)[1]]
            self._cycles[key] = self._out.by_cases(terms, 1, [self.names[min(key[0][:2])]], hints)
        return self._cycles[key]

    def _new_gate(self, u: int, v: int) -> tuple[int, list[int]]:
        if v == self.true_vertex:
            return -self.names[u], []
        y, a, b = self._out.new_variable(), self.names[u], self.names[v]
        clauses = [-y, a, b], [-y, -a, -b], [y, -a, b], [y, a, -b]
        return y, [self._out.red(clause, clause[0]) for clause in clauses]


def _sides_of(graph: Graph) -> list[_Side]:
    """Returns each edge's soft literal: cut if its weight is positive, and else uncut."""
    columns = graph.tails, graph.heads, graph.weights > 0
    return list(zip(*(column.tolist() for column in columns), strict=True))


def _ceiling_on_graph(
    refutation: Refutation, edges: _Edges, graph: Graph, stars: list[Star], ceiling: int
) -> int:
    """Derives that the graph's cost is at most the ceiling, from twice the formula's."""
    out, formula, ids, factors = refutation.out, refutation.formula, [], []
    soft = zip(formula.clauses, refutation.soft_literals.tolist(), strict=True)
    for row, (clause, soft_literal) in enumerate(soft):
        if len(clause) == 2:  # it is false if 2 - a - b - (a xor b) is 2, and else that is 0
            a, b = (edges.names[abs(each)] * (1 if each > 0 else -1) for each in clause)
            gate, hints = edges.gate(*map(abs, clause))
            terms = [(2, -soft_literal), (1, a), (1, b), (1, gate if a * b > 0 else -gate)]
            ids.append(out.by_cases(terms, 2, [a], [*hints, refutation.rows.id_of(row)]))
            factors.append(int(formula.weights[row]))
    for centre, weights in stars:
        for u, v, factor in _triangles_of(weights):
            are_cut = weights[u] < 0, weights[v] < 0
            sides = (u, centre, are_cut[0]), (centre, v, are_cut[1])
            ids.append(edges.cycle([*sides, (v, u, are_cut[0] != are_cut[1])]))
            factors.append(factor)
    sizes = np.abs(graph.weights).tolist()
    terms_text = refutation.terms([edges.literal(*side) for side in _sides_of(graph)], sizes)
    total = refutation.add_up([refutation.ceiling_id, *ids], [2, *factors])
    weakened = out.rule(f"ia {terms_text}>= {sum(sizes) - ceiling} : {total}")
    out.erase([total])
    return weakened


def _triangles_of(weights: dict[int, int]) -> list[tuple[int, int, int]]:
    """Returns two neighbours and a multiplier for each triangle that replaces a star."""
    sizes = {vertex: abs(weight) for vertex, weight in weights.items()}
    heaviest, total = max(sizes, key=sizes.__getitem__), sum(sizes.values())
    if 2 * sizes[heaviest] >= total:
        return [(heaviest, vertex, size) for vertex, size in sizes.items() if vertex != heaviest]
    return [(u, v, sizes[u] + sizes[v] - total // 2) for u, v in combinations(sizes, 2)]


class _Tree:
    def __init__(
        self, refutation: Refutation, edges: _Edges, graph: Graph, ceiling: int, ceiling_id: int
    ) -> None:
        self._refutation, self._edges = refutation, edges
        self._ends = [(0, 0), *((u, v) for u, v, _ in _sides_of(graph))]
        self._checker = CycleChecker(graph, ceiling)
        unit = math.gcd(*graph.weights.tolist()) or 1
        self._ceiling_id = refutation.add_up([ceiling_id], [1], f"{unit} d {unit} *")
        if ceiling - self._checker.ceiling >= unit:
            self._round_by_parity(np.flatnonzero(graph.weights // unit % 2).tolist(), unit)

    def write(self, varints: Varints) -> None:
        if (node := self._checker.check(varints)) is None:
            return
        if node.closed_depth is None and not len(node.implied):
            return
        out, nogood = self._refutation.out, self._literals(-each for each in node.path)
        self._derive_decided(node)
        ids = [self._edges.cycle(map(self._side, cycle)) for cycle in node.cycles]
        factors = [1 << node.shift, *node.multipliers]
        total = self._refutation.add_up([self._ceiling_id, *ids], factors)
        if node.closed_depth is None:
            out.imply(self._literals(node.implied.tolist()), nogood)
        else:
            for depth in range(len(nogood), node.closed_depth - 1, -1):
                out.rup(nogood[:depth], [])
        out.erase([total])

    def _side(self, literal: int) -> _Side:
        return (*self._ends[abs(literal)], literal > 0)

    def _literals(self, literals: Iterable[int]) -> list[int]:
        return [self._edges.literal(*self._side(each)) for each in literals]

    def _round_by_parity(self, odd_edges: list[int], unit: int) -> None:
        """With each odd edge written as x_u + x_v - 2 x_u x_v, all coefficients are even."""
        refutation, edges = self._refutation, self._edges
        products = native.VeripbSquares(refutation.out)
        directions: tuple[list[int], list[int]] = [], []
        for u, v in (self._ends[edge + 1] for edge in odd_edges):
            if v != edges.true_vertex:
                (cut, hints), a, b = edges.gate(u, v), edges.names[u], edges.names[v]
                both, more = products.product(a, b)
                for sign, ids in zip((1, -1), directions, strict=True):
                    terms = [(sign, cut), (-sign, a), (-sign, b), (2 * sign, both)]
                    ids.append(refutation.out.by_cases(terms, 0, [a], hints + more))
        for ids, then in zip(directions, (f"{2 * unit} d {2 * unit} *", ""), strict=True):
            factors = [1] + [unit] * len(ids)
            self._ceiling_id = refutation.add_up([self._ceiling_id, *ids], factors, then)

    def _derive_decided(self, node: CycleNode) -> None:
        """Derives the cycle that each edge closes in a spanning forest of the fixed edges."""
        forest = _Forest(map(self._side, node.fixed.tolist()))
        for u, v in self._ends[1:] if len(node.fixed) else ():
            if len(path := forest.path(u, v)) > 1:
                is_cut = sum(side[2] for side in path) % 2 == 1
                self._edges.cycle([*((a, b, not cut) for a, b, cut in path), (v, u, is_cut)])


class _Forest:
    def __init__(self, sides: Iterable[_Side]) -> None:
        links = defaultdict(list)
        for u, v, is_cut in sides:
            links[u].append((v, is_cut))
            links[v].append((u, is_cut))
        self._places: dict[int, tuple[int, int]] = {}  # a vertex's root and depth
        self._parents: dict[int, _Side] = {}
        for root in links:
            queue = [] if root in self._places else [root]
            self._places.setdefault(root, (root, 0))
            for vertex in queue:
                for child, is_cut in links[vertex]:
                    if child not in self._places:
                        self._places[child] = root, self._places[vertex][1] + 1
                        self._parents[child] = child, vertex, is_cut
                        queue.append(child)

    def path(self, u: int, v: int) -> list[_Side]:
        """Returns the edges from u to v, or none if they lie in different trees."""
        places, up, down = self._places, [], []
        if u not in places or v not in places or places[u][0] != places[v][0]:
            return []
        while u != v:
            if places[u][1] >= places[v][1]:
                up.append(self._parents[u])
                u = up[-1][1]
            else:
                down.append(self._parents[v])
                v = down[-1][1]
        return up + down[::-1]
