"""Reads NetworkX, rustworkx and igraph graphs. Each is known by its methods, with no import."""

from typing import Any

from gwsat.formats.graphs.neighbours import linked_graph
from gwsat.formats.reading import Reading
from gwsat.model.graph import Graph


def library_graph(thing: Any, reading: Reading) -> Graph | None:
    """Returns the graph, or None if the object is no graph of these libraries."""
    if _has(thing, "is_directed", "edges", "nodes"):
        return networkx_graph(thing, reading)
    if _has(thing, "weighted_edge_list", "node_indices"):
        links = [(u, v, 1 if data is None else data) for u, v, data in thing.weighted_edge_list()]
        return linked_graph(thing.node_indices(), links, reading, has_arcs=_has(thing, "in_degree"))
    if _has(thing, "get_edgelist", "vertex_attributes", "es"):
        return _from_igraph(thing, reading)
    return None


def _has(thing: object, *names: str) -> bool:
    return all(hasattr(type(thing), name) for name in names)


def networkx_graph(graph: Any, reading: Reading) -> Graph:
    links = list(graph.edges(data=True))
    if defaults := getattr(graph, "graph", {}).get("edge_default"):  # set by GraphML and GEXF
        links = [(tail, head, defaults | data) for tail, head, data in links]
    return linked_graph(graph.nodes, links, reading, has_arcs=graph.is_directed())


def _from_igraph(graph: Any, reading: Reading) -> Graph:
    names = graph.vs["name"] if "name" in graph.vertex_attributes() else []
    if None in names or len(set(names)) != graph.vcount():
        names = range(graph.vcount())
    attributes = {name: graph.es[name] for name in graph.edge_attributes()}
    links = [
        (
            names[u],
            names[v],
            {key: at[row] for key, at in attributes.items() if at[row] is not None},
        )
        for row, (u, v) in enumerate(graph.get_edgelist())
    ]
    return linked_graph(names, links, reading, has_arcs=graph.is_directed())


def edge_view_rows(view: Any, reading: Reading) -> list[tuple[Any, ...]] | None:
    """Returns the rows of NetworkX's `graph.edges` or `graph.edges(...)`, or else None.

    The keys of a multigraph are left out.
    """
    kind = type(view)
    if not kind.__module__.startswith("networkx.") or "Edge" not in kind.__name__:
        return None
    if callable(view):
        rows = list(view(data=True))
        if reading.choices.weight == "weight" and any("weight" in data for *_, data in rows):
            reading.warn(
                "these edges have weights, which count: give the graph itself to confirm this, or "
                f"{reading.advice('weight', None)} for the weight 1"
            )
        is_weighted = any(reading.choices.weight in row[2] for row in rows)
        return rows if is_weighted or reading.choices.names_a_weight else [row[:2] for row in rows]
    rows = [(*row[:2], *row[3:]) for row in view] if getattr(view, "keys", False) else list(view)
    return [row[:2] if row[2:] == (None,) else row for row in rows]
