"""Reads graphs from Python objects, each by its kind and never just by iterating over it."""

from collections.abc import ItemsView, Mapping
from typing import Any

import numpy as np

from gwsat.formats.containers import is_frame, is_plain_collection
from gwsat.formats.graphs.arrays import array_graph, frame_graph, sparse_graph
from gwsat.formats.graphs.libraries import edge_view_rows, library_graph
from gwsat.formats.graphs.mappings import items_graph
from gwsat.formats.graphs.records import items_view_graph, records_graph
from gwsat.formats.graphs.rows import edge_table, is_row
from gwsat.formats.graphs.tables import edges_graph
from gwsat.formats.reading import EDGE_LIST_FORMATS, MATRIX_FORMATS, NO_CHOICES, Choices, Reading
from gwsat.model.graph import Graph


def graph_from(
    thing: Any, *, directed: bool, choices: Choices = NO_CHOICES, is_qubo: bool = False
) -> Graph:
    choices.require_format((*EDGE_LIST_FORMATS, *MATRIX_FORMATS, "tuples", "items"))
    reading = Reading(directed=directed, choices=choices, is_qubo=is_qubo)
    if (graph := library_graph(thing, reading)) is not None:
        return graph
    if (rows := edge_view_rows(thing, reading)) is not None:
        return edges_graph(edge_table(rows, reading), reading, adds_mirrors=True)
    if is_frame(thing):
        return frame_graph(thing, reading)
    if hasattr(type(thing), "tocoo"):
        return sparse_graph(thing, reading)
    if isinstance(thing, Mapping) or _is_series_of_weights(thing):
        return items_graph(list(thing.items()), reading)
    if isinstance(thing, ItemsView):
        return items_view_graph(list(thing), reading)
    if _is_array(thing):
        array = np.asanyarray(thing)
        if array.dtype.kind in "OU" and array.ndim == 1:
            return records_graph(array.tolist(), reading)
        return array_graph(array, reading)
    if is_plain_collection(thing):
        return records_graph(list(thing), reading)
    raise reading.error(
        "expected a path, an edge list, a mapping, a frame, a matrix, or a graph of NetworkX, "
        f"rustworkx or igraph, not {type(thing).__name__}"
    )


def _is_series_of_weights(thing: Any) -> bool:
    return hasattr(type(thing), "iloc") and not all(map(is_row, thing))


def _is_array(thing: object) -> bool:
    """Tells whether the object is array-like. Frames are left out, as they would lose names."""
    converts = hasattr(type(thing), "__array__") and hasattr(thing, "shape")
    return converts and not hasattr(thing, "columns")
