"""TSPLIB instances as complete graphs, with the integer distances of Reinelt's TSPLIB 95."""

from collections.abc import Callable

import numpy as np

from gwsat.formats.edge_table import (
    Edges,
    checked_vertex_count,
    content_lines,
    parse_edge_weight,
    weight_array,
)
from gwsat.formats.matrix_market import undirected
from gwsat.formats.source import Source
from gwsat.model.arrays import Reals
from gwsat.model.graph import Graph
from gwsat.model.limits import MAX_COMPLETE_VERTICES

_Rows = list[tuple[int, list[str]]]


def _nearest(values: Reals) -> Reals:
    return np.floor(values + 0.5)


def _length(a: Reals, b: Reals, shrink: float = 1) -> Reals:
    lengths: Reals = np.sqrt(((a - b) ** 2).sum(axis=1) / shrink)
    return lengths


def _on_the_earth(a: Reals, b: Reals) -> Reals:
    """Coordinates are degrees.minutes; the short pi and the radius are the format's own."""
    a, b = (3.141592 * (np.trunc(x) + 5 * (x - np.trunc(x)) / 3) / 180 for x in (a, b))
    across = np.cos(a[:, 1] - b[:, 1])
    cosine = (1 + across) * np.cos(a[:, 0] - b[:, 0]) - (1 - across) * np.cos(a[:, 0] + b[:, 0])
    distances: Reals = np.trunc(6378.388 * np.arccos(np.clip(cosine / 2, -1, 1)) + 1)
    return distances


_DISTANCES: dict[str, Callable[[Reals, Reals], Reals]] = {
    "EUC": lambda a, b: _nearest(_length(a, b)),
    "CEIL": lambda a, b: np.ceil(_length(a, b)),
    "MAN": lambda a, b: _nearest(np.abs(a - b).sum(axis=1)),
    "MAX": lambda a, b: _nearest(np.abs(a - b).max(axis=1)),
    "ATT": lambda a, b: np.ceil(_length(a, b, shrink=10)),
    "GEO": _on_the_earth,
}
# By columns, one triangle lists the same pairs as the other does by rows.
_IS_UPPER_BY_ROWS = {"UPPER_ROW": True, "LOWER_COL": True, "LOWER_ROW": False, "UPPER_COL": False}


def read_tsplib(source: Source, directed: bool) -> Graph:
    parts = _parts(source)

    def setting(name: str) -> tuple[str, int]:
        if name not in parts or not parts[name][0][1]:
            raise source.error(f"the TSPLIB field {name} is missing")
        offset, words = parts[name][0]
        return words[0].upper(), offset

    def section(name: str) -> _Rows:
        if name not in parts:
            raise source.error(f"the TSPLIB section {name} is missing")
        return [row for row in parts[name] if row[1]]

    dimension, offset = setting("DIMENSION")
    count = checked_vertex_count(dimension, source, offset)
    if count > MAX_COMPLETE_VERTICES:
        raise source.error(f"{count} cities pass the limit of {MAX_COMPLETE_VERTICES:,}", offset)
    kind, offset = setting("EDGE_WEIGHT_TYPE")
    if kind != "EXPLICIT":
        edges = _measured(source, section("NODE_COORD_SECTION"), count, kind, offset)
    else:
        layout, offset = setting("EDGE_WEIGHT_FORMAT")
        edges = _listed(source, section("EDGE_WEIGHT_SECTION"), count, layout, offset)
        if layout == "FULL_MATRIX":
            return (edges if directed else undirected(source, edges)).graph(source, count, directed)
    return (edges.both_ways() if directed else edges).graph(source, count, directed)


def _parts(source: Source) -> dict[str, _Rows]:
    """For each keyword, the rest of its line and the lines of numbers after it."""
    parts: dict[str, _Rows] = {}
    rows: _Rows = []
    for offset, _, words in content_lines(source, 0, ""):
        if words[0][0].isalpha():
            keyword, *words = " ".join(words).replace(":", " ", 1).split()
            rows = parts[keyword.upper()] = []
        rows.append((offset, words))
    return parts


def _measured(source: Source, rows: _Rows, count: int, kind: str, offset: int) -> Edges:
    distance = _DISTANCES.get(kind.removesuffix("_2D").removesuffix("_3D"))
    if distance is None:
        raise source.error(f"the edge weight type {kind[:40]} is not supported", offset)
    if len(rows) != count:
        raise source.error(f"expected {count} cities, found {len(rows)}: is the file cut short?")
    places = np.zeros((count, 3 if kind.endswith("_3D") else 2))
    unseen = set(range(1, count + 1))
    for offset, words in rows:
        city, *place = (parse_edge_weight(word, source, offset) for word in words)
        if city not in unseen or len(place) != places.shape[1] or max(map(abs, place)) > 1e15:
            raise source.error(f"expected a new city and {places.shape[1]} coordinates", offset)
        unseen.remove(int(city))
        places[int(city) - 1] = place
    tails, heads = np.triu_indices(count, 1)
    return Edges(tails + 1, heads + 1, distance(places[tails], places[heads]).astype(np.int64))


def _listed(source: Source, rows: _Rows, count: int, layout: str, offset: int) -> Edges:
    gap, triangle = int("DIAG_" not in layout), layout.replace("DIAG_", "")
    is_full = layout == "FULL_MATRIX"
    if not is_full and triangle not in _IS_UPPER_BY_ROWS:
        raise source.error(f"the edge weight format {layout[:40]} is not supported", offset)
    weights = [parse_edge_weight(word, source, at) for at, words in rows for word in words]
    needed = count**2 if is_full else count * (count + 1) // 2 - gap * count
    if len(weights) != needed:
        raise source.error(f"{layout} needs {needed} weights, but there are {len(weights)}", offset)
    if is_full or _IS_UPPER_BY_ROWS[triangle]:
        tails, heads = np.triu_indices(count, -count if is_full else gap)
    else:
        tails, heads = np.tril_indices(count, -gap)
    return Edges(tails + 1, heads + 1, weight_array(weights))
