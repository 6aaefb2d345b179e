"""Reads TSPLIB instances as complete graphs, with the integer distances of Reinelt's TSPLIB 95.

A file with an EDGE_DATA_SECTION has only the edges that it lists there.
"""

import re
from collections.abc import Callable
from dataclasses import replace
from itertools import pairwise

import numpy as np

from gwsat.formats.cells import Cells
from gwsat.formats.graphs.counted import checked_vertex_count
from gwsat.formats.graphs.edges import Edges
from gwsat.formats.graphs.matrices import undirected
from gwsat.formats.reading import Reading
from gwsat.formats.source import Source
from gwsat.model.arrays import Reals
from gwsat.model.graph import Graph
from gwsat.model.limits import MAX_COMPLETE_VERTICES

# A keyword starts a line, and its part of the file reaches to the next one.
_KEYWORD = re.compile(rb"(?:^|(?<=[\r\n]))[ \t]*+([A-Za-z][^\s:]*+)[ \t]*+:?")


def _nearest(values: Reals) -> Reals:
    return np.floor(values + 0.5)


def _length(a: Reals, b: Reals, shrink: float = 1) -> Reals:
    lengths: Reals = np.sqrt(((a - b) ** 2).sum(axis=1) / shrink)
    return lengths


def _geo_distance(a: Reals, b: Reals) -> Reals:
    """Returns TSPLIB's GEO distances between places on the globe.

    Coordinates are degrees.minutes; the short pi and the radius are the format's own.
    """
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
    "GEO": _geo_distance,
}
# By columns, one triangle lists the same pairs as the other does by rows.
_IS_UPPER_BY_ROWS = {"UPPER_ROW": True, "LOWER_COL": True, "LOWER_ROW": False, "UPPER_COL": False}


class _Sections:
    """Finds the fields and sections of a TSPLIB file by their keywords."""

    def __init__(self, source: Source) -> None:
        self._source = source
        keywords = list(_KEYWORD.finditer(source.text))
        ends = [keyword.start() for keyword in keywords[1:]] + [len(source.text)]
        self._spans = {
            keyword[1].decode(errors="replace").upper(): (keyword.end(), end)
            for keyword, end in zip(keywords, ends, strict=False)
        }

    def __contains__(self, name: str) -> bool:
        return name in self._spans

    def setting(self, name: str) -> tuple[str, int]:
        start, end = self._spans.get(name, (0, 0))
        if not (words := self._source.text[start:end].decode(errors="replace").split(None, 1)):
            raise self._source.error(f"the TSPLIB field {name} is missing")
        return words[0].upper(), start

    def section(self, name: str) -> Cells:
        if name not in self:
            raise self._source.error(f"the TSPLIB section {name} is missing")
        start, end = self._spans[name]
        return Cells.scan(replace(self._source, text=self._source.text[:end]), start, "")


def read_tsplib(source: Source, reading: Reading) -> Graph:
    sections = _Sections(source)
    dimension, offset = sections.setting("DIMENSION")
    count = checked_vertex_count(dimension, source, offset)
    if count > MAX_COMPLETE_VERTICES:
        raise source.error(f"{count} cities pass the limit of {MAX_COMPLETE_VERTICES:,}", offset)
    if "EDGE_DATA_SECTION" in sections and "EDGE_WEIGHT_TYPE" not in sections:
        edges, is_full = _edge_data(sections, count).first_of_each_pair(directed=False)[0], False
    else:
        edges, is_full = _complete(sections, count)
        if "EDGE_DATA_SECTION" in sections:
            edges = edges[np.isin(edges.pair_keys(), _edge_data(sections, count).pair_keys())]
    if is_full and not reading.directed:
        edges = undirected(edges[edges.weights != 0], reading, adds_mirrors=True)
    return (edges.both_ways() if reading.directed and not is_full else edges).graph(reading, count)


