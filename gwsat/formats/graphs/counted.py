"""Reads the Gset and DIMACS graph formats, which declare a count of vertices and number them."""

import re
from dataclasses import dataclass, replace

import numpy as np

from gwsat.formats.cells import PLAIN_INTEGER, Cells
from gwsat.formats.graphs.edges import Edges, listed_graph, warn_of_loops
from gwsat.formats.reading import Reading
from gwsat.formats.source import Source
from gwsat.model.graph import Graph
from gwsat.model.limits import MAX_VARIABLES


@dataclass(frozen=True)
class Counts:
    """Holds the whole numbers at the top of a file, and where in the text they start and end."""

    numbers: list[int]
    offset: int
    end: int


def whole_count(token: str, source: Source, offset: int) -> int:
    if not re.fullmatch("[0-9]{1,99}", token):
        raise source.error(f"expected a count, found {token[:40]!r}", offset)
    return int(token)


def checked_vertex_count(token: str | int, source: Source, offset: int) -> int:
    if (count := whole_count(str(token), source, offset)) > MAX_VARIABLES:
        raise source.error(f"{token} vertices pass the limit of {MAX_VARIABLES:,}", offset)
    return count


def warn_of_edge_count(
    source: Source, declared: int, found: list[int], offset: int, advice: str = ""
) -> None:
    """Warns if the number of edges that the header declares is none of those found.

    `found` holds each count that the header may mean, the number of rows first.
    """
    if declared not in found:
        short = ": the file may be cut short" if found[0] < declared else ""
        source.warn(
            f"the header declares {declared} edges, but there are {found[0]}{short}{advice}", offset
        )


def numbered_edges(cells: Cells, tags: str = "", advice: str = "") -> Edges:
    """Reads rows of "vertex vertex [weight]". With `tags`, each begins with one of its letters."""
    if not cells.row_count:
        return Edges(*np.zeros((3, 0), dtype=np.int64))
    first, width = int(bool(tags)), int(cells.widths[0])
    even_rows = cells.row_count if cells.width else int(np.argmax(cells.widths != width))
    column = [slice(at, even_rows * width, width) for at in range(width)][:4]
    is_right = np.zeros(1, dtype=np.bool_)
    if width - first in (2, 3):
        is_right = cells.are_whole(column[first]) & cells.are_whole(column[first + 1])
        is_right &= _are_tags(cells, column[0], tags) if tags else True
    if not is_right.all() or not cells.width:
        row = even_rows if is_right.all() else int(np.argmin(is_right))
        offset, _, words = next(cells.source.lines(cells.row_offset(row)), (0, 0, []))
        if row == even_rows and len(words) - first in (2, 3):
            cause = f"{len(words) - first} numbers, where the first edge has {width - first}"
        else:
            expected = f"{tags[:1]} VERTEX VERTEX [WEIGHT]".strip()
            cause = f"expected '{expected}', found {' '.join(words)[:60]!r}"
        raise cells.source.error(cause + advice, offset)
    tails, heads = (cells.whole_numbers(each) for each in column[first : first + 2])
    is_weighted = width - first == 3
    return Edges(tails, heads, cells.weights(column[-1]) if is_weighted else np.ones_like(tails))


def _are_tags(cells: Cells, column: slice, tags: str) -> np.typing.NDArray[np.bool_]:
    text, starts = np.frombuffer(cells.source.text, dtype=np.uint8), cells.values[column]
    letters, after = (text.take(starts + step, mode="clip") for step in (0, 1))
    is_tag = np.isin(letters, list((tags + tags.upper()).encode())) & (after <= ord(" "))
    return np.asarray(is_tag & (cells.kinds[column] != PLAIN_INTEGER))


def require_vertices(cells: Cells, edges: Edges, count: int) -> None:
    """Raises InputError at the first edge with an end outside 1..count."""
    if first_vertex(edges, count) != 1:
        wrong = [(ends < 1) | (ends > count) for ends in (edges.tails, edges.heads)]
        row = int(np.argmax(wrong[0] | wrong[1]))
        vertex = (edges.tails if wrong[0][row] else edges.heads)[row]
        raise cells.source.error(
            f"vertex {vertex} is not between 1 and {count}", cells.row_offset(row)
        )


def first_vertex(edges: Edges, count: int) -> int | None:
    """Returns 1 if all ends are in 1..count, else 0 if they are in 0..count - 1, else None."""
    if not len(edges):
        return 1
    lowest = int(min(edges.tails.min(), edges.heads.min()))
    highest = int(max(edges.tails.max(), edges.heads.max()))
    return next((first for first in (1, 0) if first <= lowest and highest < count + first), None)


