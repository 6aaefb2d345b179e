"""Reads graphs from collections that hold an edge in each item: tuples, dicts or data classes."""

import dataclasses
from collections import Counter
from collections.abc import Hashable, Iterator, Mapping
from dataclasses import replace
from numbers import Number
from typing import Any

import numpy as np

from gwsat.formats.graphs.columns import Table, changes_the_order, named_ends
from gwsat.formats.graphs.headers import Rows, table_of
from gwsat.formats.graphs.mappings import items_graph
from gwsat.formats.graphs.rows import edge_table, is_pair, ordered_row
from gwsat.formats.graphs.tables import edges_graph, table_graph
from gwsat.formats.graphs.values import is_number
from gwsat.formats.reading import Reading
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
    if is_usual := reading.choices.are_none and _are_edges_as_they_stand(records, rows):
        _warn_of_other_readings(rows, fields, reading)
    if is_usual or reading.format == "tuples":
        table = replace(edge_table(rows, reading), takes_any_vertex=True)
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
    table = edge_table(rows, reading)
    # Nobody writes a matrix of two rows as tuples.
    if len(rows) == 2 and reading.format is None and any(isinstance(r, tuple) for r in records):
        return edges_graph(table, reading, adds_mirrors=True)
    return table_graph(table, reading, adds_mirrors=True)


def _are_edges_as_they_stand(records: list[Any], rows: list[Any]) -> bool:
    """Tells whether each row is (u, v) or (u, v, weight). That reading comes before all others.

    Only a square of lists is left to the evidence, since matrices are written so.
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
    if changes_the_order(fields):
        other = f"{advice('header', True)} goes by the fields' names"
    elif is_header:
        other = f"{advice('header', True)} makes the first row a header"
    elif _are_items(rows):
        other = f"{advice('format', 'items')} reads each as ((u, v), weight)"
    elif len(first) == 3 and _show_keys(rows):
        other = f"{advice('weight', None)} takes each third part for a multigraph's key"
    elif len(rows) == 3 and _may_be_a_matrix(rows):
        other = f"{advice('format', 'matrix')} reads the rows as a matrix"
    else:
        return
    confirms = advice("format", "tuples")
    reading.warn(
        f"each row is read as (u, v) or (u, v, weight): {confirms} confirms this, and {other}"
    )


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


def _show_keys(rows: list[Any]) -> bool:
    """Tells whether the third parts count parallel edges from 0, as in list(multigraph.edges)."""
    seen: Counter[tuple[str, str]] = Counter()
    for tail, head, *key in rows:
        if key != [seen[pair := (repr(tail), repr(head))]] or type(key[0]) is not int:
            return False
        seen[pair] += 1
    return len(rows) >= _ROWS_THAT_SHOW_KEYS


def items_view_graph(items: list[Any], reading: Reading) -> Graph:
    """Reads a mapping's items. Those that lead from a vertex to one other vertex are edges."""
    keys_are_tuples = all(isinstance(key, tuple) for key, _ in items)

    def is_vertex(value: Any) -> bool:
        if isinstance(value, tuple):  # or else it lists the neighbours
            return (
                keys_are_tuples
                and not any(isinstance(each, tuple) for each in value)
                and bool(value)
            )
        return isinstance(value, Hashable) and not isinstance(value, Iterator | frozenset | range)

    are_weights = all(isinstance(k, tuple | frozenset) and _is_edge_data(v) for k, v in items)
    are_edges = (
        reading.format != "items" and not are_weights and all(is_vertex(v) for _, v in items)
    )
    return (records_graph if are_edges or reading.format == "tuples" else items_graph)(
        items, reading
    )
