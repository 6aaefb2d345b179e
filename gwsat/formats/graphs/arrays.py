"""Reads graphs from NumPy's arrays, SciPy's sparse matrices and pandas' frames."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from gwsat.formats.graphs.columns import Table, named_ends, names_an_end
from gwsat.formats.graphs.edges import Edges
from gwsat.formats.graphs.matrices import entries_of, is_matrix, matrix_graph
from gwsat.formats.graphs.tables import edges_graph, labelled_matrix, table_graph
from gwsat.formats.graphs.values import is_number, weights_of
from gwsat.formats.reading import EDGE_LIST_FORMATS, MATRIX_FORMATS, Reading
from gwsat.model.graph import Graph
from gwsat.model.limits import MAX_VARIABLES


def array_graph(array: NDArray[Any], reading: Reading) -> Graph:
    """Reads an array as a graph: a square one usually as a matrix, any other as an edge a row."""
    if array.dtype.names and array.ndim == 1:
        names = list(array.dtype.names)
        is_default = names == [f"f{at}" for at in range(len(names))]
        table = Table(columns=[array[name] for name in names], names=None if is_default else names)
        return edges_graph(table, reading, adds_mirrors=False)
    is_square = array.ndim == 2 and array.shape[0] == array.shape[1]
    if isinstance(array, np.ma.MaskedArray):
        if not is_square and np.ma.is_masked(array):
            raise reading.error("an array of edges must have no masked cell")
        array = array.filled(0)
    array = np.asarray(array)
    is_numbers = array.dtype.kind in "biufc" or (
        array.dtype.kind == "O" and all(map(is_number, array.flat))
    )
    if is_square and is_numbers and not reading.choices.names_a_weight:
        entries = _checked(entries_of(array), reading)
        if array.dtype.kind == "O":
            array = np.zeros(array.shape, dtype=entries.weights.dtype)
            array[entries.tails - 1, entries.heads - 1] = entries.weights
        if is_matrix(array, reading, usually=True):
            return matrix_graph(entries, reading, len(array), range(len(array)))
    is_chosen = reading.format in EDGE_LIST_FORMATS or reading.choices.weight != "weight"
    if (
        array.ndim != 2
        or reading.format in MATRIX_FORMATS
        or not (array.shape[1] in (2, 3) or (is_chosen and array.shape[1] > 3))
    ):
        raise reading.error(
            f"a matrix of weights must be square, and this one has the shape {array.shape}; "
            "an array of edges has one in each row, in 2 or 3 columns"
        )
    return edges_graph(Table(columns=list(array.T)), reading, adds_mirrors=True)


def _checked(entries: Edges, reading: Reading) -> Edges:
    """Checks a matrix's weights. Drops inf and nan on the diagonal, as common and harmless."""
    if entries.weights.dtype.kind == "f" and not reading.is_qubo:
        entries = entries[(entries.tails != entries.heads) | np.isfinite(entries.weights)]
    return Edges(entries.tails, entries.heads, weights_of(entries.weights, reading, lambda _: None))


def sparse_graph(matrix: Any, reading: Reading) -> Graph:
    if len(shape := matrix.shape) != 2 or shape[0] != shape[1]:
        raise reading.error(
            f"a matrix of weights must be square, and this one has the shape {shape}"
        )
    if shape[0] > MAX_VARIABLES:
        raise reading.error(f"{shape[0]} vertices pass the limit of {MAX_VARIABLES:,}")
    stored = matrix.tocoo(copy=True)
    entries = Edges(stored.row + 1, stored.col + 1, stored.data)
    if stored.dtype.kind in "iu" and np.abs(stored.data.astype(np.float64)).sum() >= 2**62:
        entries = entries.summed()  # SciPy's sums might wrap around
    elif not reading.is_qubo:  # whose repeats are added up later, without rounding
        stored.data = stored.data.astype(np.int64 if stored.dtype.kind in "iu" else stored.dtype)
        stored.sum_duplicates()
        entries = Edges(stored.row + 1, stored.col + 1, stored.data)
    entries = _checked(entries, reading)
    return matrix_graph(entries, reading, shape[0], range(shape[0]))


def frame_graph(frame: Any, reading: Reading) -> Graph:
    names, index = list(frame.columns), frame.index
    columns = [_column(frame.iloc[:, at]) for at in range(len(names))]
    if not names:
        return edges_graph(Table(columns=[(), ()]), reading, adds_mirrors=False)
    rows, is_edges = index.tolist(), reading.format in EDGE_LIST_FORMATS
    is_plain = index.nlevels == 1 and rows == list(range(len(rows))) and index.name is None
    is_cross_table = frame.columns.name is not None and index.name is not None
    if not is_plain and not named_ends(names):
        if not is_edges and (is_cross_table or set(map(str, rows)) == set(map(str, names))):
            return labelled_matrix(Table(columns=columns), rows, names, reading)
        is_ends = names_an_end(index.names) or len(names) < 2 or index.nlevels == 2
        levels = [_column(index.get_level_values(at)) for at in range(index.nlevels)]
        titles = ["" if name is None or not is_ends else name for name in index.names]
        if index.nlevels == 2 and not any(titles):
            titles = ["source", "target"]
        columns, names = levels + columns, titles + names
    return table_graph(Table(columns=columns, names=names, may_have_index=True), reading)


def _column(series: Any) -> NDArray[Any]:
    """Converts a pandas series or index to a NumPy array.

    pandas' own types become objects, since they would go through floats if a value is missing.
    """
    is_numpy = isinstance(series.dtype, np.dtype) and series.dtype.kind in "biufc"
    array: NDArray[Any] = series.to_numpy() if is_numpy else series.to_numpy(dtype=object)
    return array
