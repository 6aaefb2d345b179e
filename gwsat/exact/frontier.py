"""Keeps the open nodes of branch and bound, which threads share.

The node with the lowest bound goes first, so the global bound rises. Once the open nodes fill
their memory, subtrees are finished depth first, which needs room for one path only.
"""

import heapq
import threading
from typing import Any, Generic, Protocol, TypeVar


class _Open(Protocol):
    @property
    def bound(self) -> int: ...
    @property
    def byte_count(self) -> int: ...
    def __lt__(self, other: Any, /) -> bool: ...


_Node = TypeVar("_Node", bound=_Open)


class Frontier(Generic[_Node]):
    def __init__(self, roots: list[_Node], most_bytes: float) -> None:
        self._lock = threading.Lock()
        self._most_bytes = most_bytes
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

    def take(self) -> _Node | None:
        """Takes the next node, if any. It still counts for the bound until it is replaced."""
        with self._lock:
            if not self._depth_first and not self._best_first:
                return None
            node = self._depth_first.pop() if self._depth_first else heapq.heappop(self._best_first)
            self._byte_count -= node.byte_count
            self._taken[id(node)] = node
            return node

    def replace(self, node: _Node, children: list[_Node]) -> None:
        with self._lock:
            self._add(children)
            del self._taken[id(node)]

    def _add(self, nodes: list[_Node]) -> None:
        for node in sorted(nodes, reverse=True):
            self._byte_count += node.byte_count
            if self._byte_count > self._most_bytes:
                self._depth_first.append(node)
            else:
                heapq.heappush(self._best_first, node)