def _complete(sections: _Sections, count: int) -> tuple[Edges, bool]:
    """Returns the complete graph's edges, and whether each pair is there in both directions."""
    kind, offset = sections.setting("EDGE_WEIGHT_TYPE")
    if kind != "EXPLICIT":
        return _coordinate_edges(sections.section("NODE_COORD_SECTION"), count, kind, offset), False
    layout, offset = sections.setting("EDGE_WEIGHT_FORMAT")
    edges = _explicit_edges(sections.section("EDGE_WEIGHT_SECTION"), count, layout, offset)
    return edges, layout == "FULL_MATRIX"


def _edge_data(sections: _Sections, count: int) -> Edges:
    """Reads the edges of a graph that is not complete. A -1 ends each list, and the section."""
    (layout, offset), cells = (
        sections.setting("EDGE_DATA_FORMAT"),
        sections.section("EDGE_DATA_SECTION"),
    )
    cities = cells.weights(slice(None))
    is_city = np.isin(cities, np.arange(1, count + 1))
    if (wrong := np.flatnonzero(~is_city & (cities != -1))).size:
        raise cells.error(f"expected a city between 1 and {count}, or -1", wrong[0])
    if not len(cities) or is_city[-1]:
        raise cells.source.error("EDGE_DATA_SECTION does not end in -1: is the file cut short?")
    stops = [-1, *np.flatnonzero(~is_city)]
    lists = [cities[start + 1 : end].astype(np.int64) for start, end in pairwise(stops)]
    if layout == "ADJ_LIST":
        pairs = [(each[0], neighbour) for each in lists for neighbour in each[1:]]
    elif layout == "EDGE_LIST" and not any(len(each) % 2 for each in lists):
        pairs = [tuple(pair) for each in lists for pair in each.reshape(-1, 2)]
    else:
        raise cells.source.error("expected an EDGE_LIST of pairs, or an ADJ_LIST", offset)
    tails, heads = np.array(pairs, dtype=np.int64).reshape(-1, 2).T
    return Edges(tails, heads, np.ones_like(tails))


def _coordinate_edges(cells: Cells, count: int, kind: str, offset: int) -> Edges:
    source, distance = cells.source, _DISTANCES.get(kind.removesuffix("_2D").removesuffix("_3D"))
    if distance is None:
        raise source.error(f"the edge weight type {kind[:40]} is not supported", offset)
    if cells.row_count != count:
        raise source.error(
            f"expected {count} cities, found {cells.row_count}: is the file cut short?"
        )
    places = np.zeros((count, 3 if kind.endswith("_3D") else 2))
    unseen, numbers = set(range(1, count + 1)), cells.weights(slice(None)).tolist()
    for start, end in pairwise(cells.row_starts.tolist()):
        city, *place = numbers[start:end]
        if city not in unseen or len(place) != places.shape[1] or max(map(abs, place)) > 1e15:
            raise cells.error(f"expected a new city and {places.shape[1]} coordinates", start)
        unseen.remove(int(city))
        places[int(city) - 1] = place
    tails, heads = np.triu_indices(count, 1)
    return Edges(tails + 1, heads + 1, distance(places[tails], places[heads]).astype(np.int64))


def _explicit_edges(cells: Cells, count: int, layout: str, offset: int) -> Edges:
    gap, triangle = int("DIAG_" not in layout), layout.replace("DIAG_", "")
    is_full, source = layout == "FULL_MATRIX", cells.source
    if not is_full and triangle not in _IS_UPPER_BY_ROWS:
        raise source.error(f"the edge weight format {layout[:40]} is not supported", offset)
    weights = cells.weights(slice(None))
    needed = count**2 if is_full else count * (count + 1) // 2 - gap * count
    if len(weights) != needed:
        raise source.error(f"{layout} needs {needed} weights, but there are {len(weights)}", offset)
    if is_full or _IS_UPPER_BY_ROWS[triangle]:
        tails, heads = np.triu_indices(count, -count if is_full else gap)
    else:
        tails, heads = np.tril_indices(count, -gap)
    return Edges(tails + 1, heads + 1, weights)
