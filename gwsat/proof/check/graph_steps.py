"""Checks the steps on a graph. The bounds of edge-disjoint subgraphs, its parts, add up."""

import numpy as np
from numpy.typing import NDArray

from gwsat.model.graph import Graph
from gwsat.proof.check.cycles import CycleChecker
from gwsat.proof.check.quadratic import QuadraticChecker
from gwsat.proof.check.varints import Varints
from gwsat.runtime.forking import cached_property

_MOST_TO_ENUMERATE = 12


class GraphClaim:
    """The claim to refute: some cut of the remaining edges costs at most `ceiling`."""

    def __init__(self, graph: Graph, ceiling: int, whole: "GraphClaim | None" = None) -> None:
        """If the graph is a part, `whole` is the claim to go on with once this one is refuted."""
        self._graph = graph
        self._ceiling = ceiling
        self._whole = whole
        self._is_left = np.ones(len(graph.weights), np.bool_)
        self._has_refutation = False

    @property
    def is_refuted(self) -> bool:
        return self._whole is None and self._is_false

    @property
    def _is_false(self) -> bool:
        return self._has_refutation or self._ceiling < 0

    def after(self, kind: str, content: NDArray[np.uint8]) -> "GraphClaim":
        varints = Varints(content)
        if kind == "part":
            return self._part(varints)
        if kind in ("cycles", "node"):
            checker = self._cycles if kind == "cycles" else self._nodes
            checker.check(varints)
            self._has_refutation |= checker.is_refuted
            return self
        varints.finish()
        if kind == "enumerate":
            self._has_refutation |= self._least_cost() > self._ceiling
            return self
        if kind != "close":
            raise ValueError("a graph has no such kind of step")
        if self._whole is None or not self._is_false:
            raise ValueError("it closes no part whose bound is proved")
        return self._whole

    def _part(self, varints: Varints) -> "GraphClaim":
        bound, edges = varints.unsigned(), varints.counted(0, len(self._is_left) - 1)
        varints.finish()
        if "_rest" in vars(self):
            raise ValueError("the parts must come before the steps on the rest")
        if (np.diff(edges) <= 0).any() or not self._is_left[edges].all():
            raise ValueError("its edges do not ascend, or one is in an earlier part")
        self._is_left[edges] = False
        self._ceiling -= bound
        return GraphClaim(self._graph.part(edges)[0], bound - 1, self)

    @cached_property
    def _rest(self) -> Graph:
        return self._graph.part(self._is_left)[0]

    @cached_property
    def _cycles(self) -> CycleChecker:
        return CycleChecker(self._rest, self._ceiling)

    @cached_property
    def _nodes(self) -> QuadraticChecker:
        return QuadraticChecker(self._rest.as_formula(), self._ceiling)

    def _least_cost(self) -> int:
        graph = self._rest
        if graph.variable_count > _MOST_TO_ENUMERATE:
            raise ValueError("the graph has too many vertices to enumerate")
        sides = np.arange(0, 2 << graph.variable_count, 4)[:, None]
        is_cut = (sides >> graph.tails ^ sides >> graph.heads) & 1
        return graph.total_weight - int((is_cut @ graph.weights).max(initial=0))
