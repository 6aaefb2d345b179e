"""Reads METIS graphs: "VERTICES EDGES [FLAGS [COUNT]]", then a line of neighbours per vertex."""

import re

import numpy as np

from gwsat.formats.cells import Cells
from gwsat.formats.graphs.counted import Counts, checked_vertex_count, warn_of_edge_count
from gwsat.formats.graphs.edges import Edges
from gwsat.formats.reading import Reading
from gwsat.model.errors import InputError
from gwsat.model.graph import Graph

_LINE_END = re.compile(rb"\r\n|\r|\n|$")


def _layout(counts: Counts) -> tuple[int, int] | None:
    """Returns how many numbers open a line (vertex size and weights), and how many a neighbour has.

    Returns None if the counts are no METIS header.
    """
    _, _, flags, constraints = [*counts.numbers, 0, 0, 0][:4]
    if len(counts.numbers) < 2 or not re.fullmatch("[01]{3}", digits := f"{flags:03}"):
        return None
    has_size, has_weights, has_edge_weights = map(int, digits)
    return has_size + has_weights * max(constraints, 1), 1 + has_edge_weights


def as_metis(counts: Counts, cells: Cells, reading: Reading) -> Graph | None:
    """Returns the graph if the file meets all of METIS's rules, and otherwise None.

    Files of other formats hardly meet them by chance.
    """
    if (layout := _layout(counts)) is None or cells.row_count > counts.numbers[0]:
        return None
    (count, declared), (leading, stride) = counts.numbers[:2], layout
    entries, rest = divmod(len(cells.kinds) - count * leading, stride)
    if rest or not declared or entries not in (declared, 2 * declared):
        return None
    try:
        edges, first = _edges(counts, cells)
    except InputError:
        return None
    if cells.width == len(counts.numbers) or (cells.width == 3 and cells.row_count == declared):
        reading.warn(
            f"read as METIS, with a line for each vertex: {reading.advice('format', 'metis')} "
            f"confirms this, and {reading.advice('format', 'gset')} or "
            f"{reading.advice('format', 'edgelist')} reads an edge from each line",
            counts.offset,
        )
    return _graph(counts, cells, edges, first, reading)


def read_metis(counts: Counts, cells: Cells, reading: Reading) -> Graph:
    return _graph(counts, cells, *_edges(counts, cells), reading)


def _graph(counts: Counts, cells: Cells, edges: Edges, first: int, reading: Reading) -> Graph:
    count, declared = counts.numbers[:2]
    warn_of_edge_count(cells.source, declared, [len(edges) // 2], counts.offset)
    edges = edges if reading.directed else edges[edges.tails < edges.heads]
    return edges.graph(reading, count, None if first else range(count))


def _edges(counts: Counts, scanned: Cells) -> tuple[Edges, int]:
    """Returns the edges in both directions, and the number of the file's first vertex: 1 or 0."""
    source = scanned.source
    if (layout := _layout(counts)) is None:
        raise source.error("expected METIS's 'VERTICES EDGES [FLAGS [COUNT]]'", counts.offset)
    count = checked_vertex_count(counts.numbers[0], source, counts.offset)
    leading, stride = layout

    line_end = _LINE_END.search(source.text, counts.end)
    assert line_end is not None  # the pattern matches the end of the text too
    # An empty line is a vertex with no neighbour, unless the other lines cover every vertex.
    cells = scanned
    if scanned.row_count < count:
        cells = Cells.scan(source, line_end.end(), scanned.comments, keeps_empty_rows=True)
    widths = cells.widths[:count]
    if (extra := np.flatnonzero(cells.widths[count:])).size:
        raise source.error(
            f"METIS has a line for each of {count} vertices, and this is one more",
            cells.row_offset(count + extra[0]),
        )
    is_malformed = (widths < min(leading, 2**62)) | ((widths - leading % stride) % stride != 0)
    if (wrong := np.flatnonzero(is_malformed)).size:
        raise source.error(
            "this line does not hold what the METIS header's flags ask for",
            cells.row_offset(wrong[0]),
        )
    tails = np.repeat(np.arange(len(widths)), widths)
    steps = np.arange(len(tails)) - cells.row_starts[tails] - min(leading, 2**62)
    chosen = np.flatnonzero((steps >= 0) & (steps % stride == 0))
    if not (whole := cells.are_whole(chosen)).all():
        cell = chosen[np.argmin(whole)]
        raise cells.error(
            f"expected a vertex of a METIS file, found {cells.token(cell)[:40]!r}", cell
        )
    heads = cells.whole_numbers(chosen)
    first = int(heads.min(initial=1) != 0)
    weights = cells.weights(chosen + 1) if stride == 2 else np.ones_like(heads)
    edges = Edges(tails[chosen] + 1, heads + 1 - first, weights)
    is_impossible = (edges.heads < 1) | (edges.heads > count) | (edges.heads == edges.tails)
    if (wrong := np.flatnonzero(is_impossible)).size:
        raise cells.error(
            f"in METIS, vertex {heads[wrong[0]]} cannot be a neighbour here", chosen[wrong[0]]
        )
    if not edges.is_symmetric():
        raise source.error(
            "METIS lists each edge at both its ends with one weight, and this file does not"
        )
    return edges, first
