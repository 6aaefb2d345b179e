"""Reads graphs from mappings: edges to weights, vertices to neighbours, or names to columns."""

from collections.abc import Hashable, Mapping, Set
from dataclasses import replace
from numbers import Integral
from typing import Any

from gwsat.formats.containers import is_plain_collection
from gwsat.formats.graphs.columns import Table, named_ends
from gwsat.formats.graphs.neighbours import linked_graph, neighbours_graph
from gwsat.formats.graphs.rows import edge_table, is_pair, is_row, ordered_row
from gwsat.formats.graphs.tables import edges_graph
from gwsat.formats.reading import Reading
from gwsat.model.graph import Graph

Items = list[tuple[Any, Any]]


def items_graph(items: Items, reading: Reading) -> Graph:
    keys, values = [key for key, _ in items], [value for _, value in items]
    if all(isinstance(key, tuple | frozenset) for key in keys) and all(map(_is_edge_data, values)):
        return _from_edge_keys(items, reading)
    if "nodes" in keys and ("links" in keys or "edges" in keys):
        return _from_node_links(dict(items), reading)
    if not all(isinstance(value, Mapping) or is_list(value) for value in values):
        raise reading.error(
            "a mapping must lead from edges (u, v) to weights, from vertices to their neighbours, "
            "or from source, target and weight to columns"
        )
    # An iterator gives its items only once.
    values = [each if isinstance(each, Mapping | Set) else list(each) for each in values]
    if (columns := _as_columns(keys, values, reading)) is not None:
        return edges_graph(Table(columns=columns, names=keys), reading, adds_mirrors=False)
    has_tuples = any(isinstance(key, tuple) for key in keys)
    lists = [_neighbours(value, has_tuples) for value in values]
    return neighbours_graph(list(zip(keys, lists, strict=True)), reading)


def _is_edge_data(thing: object) -> bool:
    if isinstance(thing, Mapping):
        return all(isinstance(key, str) for key in thing)
    return not is_list(thing)


def is_list(thing: object) -> bool:
    return is_plain_collection(thing) or getattr(thing, "ndim", None) == 1


def _from_edge_keys(items: Items, reading: Reading) -> Graph:
    for key, _ in items:
        if reading.is_qubo and not is_pair(key):
            raise reading.error(f"the key {key!r:.60} is no pair of variables")
        if not is_pair(key) and not (len(key) == 3 and isinstance(tuple(key)[2], Integral)):
            raise reading.error(
                f"the mapping's key {key!r:.60} is not an edge (u, v), or a multigraph's "
                "(u, v, key)"
            )
    rows = [(*ordered_row(key, reading, at)[:2], value) for at, (key, value) in enumerate(items)]
    is_multigraph = not all(is_pair(key) for key, _ in items)
    table = replace(edge_table(rows, reading), takes_any_vertex=reading.is_qubo)
    return edges_graph(table, reading, adds_mirrors=is_multigraph)


def _as_columns(keys: list[Any], values: list[Any], reading: Reading) -> list[list[Any]] | None:
    """Returns the columns of {"source": [...], "target": [...]}, or None if the keys are vertices.

    The columns may be lists or dicts, as from a frame's to_dict.
    """
    if len(keys) < 2 or len(set(map(len, values))) > 1:
        return None
    if all(isinstance(value, list) for value in values):
        return values if _name_columns(keys, values, reading) else None
    if not named_ends(keys) or not all(isinstance(value, Mapping) for value in values):
        return None
    if any(value.keys() != values[0].keys() for value in values):
        return None
    return [[value[row] for row in values[0]] for value in values]


def _name_columns(keys: list[Any], lists: list[list[Any]], reading: Reading) -> bool:
    if not all(isinstance(key, str) for key in keys) or not lists[0]:
        return bool(named_ends(keys))
    names = set(keys)
    if any(isinstance(cell, str) and cell in names for cells in lists for cell in cells):
        return False
    if named_ends(keys) or reading.format == "edgelist":
        return True
    if len(keys) <= 3 and reading.format is None and not any(map(is_pair, lists[0])):
        raise reading.error(
            f"this mapping may hold columns ({reading.advice('format', 'edgelist')}) or the "
            f"neighbours of each key ({reading.advice('format', 'arcs')})"
        )
    return False


def _neighbours(listed: Any, names_are_tuples: bool) -> list[tuple[Hashable, Any]]:
    if not isinstance(listed, Mapping):
        return [
            (each[0], each[1]) if _has_weight(each) and not names_are_tuples else (each, 1)
            for each in listed
        ]
    return [(name, each) for name, data in listed.items() for each in _parallel_edges(data)]


def _has_weight(neighbour: Any) -> bool:
    return is_row(neighbour) and len(neighbour) == 2 and not isinstance(neighbour, Set)


def _parallel_edges(data: Any) -> list[Any]:
    """Returns the data of each edge to one neighbour; a multigraph holds several, by their keys."""
    values = list(data.values()) if isinstance(data, Mapping) else []
    return values if values and all(isinstance(each, Mapping) for each in values) else [data]


def _from_node_links(fields: dict[Any, Any], reading: Reading) -> Graph:
    """Reads a graph in the form of NetworkX's node_link_data, or of D3's JSON."""
    try:
        nodes = [node["id"] if isinstance(node, Mapping) else node for node in fields["nodes"]]
        records = [dict(link) for link in fields["links" if "links" in fields else "edges"]]
        links = [(each.pop("source"), each.pop("target"), each) for each in records]
    except (TypeError, LookupError, ValueError):
        raise reading.error(
            "a mapping of nodes and links needs an id for each node, and a source and a target "
            "for each link"
        ) from None
    has_arcs = bool(fields.get("directed", reading.directed))
    return linked_graph(nodes, links, reading, has_arcs=has_arcs)
