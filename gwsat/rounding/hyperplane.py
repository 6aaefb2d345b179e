"""Random hyperplane rounding (Goemans and Williamson, 1995).

A variable is true if its vector is on v_0's side. Two vectors are separated with probability
(their angle) / pi, and of three vectors either two pairs are separated or none. That gives the
expected value of every clause of up to two literals.
"""

import numpy as np

from gwsat.model.arrays import Batch, Flags, Indices, Reals, Vectors
from gwsat.model.clauses import Clauses
from gwsat.model.graph import Graph, Instance
from gwsat.rounding.scheme import BATCH_SIZE, packed

# The least of (2/pi) t / (1 - cos t), rounded down.
ALPHA = 0.878567
_PAIRS_AT_ONCE = 1 << 14


class Hyperplane:
    name = "hyperplane"

    def __init__(self, instance: Instance, vectors: Vectors) -> None:
        self._instance = instance
        self._vectors = vectors

    def sample(self, random: np.random.Generator) -> Batch:
        normals = random.standard_normal((self._vectors.shape[1], BATCH_SIZE), dtype=np.float32)
        normals *= np.where(self._vectors[0] @ normals < 0, np.float32(-1), np.float32(1))

        def draw(rows: slice) -> Flags:
            return self._vectors[1:][rows] @ normals >= 0

        return packed(len(self._vectors) - 1, draw)

    def expected_cost(self) -> tuple[float, bool]:
        false_chances = separation(self._vectors[1:] @ self._vectors[0])
        if isinstance(self._instance, Graph):
            return self._expected_cut_cost(self._instance, false_chances), True
        formula = self._instance
        lengths, soft = formula.clauses.lengths, ~formula.hard
        chances = np.zeros(len(lengths))
        for length in (1, 2):
            chosen = soft & (lengths == length)
            clauses = formula.clauses.of_length(length, chosen)
            chances[chosen] = self._both_false(clauses[:, 0], clauses[:, -1], false_chances)
        long = soft & (lengths > 2)
        if long.any():
            chances[long] = self._all_false_at_most(formula.clauses.select(long), false_chances)
        if (ternary := soft & (lengths == 3)).any():
            values = self._karloff_zwick_values(formula.clauses.of_length(3, ternary))
            chances[ternary] = np.minimum(chances[ternary], 1 - 7 / 8 * values)
        return float(formula.weights @ chances), not long.any()

    def _expected_cut_cost(self, graph: Graph, false_chances: Reals) -> float:
        if graph.directed:
            cut = self._both_false(-graph.tails, graph.heads, false_chances)
        else:
            cut = separation(inner_products(self._vectors, graph.tails, graph.heads))
        return graph.total_weight - float(graph.weights @ cut)

    def _both_false(self, first: Indices, second: Indices, false_chances: Reals) -> Reals:
        products = inner_products(self._vectors, np.abs(first), np.abs(second))
        apart = np.where(
            first == second, 0, separation(products * np.sign(first) * np.sign(second))
        )
        return (of_literals(false_chances, first) + of_literals(false_chances, second) - apart) / 2

    def _karloff_zwick_values(self, clauses: Indices) -> Reals:
        """Returns each clause's Karloff-Zwick value; its chance to hold is at least 7/8 of that."""
        rows, signs = np.abs(clauses.T), np.sign(clauses.T)
        truths = (self._vectors @ self._vectors[0])[rows] * signs
        # For each literal, the inner product of the other two.
        products = np.array(
            [
                inner_products(self._vectors, rows[a - 1], rows[a - 2])
                * signs[a - 1]
                * signs[a - 2]
                for a in range(3)
            ]
        )
        differences = products - truths
        values: Reals = 1 - (differences.sum(axis=0) - differences).max(axis=0, initial=0) / 4
        return values

    def _all_false_at_most(self, clauses: Clauses, false_chances: Reals) -> Reals:
        """Bounds the chance that each long clause is false, by the lower of two bounds.

        One is the chance of the likeliest literal and another both being false. The other is
        Goemans and Williamson's: the clause holds with probability at least 2 ALPHA Q / k, for the
        Q of formulations/mix.py.
        """
        starts, k = clauses.starts[:-1], clauses.lengths
        false = of_literals(false_chances, clauses.literals)
        likeliest = np.flatnonzero(false == np.minimum.reduceat(false, starts).repeat(k))
        first = likeliest[np.searchsorted(likeliest, starts)]
        second = np.where(first == starts, starts + 1, starts)
        by_pair = self._both_false(clauses.literals[first], clauses.literals[second], false_chances)

        squares, truths = np.zeros(len(k)), np.zeros(len(k))
        rows, signs = np.abs(clauses.literals), np.sign(clauses.literals).astype(np.float64)
        for coordinate in np.ascontiguousarray(self._vectors.T):
            sums = np.add.reduceat(coordinate[rows] * signs, starts)
            squares += sums * sums
            truths += sums * coordinate[0]
        pairs_value = 3 * k / 8 + truths / 4 - (squares - k) / (8 * (k - 1))
        chances: Reals = np.minimum(by_pair, 1 - 2 * ALPHA * pairs_value / k)
        return chances


def separation(products: Reals | Vectors) -> Reals:
    """Returns the chance that a hyperplane separates unit vectors with these inner products."""
    chances: Reals = np.arccos(np.clip(products, -1, 1), dtype=np.float64) / np.pi
    return chances


def inner_products(vectors: Vectors, first: Indices, second: Indices) -> Reals:
    products = np.empty(len(first))
    for start in range(0, len(first), _PAIRS_AT_ONCE):
        part = slice(start, start + _PAIRS_AT_ONCE)
        ends = vectors.take(first[part], axis=0), vectors.take(second[part], axis=0)
        products[part] = np.einsum("ij,ij->i", *ends)
    return products


def of_literals(false: Reals, literals: Indices) -> Reals:
    """Returns the chance that each literal is false, from that of each variable."""
    chances: Reals = false[np.abs(literals) - 1]
    return np.where(literals > 0, chances, 1 - chances)
