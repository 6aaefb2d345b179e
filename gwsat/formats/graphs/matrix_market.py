"""Reads Matrix Market files as graphs: entry (i, j) is the weight of the edge from i to j."""

import numpy as np

from gwsat.formats.cells import Cells
from gwsat.formats.graphs.counted import (
    checked_vertex_count,
    numbered_edges,
    require_vertices,
    warn_of_edge_count,
    whole_count,
)
from gwsat.formats.graphs.edges import Edges
from gwsat.formats.graphs.matrices import as_adjacency, matrix_graph
from gwsat.formats.reading import Reading
from gwsat.formats.source import Source
from gwsat.model.graph import Graph

_SUPPORTED = (
    ("matrix",),
    ("coordinate", "array"),
    ("real", "double", "integer", "unsigned-integer", "pattern"),
    ("general", "symmetric"),
)


def read_matrix_market(source: Source, reading: Reading) -> Graph:
    offset, end, banner = next(source.lines(), (0, 0, []))
    kinds = [word.lower() for word in banner[1:]]
    if len(kinds) != 4 or any(k not in known for k, known in zip(kinds, _SUPPORTED, strict=True)):
        expected = " ".join("|".join(known) for known in _SUPPORTED)
        raise source.error(f"expected '{expected}', found {' '.join(kinds)[:80]!r}", offset)
    is_sparse, symmetric = kinds[1] == "coordinate", kinds[3] == "symmetric"
    offset, end, sizes = next(source.lines(end, "%"), (end, end, []))
    if len(sizes) != 2 + is_sparse or sizes[0] != sizes[1]:
        raise source.error(
            f"expected the size of a square matrix, found {' '.join(sizes)[:60]!r}", offset
        )
    count, cells = checked_vertex_count(sizes[0], source, offset), Cells.scan(source, end, "%")
    if is_sparse:
        entries = _sparse_entries(cells, count, has_values=kinds[2] != "pattern")
        warn_of_edge_count(source, whole_count(sizes[2], source, offset), [len(entries)], offset)
    else:
        entries = _dense_entries(cells, count, symmetric)
    if not symmetric:
        return matrix_graph(entries, reading, count, adds_mirrors=True)
    entries = _one_triangle(entries, cells)
    edges = as_adjacency(entries[entries.weights != 0], reading, count, is_half=True)
    if reading.is_qubo:
        return edges.mirrored().graph(reading, count)
    return (edges.both_ways() if reading.directed else edges).graph(reading, count)


def _sparse_entries(cells: Cells, count: int, has_values: bool) -> Edges:
    entries = numbered_edges(cells)
    if cells.width == 2 and has_values:
        raise cells.error("this entry has no value, and the first line does not say 'pattern'", 0)
    if cells.width == 3 and not has_values and (entries.weights != 1).any():
        cause = "the values are read as weights, though the first line says 'pattern'"
        cells.source.warn(cause, cells.row_offset(0))
    require_vertices(cells, entries, count)
    return entries


def _one_triangle(entries: Edges, cells: Cells) -> Edges:
    """Returns a symmetric matrix's entries without mirror images, so each pair counts once.

    The format allows only the lower triangle, but files with the upper one or both exist.
    """
    upper, lower = entries.tails < entries.heads, entries.tails > entries.heads
    if not (upper.any() and lower.any()):
        return entries
    keys = entries.pair_keys()
    if not (mirrored := np.flatnonzero(upper & np.isin(keys, keys[lower]))).size:
        return entries
    cause = "a symmetric matrix lists one triangle, and this entry has its mirror image"
    offset = cells.row_offset(mirrored[0])
    if not entries.is_symmetric():
        raise cells.source.error(cause, offset)
    cells.source.warn(f"{cause}; as all have one, each pair counts once", offset)
    return entries[~upper]


def _dense_entries(cells: Cells, count: int, symmetric: bool) -> Edges:
    """Reads a dense matrix column by column. A symmetric one lists only its lower triangle."""
    weights = cells.weights(slice(None))
    expected = count * (count + 1) // 2 if symmetric else count**2
    if len(weights) != expected:
        raise cells.source.error(f"expected {expected} entries, found {len(weights)}")
    columns, rows = np.triu_indices(count, 0 if symmetric else -count)
    return Edges(rows + 1, columns + 1, weights)
