"""Makes a graph of a table, which is either a list of edges or a matrix with or without labels."""

from collections.abc import Hashable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gwsat.formats.containers import is_hashable
from gwsat.formats.graphs.columns import (
    Table,
    changes_the_order,
    named_ends,
    named_weights,
    roles_of,
)
from gwsat.formats.graphs.edges import Edges, listed_graph
from gwsat.formats.graphs.matrices import (
    SURELY_A_MATRIX,
    entries_of,
    is_matrix,
    matrix_graph,
    warn_of_labels,
)
from gwsat.formats.graphs.values import (
    Column,
    as_list,
    counts_rows,
    is_gap,
    is_missing,
    is_number,
    is_numeric,
    weights_of,
)
from gwsat.formats.graphs.vertices import (
    Numbering,
    names_of_text,
    numbered_integers,
    numbered_objects,
    numbered_text,
)
from gwsat.formats.reading import EDGE_LIST_FORMATS, MATRIX_FORMATS, Reading
from gwsat.model.graph import Graph


def table_graph(table: Table, reading: Reading, *, adds_mirrors: bool = False) -> Graph:
    may_be_matrix = reading.format not in EDGE_LIST_FORMATS and not reading.choices.names_a_weight
    if may_be_matrix and (graph := _as_matrix(table, reading)) is not None:
        return graph
    if reading.format in MATRIX_FORMATS:
        shape = len(table.columns[0]), len(table.columns)
        raise reading.error(f"a matrix must be a square of numbers, and this has the shape {shape}")
    return edges_graph(table, reading, adds_mirrors=adds_mirrors)


def edges_graph(table: Table, reading: Reading, *, adds_mirrors: bool) -> Graph:
    tail, head, weight = roles_of(table, reading)
    numbering = _numbered(table.columns[tail], table.columns[head], table, reading)
    needs_numbers = reading.is_qubo and reading.choices.weight is not None
    if weight is None and needs_numbers and len(numbering.ends):
        raise reading.error("a QUBO's term has two variables and a number", table.place(0))
    if weight is None:
        weights = np.ones(len(numbering.ends), dtype=np.int64)
    else:
        weights = weights_of(table.columns[weight], reading, table.place)
    edges = numbering.edges(weights)
    return listed_graph(
        edges, reading, numbering.count, numbering.labels, adds_mirrors=adds_mirrors
    )


def _numbered(tails: Column, heads: Column, table: Table, reading: Reading) -> Numbering:
    if isinstance(tails, np.ndarray) and isinstance(heads, np.ndarray):
        if _are_whole(tails) and _are_whole(heads):
            return numbered_integers(np.column_stack([tails.astype(int), heads.astype(int)]))
        if table.names is None and tails.dtype.kind == "f":
            raise reading.error("the first two columns of an array of edges must be whole numbers")
    ends = as_list(tails), as_list(heads)
    is_text = reading.source is not None
    for column in ends:
        try:
            has_gap = "" in column if is_text else any(map(is_missing, set(column)))
            if has_gap and table.takes_any_vertex:
                reading.warn("None or NaN is read as a vertex: if it marks a gap, drop that edge")
                has_gap = False
        except TypeError:
            has_gap = True
        if has_gap or (is_text and dict in map(type, column)):
            row = next(row for row, end in enumerate(column) if not _is_vertex(end, is_text))
            found = "" if is_text else f", and {column[row]!r:.60} is none"
            raise reading.error(f"an edge needs two vertices{found}", table.place(row))
    return numbered_text(*ends, reading) if is_text else numbered_objects(*ends)


def _is_vertex(end: object, is_text: bool) -> bool:
    return is_hashable(end) and not is_missing(end) and not (is_text and end == "")


def _are_whole(ends: NDArray[Any]) -> bool:
    if ends.dtype.kind == "f":
        return bool(((np.abs(ends) < np.float64(2**53)) & (ends == np.rint(ends))).all())
    return (
        ends.dtype.kind in "iu"
        and -(2**62) < int(ends.min(initial=0)) <= int(ends.max(initial=0)) < 2**62
    )


