"""Checks edges given as Python objects, such as (u, v, weight), and gathers them into a table."""

from collections.abc import Mapping, Sequence, Set
from typing import Any

import numpy as np

from gwsat.formats.graphs.columns import Table
from gwsat.formats.reading import USUAL_WEIGHT, Reading


def is_row(thing: object) -> bool:
    is_array = isinstance(thing, np.ndarray) and thing.ndim == 1
    return is_array or (isinstance(thing, Sequence | Set) and not isinstance(thing, str | bytes))


def is_pair(thing: object) -> bool:
    return isinstance(thing, tuple | frozenset) and len(thing) == 2


def ordered_row(row: Any, reading: Reading, place: int) -> Sequence[Any]:
    if isinstance(row, np.void) or (isinstance(row, np.ndarray) and row.ndim == 1):
        return list(row.tolist())
    if isinstance(row, Set) and (reading.directed or len(row) != 2):
        raise reading.error(f"the set {row!r:.60} does not say which item is which", place)
    if not is_row(row):
        raise reading.error(f"{row!r:.60} is not (u, v) or (u, v, weight)", place)
    return list(row)


def edge_table(rows: Sequence[Sequence[Any]], reading: Reading) -> Table:
    widths = set(map(len, rows))
    if widths == {4} and all(isinstance(row[3], Mapping) for row in rows):
        rows = [(row[0], row[1], row[3]) for row in rows]  # a multigraph's keys and data
    elif widths == {2, 3}:
        rows = [(*row, 1)[:3] for row in rows]
    elif not widths <= {2, 3}:
        may_be_wide = widths == {len(rows)} or reading.choices.weight != USUAL_WEIGHT
        if len(widths) > 1 or not may_be_wide or widths == {0}:
            place = next(at for at, row in enumerate(rows) if len(row) not in (2, 3))
            raise reading.error(f"{rows[place]!r:.60} is not (u, v) or (u, v, weight)", place)
    return Table(columns=list(zip(*rows, strict=True)) or [(), ()])
