"""Matrix Market files as graphs: entry (i, j) is the weight of the edge from i to j."""

import numpy as np

from gwsat.formats.edge_table import (
    Edges,
    EdgeTable,
    checked_vertex_count,
    content_lines,
    parse_edge_weight,
    warn_of_edge_count,
    weight_array,
)
from gwsat.formats.source import Source
from gwsat.model.graph import Graph
from gwsat.model.graph_objects import is_symmetric

_SUPPORTED = (
    ("matrix",),
    ("coordinate", "array"),
    ("real", "double", "integer", "pattern"),
    ("general", "symmetric"),
)


def read_matrix_market(source: Source, directed: bool) -> Graph:
    offset, end, banner = next(content_lines(source, 0, ""))
    kinds = [word.lower() for word in banner[1:]]
    if len(kinds) != 4 or any(k not in known for k, known in zip(kinds, _SUPPORTED, strict=True)):
        expected = " ".join("|".join(known) for known in _SUPPORTED)
        raise source.error(f"expected '{expected}', found {' '.join(kinds)[:80]!r}", offset)
    is_sparse, symmetric = kinds[1] == "coordinate", kinds[3] == "symmetric"
    offset, end, sizes = next(content_lines(source, end, "%"), (end, end, []))
    if len(sizes) != 2 + is_sparse or sizes[0] != sizes[1]:
        raise source.error(
            f"expected the size of a square matrix, found {' '.join(sizes)[:60]!r}", offset
        )
    count = checked_vertex_count(sizes[0], source, offset)
    if is_sparse:
        table = EdgeTable(source, end, "%")
        edges = table.read()
        table.require_vertices(edges, count)
        warn_of_edge_count(source, sizes[2], [len(edges)], offset)
    else:
        edges = _dense_entries(source, end, count, symmetric)

    if symmetric:
        return (edges.both_ways() if directed else edges).graph(source, count, directed)
    return (edges if directed else undirected(source, edges)).graph(source, count, directed)


def undirected(source: Source, entries: Edges) -> Edges:
    """A full symmetric matrix lists each edge twice."""
    entries = entries[entries.weights != 0]
    upper = entries.tails < entries.heads
    if is_symmetric(entries.tails, entries.heads, entries.weights):
        return entries[upper]
    if upper.any() and (entries.tails > entries.heads).any():
        source.warn("the matrix is not symmetric; entries (i, j) and (j, i) are added")
    return entries


def _dense_entries(source: Source, start: int, count: int, symmetric: bool) -> Edges:
    """Column by column; of a symmetric matrix only the lower triangle."""
    lines = content_lines(source, start, "%")
    weights = [parse_edge_weight(word, source, at) for at, _, words in lines for word in words]
    expected = count * (count + 1) // 2 if symmetric else count**2
    if len(weights) != expected:
        raise source.error(f"expected {expected} entries, found {len(weights)}")
    columns, rows = np.triu_indices(count, 0 if symmetric else -count)
    return Edges(rows + 1, columns + 1, weight_array(weights))
