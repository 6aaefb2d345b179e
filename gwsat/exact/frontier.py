"""Runs the loop of branch and bound for every tree, on any number of threads.

It is best-first, so that the global bound rises at any moment. Once the open nodes fill their
memory, subtrees are finished depth first, which needs room for one path only.
"""

import heapq
import threading
from collections.abc import Iterator
from typing import Any, Generic, Protocol, TypeVar

from gwsat.parameters import RUN
from gwsat.proof.interface import Proof
from gwsat.repositories.incumbent import Incumbent
from gwsat.runtime.memory import MEGABYTE, MemoryLimit


class _Open(Protocol):
    @property
    def bound(self) -> int: ...
    @property
    def byte_count(self) -> int: ...
    def __lt__(self, other: Any, /) -> bool: ...


_Node = TypeVar("_Node", bound=_Open)


class Frontier(Generic[_Node]):
    def __init__(self, roots: list[_Node], memory: MemoryLimit) -> None:
        self._lock = threading.Lock()
        self._most_bytes = min(RUN.frontier_megabytes * MEGABYTE, memory.room / 3)
        self._best_first: list[_Node] = []
        self._depth_first: list[_Node] = []
        self._taken: dict[int, _Node] = {}
        self._byte_count = 0
        self._add(roots)

    def __len__(self) -> int:
        return len(self._best_first) + len(self._depth_first)

    @property
    def bound(self) -> int | None:
        """Returns the least bound of the unfinished nodes, or None if all are finished."""
        with self._lock:
            nodes = (*self._best_first[:1], *self._depth_first, *self._taken.values())
            return min((node.bound for node in nodes), default=None)

    def nodes(
        self, incumbent: Incumbent, method: str, proof: Proof
    ) -> Iterator[tuple[_Node, list[_Node]]]:
        """Yields open nodes, each with a list to put its children in, and offers the bound.

        A node counts for the bound until the next one is asked for, so the loop may be left.
        """
        while True:
            # Read before the cutoff: a node that has left has offered its answer, if any.
            bound = self.bound
            incumbent.prove(incumbent.cutoff if bound is None else bound, method, proof)
            if incumbent.settled or (node := self._take()) is None:
                return
            children: list[_Node] = []
            if node.bound < incumbent.cutoff:
                yield node, children
            with self._lock:
                self._add(children)
                del self._taken[id(node)]

    def _take(self) -> _Node | None:
        with self._lock:
            if not self._depth_first and not self._best_first:
                return None
            node = self._depth_first.pop() if self._depth_first else heapq.heappop(self._best_first)
            self._byte_count -= node.byte_count
            self._taken[id(node)] = node
            return node

    def _add(self, nodes: list[_Node]) -> None:
        for node in sorted(nodes, reverse=True):
            self._byte_count += node.byte_count
            if self._byte_count > self._most_bytes:
                self._depth_first.append(node)
            else:
                heapq.heappush(self._best_first, node)
