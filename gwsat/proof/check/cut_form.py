"""Writes a quadratic formula as a graph, and eliminates vertices, in Python's own integers.

With a spin s for each vertex, four times the cost is a constant plus the sum of w s_u s_v.
"""

from collections import Counter, defaultdict
from itertools import combinations, product

import numpy as np

from gwsat.model.clauses import FlatFormula
from gwsat.model.graph import Graph


def as_reduced_graph(formula: FlatFormula, eliminated: list[int]) -> tuple[Graph, int]:
    """Returns a graph and a constant: 4 * the least cost = the constant + 2 * the graph's."""
    if formula.hard_count or not np.isin(formula.clauses.lengths, (1, 2)).all():
        raise ValueError("a graph needs soft clauses of one or two literals")
    spins, truth = _Spins(), formula.variable_count + 1
    for clause, weight in zip(formula.clauses, formula.weights.tolist(), strict=True):
        for one, other in product((truth, -clause[0]), (truth, -clause[-1])):
            spins.add(abs(one), abs(other), weight if one * other > 0 else -weight)
    for vertex in eliminated:
        spins.eliminate(vertex)
    edges = sorted((u, v, w) for u, row in spins.rows.items() for v, w in row.items() if u < v)
    if (total := sum(abs(weight) for _, _, weight in edges)) >= 2**63:
        raise ValueError("the graph's weights pass the limit of 2^63 - 1")
    tails, heads, weights = np.array(edges, np.int64).reshape(-1, 3).T
    graph = Graph(
        variable_count=truth,
        tails=tails.astype(np.int32),
        heads=heads.astype(np.int32),
        weights=weights.copy(),
        directed=False,
    )
    return graph, spins.constant - total


class _Spins:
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

    def eliminate(self, vertex: int) -> None:
        """Replaces the vertex's edges by the least that they can add: -|the sum of w s|."""
        if not (pulls := self.rows.pop(vertex, None)):
            raise ValueError("an eliminated vertex has no edge")
        for neighbour in pulls:
            del self.rows[neighbour][vertex]
        leader = max(pulls, key=lambda neighbour: abs(pulls[neighbour]))
        if 2 * abs(pulls[leader]) >= sum(map(abs, pulls.values())):
            for neighbour, weight in pulls.items():
                self.add(leader, neighbour, -weight if pulls[leader] > 0 else weight)
        elif len(pulls) == 3:
            self._add_even_function(pulls)
        else:
            raise ValueError("an eliminated vertex has many edges, and none outweighs the others")

    def _add_even_function(self, pulls: Counter[int]) -> None:
        """An even function of three spins is a constant plus a multiple of each pair's product."""
        table = [dict(zip(pulls, (1, *rest), strict=True)) for rest in product((1, -1), repeat=2)]
        values = [-abs(sum(pulls[each] * row[each] for each in pulls)) for row in table]
        for one, other in [(0, 0), *combinations(pulls, 2)]:
            signs = (row.get(one, 1) * row.get(other, 1) for row in table)
            weight, rest = divmod(sum(map(int.__mul__, values, signs)), 4)
            if rest:
                raise ValueError("a star's triangle has no whole weights")
            self.add(one, other, weight)
