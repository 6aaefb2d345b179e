"""Normalises the user's instance, and maps answers and bounds of any reduction back to it."""

from typing import ClassVar, TypeVar

import numpy as np

from gwsat.kernels import native
from gwsat.model.arrays import Assignment, Flags, Indices
from gwsat.model.clauses import Clauses, FlatFormula
from gwsat.model.graph import Graph, Instance
from gwsat.model.records import record

_Cost = TypeVar("_Cost", int, float)


@record
class Contraction:
    """Records that each of `vertices` lies on its leader's side or opposite. Indices are from 0."""

    vertices: Indices
    leaders: Indices
    opposite: Flags


@record
class Reduction:
    cost_factor: ClassVar[int] = 1  # the working costs and `fixed_cost` count so many to one
    original: Instance
    working: Instance
    kept_variables: Indices  # the original index of each working variable
    fixed_cost: int = 0  # every assignment costs this much more in the original
    infeasible: bool = False
    contraction: Contraction | None = None
    # Dropped variables start false. Then, from last to first, each of these clauses that is
    # false has its first literal made true.
    reconstruction_stack: Clauses | None = None

    def value(self, working_cost: _Cost) -> _Cost:
        """Converts a working cost to the weight that is satisfied, or cut, in the original."""
        return self.original.total_weight - self.fixed_cost - working_cost

    def original_cost(self, working_cost: int) -> int:
        """Converts a cost, or a lower bound on one."""
        return -(-(working_cost + self.fixed_cost) // self.cost_factor)

    def original_bound(self, working_bound: int) -> int:
        """Converts a proved bound. One above every working cost is above every original one too."""
        bound = self.original_cost(working_bound)
        if working_bound > self.working.highest_cost:  # though weights may have been taken out
            return max(bound, self.original.highest_cost + 1)
        return bound

    def working_cost(self, original_cost: int) -> int:
        return self.cost_factor * original_cost - self.fixed_cost

    def cut_down(self, assignment: Assignment) -> Assignment:
        """Returns the working part of an assignment, which costs no more than the whole."""
        return assignment[self.kept_variables]

    def expand(self, assignment: Assignment) -> Assignment:
        expanded = np.zeros(self.original.variable_count, dtype=np.bool_)
        expanded[self.kept_variables] = assignment
        if self.reconstruction_stack:
            native.reconstruct(self.reconstruction_stack, expanded)
        if merged := self.contraction:
            expanded[merged.vertices] = expanded[merged.leaders] ^ merged.opposite
        return expanded


def unreduced(instance: Instance) -> Reduction:
    return Reduction(instance, instance, np.arange(instance.variable_count, dtype=np.int32))


def normalise(instance: Instance) -> Reduction:
    """Reduces a formula or a graph to the tidy working instance that the stages start from.

    Certificates count rows and multipliers in the working instance, so its order is fixed.
    """
    return _of_graph(instance) if isinstance(instance, Graph) else _of_formula(instance)


def _of_formula(formula: FlatFormula) -> Reduction:
    """Reduces a formula to non-empty clauses of distinct variables, numbered without gaps.

    The order is kept.
    """
    literals, starts, kept, variables, terms, empty_weight, has_empty = native.normalise(formula)
    counts = (len(formula.clauses.literals), len(formula.clauses), formula.variable_count)
    if (len(literals), len(kept), len(variables)) == counts:
        return Reduction(formula, formula, variables)
    parts = Clauses(literals, starts), formula.weights[kept], formula.hard[kept]
    working = FlatFormula(len(variables), *parts, sums=formula.sums.with_literals(terms))
    return Reduction(formula, working, variables, empty_weight, has_empty)


def _of_graph(graph: Graph) -> Reduction:
    """Contracts the forced pairs, and keeps only the vertices that still have an edge."""
    tails, heads, weights = graph.tails, graph.heads, graph.weights
    merged, infeasible, fixed_cost = None, False, 0
    if graph.hard_count:
        merged, infeasible = _contraction(graph)
        stand_in = np.arange(graph.variable_count + 1, dtype=np.int32)
        stand_in[merged.vertices + 1] = (merged.leaders + 1) * np.where(merged.opposite, -1, 1)
        tails, heads = stand_in[tails], stand_in[heads]
        # With one end turned over, an edge is cut when its stand-in is not.
        weights = weights * np.sign(tails) * np.sign(heads)
        tails, heads = np.abs(tails), np.abs(heads)
        loops = tails == heads
        fixed_cost = int(np.maximum(weights[loops], 0).sum())
        tails, heads, weights = tails[~loops], heads[~loops], weights[~loops]
    used = np.zeros(graph.variable_count + 1, dtype=np.bool_)
    used[tails] = used[heads] = True
    kept = np.flatnonzero(used).astype(np.int32)
    if len(kept) < graph.variable_count:
        numbers = np.zeros(len(used), dtype=np.int32)
        numbers[kept] = np.arange(1, len(kept) + 1)
        tails, heads = numbers[tails], numbers[heads]
    working = Graph(
        variable_count=len(kept), tails=tails, heads=heads, weights=weights, directed=graph.directed
    )
    return Reduction(graph, working, kept - 1, fixed_cost, infeasible, merged)


def _contraction(graph: Graph) -> tuple[Contraction, bool]:
    """Groups the vertices that forced pairs tie, and also returns whether the pairs conflict.

    Row 2v is "v is in S" and row 2v + 1 its negation; a pair makes two such rows equivalent.
    """
    pairs = np.concatenate([graph.together, graph.apart]) - 1
    vertices, places = np.unique(pairs.ravel(), return_inverse=True)
    first, second = 2 * places.reshape(-1, 2).T.astype(np.int32)
    second[len(graph.together) :] += 1
    first, second = np.concatenate([first, first ^ 1]), np.concatenate([second, second ^ 1])
    links = native.SymmetricMatrix(2 * len(vertices), first, second, (first != second) * 1.0)
    lowest = links.components()
    merged = Contraction(vertices, vertices[lowest[::2] // 2], lowest[::2] % 2 == 1)
    return merged, bool((lowest[::2] == lowest[1::2]).any())
