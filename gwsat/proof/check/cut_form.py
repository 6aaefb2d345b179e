"""Checks the reduction of MAX 2SAT to MAX CUT, and the elimination of vertices, in integers.

With a spin s for each vertex, four times the cost is a constant plus the sum of w s_u s_v.
"""

from collections import Counter, defaultdict
from itertools import combinations, product

import numpy as np

from gwsat.model.clauses import FlatFormula
from gwsat.model.graph import Graph

Star = tuple[int, dict[int, int]]  # an eliminated vertex, and the weight to each neighbour


def as_reduced_graph(formula: FlatFormula, eliminated: list[int]) -> tuple[Graph, int, list[Star]]:
    """Returns a graph and a constant: 4 * the least cost = the constant + 2 * the graph's."""
    if formula.hard_count or not np.isin(formula.clauses.lengths, (1, 2)).all():
        raise ValueError("a graph needs soft clauses of one or two literals")
    model, true_vertex = _IsingModel(), formula.variable_count + 1
    for clause, weight in zip(formula.clauses, formula.weights.tolist(), strict=True):
        for one, other in product((true_vertex, -clause[0]), (true_vertex, -clause[-1])):
            model.add(abs(one), abs(other), weight if one * other > 0 else -weight)
    stars: list[Star] = [(vertex, model.eliminate(vertex)) for vertex in eliminated]
    edges = sorted((u, v, w) for u, row in model.rows.items() for v, w in row.items() if u < v)
    if (total := sum(abs(weight) for _, _, weight in edges)) >= 2**63:
        raise ValueError("the graph's weights pass the limit of 2^63 - 1")
    tails, heads, weights = np.array(edges, np.int64).reshape(-1, 3).T
    graph = Graph(
        variable_count=true_vertex,
        tails=tails.astype(np.int32),
        heads=heads.astype(np.int32),
        weights=weights.copy(),
        directed=False,
    )
    return graph, model.constant - total, stars


class _IsingModel:
    def __init__(self) -> None:
        self.constant = 0
        self.rows = defaultdict[int, Counter[int]](Counter)

    def add(self, one: int, other: int, weight: int) -> None:
        if one == other:
            self.constant += weight
            return
        for row, column in ((self.rows[one], other), (self.rows[other], one)):
            row[column] += weight
            if not row[column]:
                del row[column]

    def eliminate(self, vertex: int) -> Counter[int]:
        """Replaces the vertex's edges, which it returns, by their least sum: -|the sum of w s|."""
        if not (weights := self.rows.pop(vertex, None)):
            raise ValueError("an eliminated vertex has no edge")
        for neighbour in weights:
            del self.rows[neighbour][vertex]
        dominant = max(weights, key=lambda neighbour: abs(weights[neighbour]))
        if 2 * abs(weights[dominant]) >= sum(map(abs, weights.values())):
            for neighbour, weight in weights.items():
                self.add(dominant, neighbour, -weight if weights[dominant] > 0 else weight)
        elif len(weights) == 3:
            self._star_to_triangle(weights)
        else:
            raise ValueError("an eliminated vertex has many edges, and none outweighs the others")
        return weights

    def _star_to_triangle(self, weights: Counter[int]) -> None:
        """An even function of three spins is a constant plus a multiple of each pair's product."""
        table = [dict(zip(weights, (1, *rest), strict=True)) for rest in product((1, -1), repeat=2)]
        values = [-abs(sum(weights[each] * row[each] for each in weights)) for row in table]
        for one, other in [(0, 0), *combinations(weights, 2)]:
            signs = (row.get(one, 1) * row.get(other, 1) for row in table)
            weight, rest = divmod(sum(map(int.__mul__, values, signs)), 4)
            if rest:
                raise ValueError("a star's triangle has no whole weights")
            self.add(one, other, weight)