def _as_matrix(table: Table, reading: Reading) -> Graph | None:
    columns, names, count = table.columns, table.names, len(table.columns[0])
    if not count or (names and named_ends(names) and reading.format is None):
        return None
    if names and _are_labels(columns[0], names[1:]) and all(map(is_numeric, columns[1:])):
        return labelled_matrix(
            replace(table, columns=columns[1:]), as_list(columns[0]), names[1:], reading
        )
    if names and reading.format is None and changes_the_order(names[:3]):
        return None  # a frame's index, and then edges
    if len(columns) == count and all(map(is_numeric, columns)):
        row_names, body = names, table
    elif names is None and len(columns) == count + 1 and _may_name_rows(columns, reading):
        row_names, body = as_list(columns[0]), replace(table, columns=columns[1:])
    else:
        return None
    if count < SURELY_A_MATRIX and reading.format is None:
        has_gap = any(is_gap(cell) for column in body.columns for cell in column)
        if has_gap or (names and named_weights(names)):
            return None
        if not is_matrix(_square(body, reading), reading, usually=False):
            return None
    if row_names is None and reading.source is not None:
        warn_of_labels([column[0] for column in columns], columns[0], reading)
    row_names = row_names or list(map(str if reading.source else int, range(count)))
    return labelled_matrix(body, row_names, row_names, reading)


def _are_labels(rows: Column, columns: Sequence[Hashable]) -> bool:
    """Tells whether a first column and a header label the rows and columns of a matrix.

    A matrix has the same names on both sides. One from pandas.crosstab may share only some.
    """
    if len(columns) < 2 or len(rows) > len(columns) ** 2 + 100:
        return False
    down, across = set(map(str, rows)), set(map(str, columns))
    if len(down) < len(rows):
        return False
    return down == across or not all(map(is_number, down & across))


def _may_name_rows(columns: Sequence[Column], reading: Reading) -> bool:
    is_wide = len(columns) >= SURELY_A_MATRIX or reading.format is not None
    is_names = not is_numeric(columns[0]) or counts_rows(columns[0])
    return is_wide and is_names and all(map(is_numeric, columns[1:]))


def labelled_matrix(
    body: Table, rows: Sequence[Hashable], columns: Sequence[Hashable], reading: Reading
) -> Graph:
    if reading.source is not None:
        names = names_of_text([list(map(str, rows)), list(map(str, columns))], reading)
        rows, columns = ([names[str(name)] for name in side] for side in (rows, columns))
        _warn_of_one_sided_names(rows, columns, reading)
    elif not set(rows) & set(columns):  # read_csv makes numbers of the index, and not of the header
        columns = list(map({str(name): name for name in rows}.get, map(str, columns), columns))
    if len(set(rows)) < len(rows) or len(set(columns)) < len(columns):
        raise reading.error("two rows or columns of the matrix have one name", body.header_place)
    numbers = {name: at for at, name in enumerate(dict.fromkeys([*rows, *columns]), start=1)}
    down, across = (np.array([numbers[name] for name in side]) for side in (rows, columns))
    entries = entries_of(_square(body, reading))
    entries = Edges(down[entries.tails - 1], across[entries.heads - 1], entries.weights)
    return matrix_graph(entries, reading, len(numbers), list(numbers))


def _warn_of_one_sided_names(
    rows: Sequence[Hashable], columns: Sequence[Hashable], reading: Reading
) -> None:
    if (lone := set(rows) ^ set(columns)) and reading.format is None:
        name = next(each for each in (*rows, *columns) if each in lone)
        reading.warn(
            f"{name!r:.40} names only a row or only a column, and is read as a vertex of its own: "
            f"{reading.advice('format', 'matrix')} confirms this; else spell both sides alike"
        )


def _square(body: Table, reading: Reading) -> NDArray[Any]:
    height, width = len(body.columns[0]), len(body.columns)
    kinds = {
        each.dtype if isinstance(each, np.ndarray) else np.dtype(object) for each in body.columns
    }
    if len(kinds) == 1 and kinds != {np.dtype(object)}:
        cells = np.column_stack(body.columns)
        gaps = np.isnan(cells)
    else:
        cells = np.array([as_list(each) for each in body.columns], dtype=object).T
        gaps = np.frompyfunc(is_gap, 1, 1)(cells).astype(bool)
    if gaps.any():
        cells[gaps] = 0
        if gaps.sum() > np.diagonal(gaps).sum() or reading.is_qubo:
            reading.warn("an empty cell of the matrix is read as no edge; write 0 to confirm this")

    def place(cell: int) -> int | None:
        return body.place(cell // width) if reading.source else None

    return weights_of(cells.ravel(), reading, place).reshape(height, width)
