"""Graphs from Python objects: edge lists, NumPy and SciPy matrices, and NetworkX graphs."""

from collections.abc import Hashable, Iterable, Sequence
from numbers import Integral
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gwsat.model.arrays import Indices
from gwsat.model.edge_weights import from_array, from_numbers
from gwsat.model.errors import InputError
from gwsat.model.graph import Graph, make_graph
from gwsat.model.limits import MAX_VARIABLES


def graph_from(source: Any, *, directed: bool) -> Graph:
    """Neither SciPy nor NetworkX is imported: their objects are known by their methods."""
    if hasattr(source, "is_directed") and hasattr(source, "edges"):
        edges = list(source.edges(data="weight", default=1))
        if directed and not source.is_directed():
            edges += [(head, tail, weight) for tail, head, weight in edges]
        return _from_edges(edges, list(source.nodes), directed)
    if hasattr(source, "tocoo"):
        entries = source.tocoo(copy=True)
        entries.sum_duplicates()
        return _from_matrix(entries.shape, entries.row, entries.col, entries.data, directed)
    if isinstance(source, np.ndarray):
        return _from_array(np.asarray(source), directed)
    if isinstance(source, Iterable) and not isinstance(source, bytes | dict):
        return _from_edges(source, None, directed)
    raise InputError(
        f"expected a path, an edge list, a matrix or a NetworkX graph, not {type(source).__name__}"
    )


def numbered_ends(ends: NDArray[np.int64]) -> tuple[int, Indices, Sequence[Hashable] | None]:
    """Numbers integer names in ascending order: how many, each end's number, and the labels."""
    lowest, highest = (int(ends.min()), int(ends.max())) if ends.size else (1, 0)
    if highest - lowest < 4 * ends.size:  # a table is much faster than sorting
        used = np.zeros(highest - lowest + 1, dtype=np.bool_)
        used[ends - lowest] = True
        names, numbers = (
            np.flatnonzero(used) + lowest,
            np.cumsum(used, dtype=np.int32)[ends - lowest],
        )
    else:
        names, places = np.unique(ends.ravel(), return_inverse=True)
        numbers = (places.reshape(ends.shape) + 1).astype(np.int32)
    return len(names), numbers, None if (lowest, highest) == (1, len(names)) else names.tolist()


def numbered_names(ends: Sequence[Hashable]) -> tuple[int, Indices, Sequence[Hashable] | None]:
    """As `numbered_ends`, for any names: all but integers keep the order of first appearance."""
    names = list(dict.fromkeys(ends))
    if all(isinstance(name, Integral) and abs(int(name)) < 2**62 for name in names):
        return numbered_ends(np.array(ends, dtype=np.int64).reshape(-1, 2))
    return len(names), _numbers_in(names, ends), names


def is_symmetric(tails: NDArray[Any], heads: NDArray[Any], weights: NDArray[Any]) -> bool:
    """Whether each edge is listed in both directions, with the same weight."""
    forward, backward = tails < heads, tails > heads
    if np.count_nonzero(forward) != np.count_nonzero(backward):
        return False
    one = (weights[forward], heads[forward], tails[forward])
    other = (weights[backward], tails[backward], heads[backward])
    one_order, other_order = np.lexsort(one[1:]), np.lexsort(other[1:])
    return all((a[one_order] == b[other_order]).all() for a, b in zip(one, other, strict=True))


def _numbers_in(names: list[Hashable], ends: Sequence[Hashable]) -> Indices:
    numbers = {name: number for number, name in enumerate(names, start=1)}
    return np.array([numbers[end] for end in ends], dtype=np.int32).reshape(-1, 2)


def _from_edges(edges: Iterable[Any], nodes: list[Hashable] | None, directed: bool) -> Graph:
    ends: list[Hashable] = []
    weights = []
    for index, edge in enumerate(edges):
        try:
            if isinstance(edge, str):
                raise TypeError
            tail, head, weight = (*edge, 1) if len(edge) == 2 else edge
            hash((tail, head))
        except (TypeError, ValueError):
            raise InputError(
                f"edge {index}: {edge!r:.60} is not (u, v) or (u, v, weight)"
            ) from None
        ends += (tail, head)
        weights.append(weight.get("weight", 1) if isinstance(weight, dict) else weight)
    if nodes is None:
        count, numbers, labels = numbered_names(ends)
    else:
        count, numbers = len(nodes), _numbers_in(nodes, ends)
        labels = None if nodes == list(range(1, count + 1)) else nodes
    tails, heads = numbers.T
    return make_graph(count, tails, heads, from_numbers(weights), directed=directed, labels=labels)


def _from_array(array: NDArray[Any], directed: bool) -> Graph:
    """A square array is a matrix; any other holds an edge in each row."""
    if array.ndim != 2 or array.shape[0] == array.shape[1] or array.shape[1] not in (2, 3):
        rows, columns = np.nonzero(array) if array.ndim == 2 else (array, array)
        values = array[rows, columns] if array.ndim == 2 else array
        return _from_matrix(array.shape, rows, columns, values, directed)
    ends = array[:, :2]
    if array.dtype.kind not in "iuf":
        return _from_edges(array.tolist(), None, directed)
    if not ((np.abs(ends) < 2**53) & (ends == np.rint(ends))).all():
        raise InputError("the first two columns of an array of edges must be whole numbers")
    count, numbers, labels = numbered_ends(ends.astype(np.int64))
    weights = from_array(array[:, 2] if array.shape[1] == 3 else np.ones(len(array), np.int64))
    return make_graph(
        count, numbers[:, 0], numbers[:, 1], weights, directed=directed, labels=labels
    )


def _from_matrix(
    shape: tuple[int, ...],
    rows: NDArray[Any],
    columns: NDArray[Any],
    values: NDArray[Any],
    directed: bool,
) -> Graph:
    """Vertices are named by their index, from 0."""
    if len(shape) != 2 or shape[0] != shape[1]:
        raise InputError(f"a matrix of weights must be square, and this one has the shape {shape}")
    if shape[0] > MAX_VARIABLES:
        raise InputError(f"{shape[0]} vertices pass the limit of {MAX_VARIABLES:,}")
    kept = (values != 0) & (rows != columns)
    rows, columns, values = rows[kept], columns[kept], values[kept]
    upper = rows < columns
    if not directed and upper.any() and not upper.all():
        if not is_symmetric(rows, columns, values):
            from_array(values)  # a NaN is never equal to its mirror image, and is the better cause
            raise InputError("MAX CUT needs a symmetric or triangular matrix; try A + A.T")
        rows, columns, values = rows[upper], columns[upper], values[upper]
    weights, labels = from_array(values), range(shape[0])
    return make_graph(shape[0], rows + 1, columns + 1, weights, directed=directed, labels=labels)
