"""Reads graphs that list their vertices: lists of neighbours, and other libraries' objects."""

from collections.abc import Hashable, Iterable, Mapping, Sequence
from typing import Any

from gwsat.formats.graphs.edges import Edges, listed_graph, warn_of_loops
from gwsat.formats.graphs.values import weights_of
from gwsat.formats.graphs.vertices import Numbering, numbered_nodes
from gwsat.formats.reading import MATRIX_FORMATS, Reading
from gwsat.model.graph import Graph

Link = tuple[Hashable, Hashable, Any]  # two ends, and a weight or a mapping of attributes


def linked_graph(
    nodes: Iterable[Hashable], links: Sequence[Link], reading: Reading, *, has_arcs: bool
) -> Graph:
    """Makes a graph of nodes and links. For MAX DICUT, an edge without a direction is two arcs."""
    numbering, edges = _numbered(nodes, links, reading)
    count, labels = numbering.count, numbering.labels
    if has_arcs or reading.is_qubo:
        return listed_graph(edges, reading, count, labels, adds_mirrors=True)
    warn_of_loops(edges, reading, count)
    return (edges.both_ways() if reading.directed else edges).graph(reading, count, labels)


def neighbours_graph(
    lists: Sequence[tuple[Hashable, Sequence[tuple[Hashable, Any]]]], reading: Reading
) -> Graph:
    """Makes a graph of each vertex's (neighbour, weight) pairs. An edge may be at both its ends."""
    links = [(tail, head, weight) for tail, heads in lists for head, weight in heads]
    numbering, edges = _numbered((tail for tail, _ in lists), links, reading)
    warn_of_loops(edges, reading, numbering.count)
    if not reading.directed and reading.format != "arcs":
        edges = _each_edge_once(edges, reading)
    return edges.graph(reading, numbering.count, numbering.labels)


def _each_edge_once(edges: Edges, reading: Reading) -> Edges:
    upper = edges.tails < edges.heads
    if edges.is_symmetric():
        return edges[upper]
    if set(edges[upper].pair_keys().tolist()).isdisjoint(edges[~upper].pair_keys().tolist()):
        return edges
    firsts, clashes = edges.first_of_each_pair(directed=False)
    advice = f"{reading.advice('format', 'arcs')} adds the two" if not reading.source else ""
    if clashes.size:
        raise reading.error(f"an edge is listed at both its ends, with two weights; {advice}")
    reading.warn(f"some edges are listed at both their ends, and count once; {advice}".rstrip("; "))
    return firsts


def _numbered(
    nodes: Iterable[Hashable], links: Sequence[Link], reading: Reading
) -> tuple[Numbering, Edges]:
    if reading.format in MATRIX_FORMATS:
        raise reading.error(f"this is a graph, and cannot be read as a {reading.format}")
    tails, heads, data = ([link[part] for link in links] for part in range(3))
    try:
        numbering = numbered_nodes(nodes, tails, heads)
    except TypeError as error:
        raise reading.error(f"a vertex must be hashable: {error}") from None
    if links and not any(isinstance(each, Mapping) for each in data):
        reading.refuse_named_weight("a graph whose edges have no attributes")
    if reading.choices.weight is None:
        data = [1] * len(data)
    # Once NetworkX has read a file, errors cannot name a line of it.
    return numbering, numbering.edges(
        weights_of(data, reading, lambda row: None if reading.source else row)
    )
