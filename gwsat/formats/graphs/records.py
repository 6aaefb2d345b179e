"""Reads graphs from collections that hold an edge in each item: tuples, dicts or data classes."""

import dataclasses
from collections import Counter
from collections.abc import Hashable, Mapping
from dataclasses import replace
from numbers import Number
from typing import Any

import numpy as np

from gwsat.formats.graphs.columns import Table, changes_the_order, named_ends, named_weights
from gwsat.formats.graphs.headers import Rows, table_of
from gwsat.formats.graphs.mappings import is_list, items_graph
from gwsat.formats.graphs.rows import edge_table, is_pair, ordered_row
from gwsat.formats.graphs.tables import edges_graph, table_graph
from gwsat.formats.graphs.values import is_number
from gwsat.formats.reading import USUAL_WEIGHT, Reading
from gwsat.model.graph import Graph

# Fewer triples than this may look like a multigraph's keys by chance.
_ROWS_THAT_SHOW_KEYS = 4


def records_graph(records: list[Any], reading: Reading) -> Graph:
    if not records:
        return edges_graph(edge_table([], reading), reading, adds_mirrors=True)
    if dataclasses.is_dataclass(records[0]) and len(set(map(type, records))) == 1:
        names = [field.name for field in dataclasses.fields(records[0])]
        records = [{name: getattr(record, name) for name in names} for record in records]
    if all(isinstance(record, Mapping) for record in records):
        return edges_graph(_table_of_mappings(records, reading), reading, adds_mirrors=False)
    rows = [
        record if type(record) in (tuple, list) else ordered_row(record, reading, at)
        for at, record in enumerate(records)
    ]
    is_even = len(set(map(len, rows))) == 1
    fields = getattr(records[0], "_fields", ())  # of a named tuple
    is_default = reading.choices.are_none and not {0, 1} & set(named_weights(fields))
    is_default = is_default and not (reading.is_qubo and _are_items(rows))
    if is_usual := is_default and _are_edge_tuples(records, rows):
        _warn_of_other_readings(rows, fields, reading)
    if is_usual or reading.format == "tuples":
        table = replace(_without_keys(edge_table(rows, reading), reading), takes_any_vertex=True)
        return edges_graph(table, reading, adds_mirrors=True)
    if is_even and (changes_the_order(fields) or reading.choices.weight in fields[2:]):
        table = Table(columns=list(zip(*rows, strict=True)), names=fields)
        return edges_graph(table, reading, adds_mirrors=True)
    if reading.format == "items" or (reading.format is None and _are_items(rows)):
        if not all(len(row) == 2 for row in rows):
            raise reading.error("a mapping's item is a key and a value")
        return items_graph([(edge, data) for edge, data in rows], reading)
    may_have_header = reading.choices.header or all(isinstance(cell, str) for cell in rows[0])
    if is_even and may_have_header and len(rows[0]) > 1:  # as csv.reader gives them
        table = table_of(Rows(list(map(list, rows)), list(range(len(rows)))), reading)
        return table_graph(table, reading, adds_mirrors=table.names is None)
    table = _without_keys(edge_table(rows, reading), reading)
    # Nobody writes a matrix of two rows as tuples.
    if len(rows) == 2 and reading.format is None and any(isinstance(r, tuple) for r in records):
        return edges_graph(table, reading, adds_mirrors=True)
    return table_graph(table, reading, adds_mirrors=True)


def _are_edge_tuples(records: list[Any], rows: list[Any]) -> bool:
    """Tells whether each row is (u, v) or (u, v, weight). That reading comes before all others.

    The exception is a square of lists, such as [[0, 1], [1, 0]], which may be a matrix.
    """
    widths = set(map(len, rows))
    if not widths <= {2, 3} or (widths == {len(rows)} and _is_square_of_lists(records)):
        return False
    end_types = {type(row[0]) for row in rows} | {type(row[1]) for row in rows}
    weight_types = {type(row[2]) for row in rows if len(row) == 3}
    return all(issubclass(kind, Hashable) for kind in end_types) and all(
        issubclass(kind, Number | np.bool_ | Mapping) for kind in weight_types
    )


def _is_square_of_lists(records: list[Any]) -> bool:
    return all(
        isinstance(row, list | np.ndarray) and all(map(_is_edge_data, row)) for row in records
    )