def read_dimacs(source: Source, reading: Reading) -> Graph:
    """Reads a DIMACS graph, skipping the "n" lines, which give the weights of vertices.

    These files often list an edge twice, so a repeat counts once.
    """
    offset, end, header = next(source.lines(0, "cC#%"), (0, 0, []))
    if len(header) < 4 or header[0] not in "pP":
        raise source.error("expected 'p edge VERTICES EDGES'", offset)
    count = checked_vertex_count(header[2], source, offset)
    cells = Cells.scan(source, end, "cC#%nN")
    edges = numbered_edges(cells, tags="ea")
    require_vertices(cells, edges, count)
    firsts, clashes = edges.first_of_each_pair(reading.directed)
    if clashes.size:
        cause = "this edge was listed before, with another weight"
        raise source.error(cause, cells.row_offset(clashes[0]))
    found = [len(edges), len(firsts), 2 * len(firsts)]
    warn_of_edge_count(source, whole_count(header[3], source, offset), found, offset)
    warn_of_loops(firsts, reading, count)
    return firsts.graph(reading, count)


def read_gset(counts: Counts, cells: Cells, reading: Reading) -> Graph | None:
    """Reads the edges below one or two counts, or returns None if these are no Gset header.

    A first line "3 4" may be an edge instead, and a lone number may count edges, not vertices.
    """
    source, (vertices, *declared) = cells.source, counts.numbers
    is_declared = reading.format == "gset" or bool(reading.choices.header)
    may_be_edge = not is_declared and (
        not cells.row_count or cells.widths[0] == len(counts.numbers)
    )
    if may_be_edge and not (declared and _fit_as_counts(counts, cells, reading)):
        return None
    # Uneven rows, or a row for each vertex, suggest METIS's lists of neighbours.
    may_be_metis = reading.format is None and (not cells.width or cells.row_count == vertices)
    advice = f" (for METIS, {reading.advice('format', 'metis')} says more)" * may_be_metis
    edges = numbered_edges(cells, advice=advice)
    if not declared and vertices == len(edges) and first_vertex(edges, vertices) is None:
        return None  # the single number counts the edges, not the vertices
    count = checked_vertex_count(vertices, source, counts.offset)
    labels = None
    if first_vertex(edges, count) == 0:
        edges, labels = replace(edges, tails=edges.tails + 1, heads=edges.heads + 1), range(count)
    require_vertices(cells, edges, count)
    is_doubled = bool(declared) and len(edges) == 2 * declared[0] and edges.is_symmetric()
    if declared and not is_doubled:
        warn_of_edge_count(source, declared[0], [len(edges)], counts.offset, advice)
    is_triangle = not (edges.tails < edges.heads).any() or not (edges.tails > edges.heads).any()
    if reading.is_qubo and reading.format is None and is_triangle:
        edges = edges.mirrored()
        reading.warn(
            "read as one triangle of a symmetric Q, as in Biq Mac's files, so each pair counts "
            f"twice: {reading.advice('format', 'symmetric')} confirms this, and "
            f"{reading.advice('format', 'arcs')} counts it once. The least value is sought: negate "
            "the numbers of a file that is to be maximised, as MQLib's and the OR-Library's are",
            counts.offset,
        )
    return listed_graph(
        edges, reading, count, labels, adds_mirrors=bool(declared) and not is_doubled
    )


def _fit_as_counts(counts: Counts, cells: Cells, reading: Reading) -> bool:
    """Tells whether the first line is a header, when it has the same shape as the edges below.

    Without weights it may be an edge; only matching counts make it a header.
    """
    if reading.format == "edgelist" or (cells.row_count and cells.width != 2):
        return False
    if not cells.are_whole(slice(None)).all():
        return False
    (vertices, declared), edges = counts.numbers[:2], numbered_edges(cells)
    holds_ends = first_vertex(edges, vertices) is not None
    choose = f"{reading.advice('header', True)} or {reading.advice('header', False)} decides"
    if holds_ends and (
        len(edges) == declared or (len(edges) == 2 * declared and edges.is_symmetric())
    ):
        cause = f"read as a header, since it matches the numbers of vertices and edges; {choose}"
        reading.warn(cause, counts.offset)
        return True
    if holds_ends and len(edges) < declared <= vertices * (vertices - 1):
        reading.warn(
            f"read as an edge; if it is a header, the file may be cut short; {choose}",
            counts.offset,
        )
    elif len(edges) in counts.numbers and len(edges) > 2:
        found = len(edges), len(np.union1d(edges.tails, edges.heads))
        if sorted(found) == sorted(counts.numbers):
            reading.warn(
                f"read as an edge, though it may be a header with counts; {choose}", counts.offset
            )
    return False
