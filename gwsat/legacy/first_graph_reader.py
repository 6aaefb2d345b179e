"""Reads a graph file as the release that wrote certificates of version 1 did.

It checks nothing: a reading counts only if it has the certificate's digest. Reals are doubles, no
matrix is a Laplacian, and 007 is 7. These rules never change, unlike those of formats/graphs.
"""

import csv
import re
from dataclasses import replace
from typing import Any

import numpy as np

from gwsat.formats.graphs import read_graph
from gwsat.formats.graphs.edges import Edges, Labels
from gwsat.formats.graphs.vertices import numbered_objects
from gwsat.formats.source import Source, decoded_names
from gwsat.model.edge_weights import from_array
from gwsat.model.graph import Graph, make_graph

_COLUMN_NAMES = (
    r"(source|from|src|tail|origin|start)(_?node)?(_?id)?|(node|vertex|id)_?1",
    r"(target|to|dst|dest|destination|head|end)(_?node)?(_?id)?|(node|vertex|id)_?2",
    r"w|weights?|value|cost|capacity|distance",
)
_INTEGER = re.compile(r"[+-]?[0-9]{1,18}")
_WHOLE_REAL = re.compile(r"-?[0-9]+(\.0+|\.[0-9]+[eE]\+[0-9]{2})?")
_NUMBER = re.compile(r"[+-]?([0-9.,]+([eE][+-]?[0-9]+)?|nan|inf)")
_FIRST_LINES = 20
_Read = tuple[Edges, int, Labels]


def first_graph(source: Source, directed: bool) -> Graph:
    """Reads the graph. A file that the release refused may raise ValueError or LookupError."""
    first = next(source.lines(0, "cC#%"), (0, 0, []))[2]
    if re.match(rb"\s*(NAME|TYPE|COMMENT|DIMENSION)\s*:", source.text, re.IGNORECASE):
        doubles = re.sub(rb"[0-9]+\.[0-9]+", lambda real: b"%r" % float(real[0]), source.text)
        return read_graph(replace(source, text=doubles), directed=directed)
    if re.match(rb"\s*%%?MatrixMarket", source.text, re.IGNORECASE):
        edges, count, labels = _matrix_market(source, directed)
    elif len(first) >= 4 and first[0] in "pP":
        rows = [words[1:] for words in _rows(source, "cC#%nN")[1:]]
        edges, count, labels = _edges(rows).first_of_each_pair(directed)[0], int(first[2]), None
    else:
        edges, count, labels = _counted(source) or _edge_list(source, directed)
    weights = from_array(edges.weights)
    return make_graph(count, edges.tails, edges.heads, weights, directed=directed, labels=labels)


def _rows(source: Source, comments: str) -> list[list[str]]:
    return [words for _, _, words in source.lines(0, comments)]


def _weights(words: list[str]) -> Any:
    are_whole = all(re.fullmatch("[+-]?[0-9]+", word) for word in words)
    return np.array(list(map(int if are_whole else float, words)), np.int64 if are_whole else float)


def _edges(rows: list[list[str]]) -> Edges:
    tails, heads = (np.array([int(row[end]) for row in rows], np.int64) for end in (0, 1))
    return Edges(tails, heads, _weights([(*row, "1")[2] for row in rows]))


def _matrix_market(source: Source, directed: bool) -> _Read:
    banner, (sizes, *rows) = next(source.lines())[2], _rows(source, "%")
    count, is_half = int(sizes[0]), banner[4].lower() == "symmetric"
    if banner[2].lower() == "coordinate":
        edges = _edges(rows)
    else:
        columns, lines = np.triu_indices(count, 0 if is_half else -count)
        edges = Edges(lines + 1, columns + 1, _weights([word for row in rows for word in row]))
    if is_half or directed:
        return edges.both_ways() if is_half and directed else edges, count, None
    edges = edges[edges.weights != 0]
    return edges[edges.tails < edges.heads] if edges.is_symmetric() else edges, count, None


def _counted(source: Source) -> _Read | None:
    counts, *rows = _rows(source, "#%")
    if not re.fullmatch("[0-9]+ [0-9]+", " ".join(counts)):
        return None
    vertices, declared = map(int, counts)
    ends = (word for row in rows for word in row)
    fits = len(rows) == declared and all(x.isdigit() and 0 < int(x) <= vertices for x in ends)
    return (_edges(rows), vertices, None) if fits or len(rows[0]) == 3 else None


def _edge_list(source: Source, directed: bool) -> _Read:
    (tail, head, weight), rows = _columns(_cells(source))
    names: list[Any] = [row[end] for row in rows for end in (tail, head)]
    if all(map(_INTEGER.fullmatch, names)):
        names = list(map(int, names))
    elif all(_WHOLE_REAL.fullmatch(name) and float(name) % 1 == 0 for name in names):
        names = [int(float(name)) for name in names]
    words = ["1" if weight is None else row[weight] for row in rows]
    numbering = numbered_objects(names[::2], names[1::2])
    edges = numbering.edges(_weights([x.replace(",", ".").replace("\u2212", "-") for x in words]))
    upper = edges.tails < edges.heads
    is_doubled = not directed and upper.any() and edges.is_symmetric()
    return edges[upper] if is_doubled else edges, numbering.count, numbering.labels


def _columns(rows: list[list[str]]) -> tuple[list[Any], list[list[str]]]:
    """Returns the columns of the tails, the heads and any weights, and the rows below a header."""

    def has_number(cells: list[str]) -> bool:
        return any(map(_NUMBER.fullmatch, cells))

    for index, cells in enumerate(rows[:_FIRST_LINES]):
        names = [cell.lower().replace(" ", "_") for cell in cells]
        found = [
            next((at for at, name in enumerate(names) if re.fullmatch(kind, name)), None)
            for kind in _COLUMN_NAMES
        ]
        if None not in found[:2]:
            return found, rows[index + 1 :]
        if has_number(cells):
            break
    below = rows[1:_FIRST_LINES]
    are_edges = all(has_number(row[2:]) or all(map(_INTEGER.fullmatch, row)) for row in below)
    is_header = bool(below) and are_edges and not has_number(rows[0])
    return [0, 1, 2 if len(rows[0]) == 3 else None], rows[is_header:]


def _cells(source: Source) -> list[list[str]]:
    texts = (decoded_names(line).rstrip() for line in re.findall(rb"[^\r\n\x1a]+", source.text))
    lines = [line for line in texts if line and line.lstrip()[0] not in "#%"]
    bare = [re.sub(r'"[^"]*"|\{.*\}$', "x", line) for line in lines[:_FIRST_LINES]]
    separator = next((x for x in ";\t|," if 2 * sum(x in line for line in bare) > len(bare)), " ")
    if all(re.fullmatch(r"[^ ,]+ +[^ ,]+ +[-0-9,]+", line) for line in bare):
        separator = " "
    rows = []
    for line in lines:
        if separator == " ":
            line = re.sub(r"\{(?:.*'weight': ([^,}]+))?.*\}$", lambda data: data[1] or "1", line)
            line = line.replace("\t", " ").lstrip()
        split = next(csv.reader([line], delimiter=separator, skipinitialspace=True))
        cells = [cell.strip() for cell in split]
        while cells and not cells[-1]:
            cells.pop()
        if cells and not line.lower().startswith("sep="):
            rows.append(cells)
    return rows