def _warn_of_other_readings(rows: list[Any], fields: tuple[str, ...], reading: Reading) -> None:
    first, advice = rows[0], reading.advice
    is_header = named_ends(first) or (
        len(rows) > 1
        and all(isinstance(cell, str) for cell in first)
        and all(isinstance(cell, Number) for row in rows[1:] for cell in row)
    )
    is_mirrored = named_ends(fields) == (1, 0) and not reading.directed  # which changes no cut
    if changes_the_order(fields) and not is_mirrored:
        other = f"{advice('header', True)} goes by the fields' names"
    elif is_header:
        other = f"{advice('header', True)} makes the first row a header"
    elif _are_items(rows):
        other = f"{advice('format', 'items')} reads each as ((u, v), weight)"
    elif len(rows) == 3 and _may_be_a_matrix(rows):
        other = f"{advice('format', 'matrix')} reads the rows as a matrix"
    else:
        return
    _warn(other, reading)


def _warn(other_reading: str, reading: Reading) -> None:
    confirms = f"{reading.advice('format', 'tuples')} confirms this"
    reading.warn(f"each row is read as (u, v) or (u, v, weight): {confirms}, and {other_reading}")


def _may_be_a_matrix(rows: list[Any]) -> bool:
    are_numbers = all(len(row) == 3 and all(isinstance(x, Number) for x in row) for row in rows)
    is_symmetric = are_numbers and list(map(tuple, rows)) == list(zip(*rows, strict=True))
    return is_symmetric or (are_numbers and not any(row[at] for at, row in enumerate(rows)))


def _table_of_mappings(records: list[Mapping[Any, Any]], reading: Reading) -> Table:
    """Makes a table of one mapping for each edge. As in NetworkX, a missing weight is 1."""
    names = list(dict.fromkeys(key for record in records for key in record))
    if len(names) < 2:
        raise reading.error("a record needs a source and a target", 0)
    ends = named_ends(names) or (0, 1)
    columns = [
        [record.get(name, None if at in ends else 1) for record in records]
        for at, name in enumerate(names)
    ]
    return Table(columns=columns, names=names)


def _is_edge_data(cell: object) -> bool:
    return isinstance(cell, Mapping) or (is_number(cell) and not isinstance(cell, str))


def _are_items(rows: list[Any]) -> bool:
    """Tells whether the rows may be ((u, v), weight), and not edges from pairs to numbers."""
    return all(len(row) == 2 and is_pair(row[0]) and _is_edge_data(row[1]) for row in rows)


def _without_keys(table: Table, reading: Reading) -> Table:
    """Drops the third column if it holds a multigraph's keys and not weights.

    list(multigraph.edges) gives triples whose third part counts parallel edges from 0.
    """
    if len(table.columns) != 3 or len(table.columns[0]) < _ROWS_THAT_SHOW_KEYS:
        return table
    if reading.format is not None or reading.choices.weight != USUAL_WEIGHT:
        return table
    seen: Counter[tuple[str, str]] = Counter()
    for tail, head, key in zip(*table.columns, strict=True):
        if type(key) is not int or key != seen[pair := (repr(tail), repr(head))]:
            return table
        seen[pair] += 1
    are_keys = max(seen.values()) > 1
    meaning = "a multigraph's key" if are_keys else "the weight 0"
    reading.warn(
        f"the third part of each edge is read as {meaning}: {reading.advice('weight', None)} "
        f"takes it for a key, and {reading.advice('weight', 2)} for a weight"
    )
    return replace(table, columns=table.columns[:2]) if are_keys else table


def items_view_graph(items: list[Any], reading: Reading) -> Graph:
    """Reads a mapping's items. Those that lead from a vertex to one other vertex are edges."""
    if reading.format == "tuples":
        return records_graph(items, reading)
    are_weights = all(isinstance(k, tuple | frozenset) and _is_edge_data(v) for k, v in items)
    if reading.format == "items" or are_weights:
        return items_graph(items, reading)
    if not any(isinstance(value, Mapping) or is_list(value) for _, value in items):
        return records_graph(items, reading)
    if reading.choices.are_none and all(type(key) is type(value) is tuple for key, value in items):
        _warn(f"{reading.advice('format', 'items')} takes each value for neighbours", reading)
        return records_graph(items, reading)
    return items_graph(items, reading)
