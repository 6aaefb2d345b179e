"""Reads graphs from collections that hold an edge in each item: tuples, dicts or data classes."""

import dataclasses
from collections import Counter
from collections.abc import Mapping
from numbers import Integral
from typing import Any

from gwsat.formats.graphs.columns import Table, changes_the_order, named_ends
from gwsat.formats.graphs.headers import Rows, table_of
from gwsat.formats.graphs.mappings import items_graph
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
    if is_even and (changes_the_order(fields) or reading.choices.weight in fields[2:]):
        table = Table(columns=list(zip(*rows, strict=True)), names=fields)
        return edges_graph(table, reading, adds_mirrors=True)
    if _are_items(rows, reading):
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


def _are_items(rows: list[Any], reading: Reading) -> bool:
    """Tells whether the rows are ((u, v), weight), and not edges from vertices named by pairs."""
    if reading.format is not None:
        return False
    if not all(len(row) == 2 and is_pair(row[0]) and _is_edge_data(row[1]) for row in rows):
        return False
    if all(isinstance(row[1], Integral) for row in rows):
        reading.warn(
            "read as the items ((u, v), weight) of a mapping: give the mapping to confirm this, or "
            f"{reading.advice('format', 'edgelist')} if each pair is the name of a vertex"
        )
    return True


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
    return Table(columns=table.columns[:2]) if are_keys else table
