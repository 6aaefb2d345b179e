"""Tells a graph's format from its content, and reads those that number their vertices."""

import re
from itertools import islice

import numpy as np

from gwsat.formats.edge_list import read_edge_list
from gwsat.formats.edge_table import (
    EdgeTable,
    checked_vertex_count,
    content_lines,
    warn_of_edge_count,
)
from gwsat.formats.matrix_market import read_matrix_market
from gwsat.formats.source import Source
from gwsat.formats.tsplib import read_tsplib
from gwsat.model.graph import Graph

_TSPLIB = re.compile(rb"\s*(NAME|TYPE|COMMENT|DIMENSION)\s*:", re.IGNORECASE)
_MATRIX_MARKET = re.compile(rb"\s*%%?MatrixMarket", re.IGNORECASE)
_DIMACS_KINDS = ("edge", "edges", "col", "sp", "cut", "maxcut")


def read_graph(source: Source, *, directed: bool) -> Graph:
    if _MATRIX_MARKET.match(source.text):
        return read_matrix_market(source, directed)
    if _TSPLIB.match(source.text):
        return read_tsplib(source, directed)
    offset, end, words = next(content_lines(source, 0, "cC#%"), (0, 0, []))
    kind = words[1].lower() if len(words) >= 4 and words[0] in "pP" else None
    if kind in ("cnf", "wcnf") or source.suffix == ".wcnf":
        raise source.error("this is a formula, not a graph: use gwsat solve", offset)
    if kind in _DIMACS_KINDS:
        return _read_dimacs(source, words, offset, end, directed)
    return _read_rudy(source, directed) or read_edge_list(source, directed)


def _read_dimacs(source: Source, header: list[str], offset: int, end: int, directed: bool) -> Graph:
    """These files often list an edge twice, so a repeat counts once. "n" lines weigh vertices."""
    count = checked_vertex_count(header[2], source, offset)
    table = EdgeTable(source, end, "cC#%nN", tags="ea")
    edges = table.read()
    table.require_vertices(edges, count)
    ends = (edges.tails, edges.heads)
    if not directed:
        ends = (np.minimum(*ends), np.maximum(*ends))
    keys = ends[0] * (count + 1) + ends[1]
    _, firsts, places = np.unique(keys, return_index=True, return_inverse=True)
    if (clashes := np.flatnonzero(edges.weights != edges.weights[firsts[places]])).size:
        raise table.error("this edge was listed before, with another weight", int(clashes[0]))
    warn_of_edge_count(source, header[3], [len(edges), len(firsts), 2 * len(firsts)], offset)
    return edges[np.sort(firsts)].graph(source, count, directed)


def _read_rudy(source: Source, directed: bool) -> Graph | None:
    """None unless the first line is "VERTICES EDGES". Gset and Biq Mac files are like this."""
    lines = list(islice(content_lines(source, 0, "#%"), 2))
    if (
        not lines
        or len(lines[0][2]) != 2
        or not re.fullmatch("[0-9]{1,99} [0-9]{1,99}", " ".join(lines[0][2]))
    ):
        return None
    offset, end, (vertices, declared) = lines[0]
    table = EdgeTable(source, end, "#%")
    if len(lines) == 2 and len(lines[1][2]) == 3:
        edges = table.read()
    else:
        # Without weights the first line may be an edge; only matching counts make it a header.
        found = table.read_quickly() if len(lines) == 2 else table.read()
        if found is None:
            return None
        edges, ends, most = found, np.append(found.tails, found.heads), int(vertices)
        if not ((ends >= 1) & (ends <= most)).all():
            return None
        if len(edges) < int(declared) <= most * (most - 1):
            source.warn("read as an edge; if it is a header, the file may be cut short", offset)
        if len(edges) != int(declared):
            return None
        source.warn("read as a header, since it matches the numbers of vertices and edges", offset)
    count = checked_vertex_count(vertices, source, offset)
    table.require_vertices(edges, count)
    warn_of_edge_count(source, declared, [len(edges)], offset)
    return edges.graph(source, count, directed)
