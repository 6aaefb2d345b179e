"""Reads a QUBO: a file in qbsolv's format or with a square matrix, a matrix, or a mapping.

Every entry counts, as in x^T Q x: those at (i, j) and (j, i) add up.
"""

import re
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from gwsat.formats.cells import Cells
from gwsat.formats.containers import is_frame
from gwsat.formats.graphs.edges import Edges
from gwsat.formats.graphs.matrices import entries_of
from gwsat.formats.graphs.values import weights_of
from gwsat.formats.graphs.vertices import numbered_objects
from gwsat.formats.reading import Reading
from gwsat.formats.source import Source
from gwsat.model.edge_weights import from_array, from_written
from gwsat.model.errors import InputError
from gwsat.model.limits import MAX_VARIABLES
from gwsat.model.qubo import Qubo, make_qubo

_COMMENTS = "cC#"
_HEADER = re.compile(r"p qubo \S+ ([0-9]{1,18}) ([0-9]{1,18}) ([0-9]{1,18})", re.IGNORECASE)
_EXPECTED = "qbsolv's line 'p qubo 0 NODES DIAGONALS COUPLERS', or a square matrix of numbers"


def read_qubo(source: Source) -> Qubo:
    start, end, words = next(source.lines(0, _COMMENTS), (0, 0, []))
    if header := _HEADER.fullmatch(" ".join(words)):
        count, entries = _qbsolv_entries(source, start, end, *map(int, header.groups()))
    else:
        count, entries = _matrix_entries(source, start)
    source.warn_if_cut(_COMMENTS)
    return _qubo(range(count), entries, Reading(directed=True, source=source))


def _qbsolv_entries(
    source: Source, start: int, end: int, count: int, diagonals: int, couplers: int
) -> tuple[int, Edges]:
    if count > MAX_VARIABLES:
        raise source.error(f"{count} variables pass the limit of {MAX_VARIABLES:,}", start)
    cells = Cells.scan(source, end, _COMMENTS)
    if (wrong := np.flatnonzero(cells.widths != 3)).size:
        raise source.error("expected two nodes and a weight", cells.row_offset(wrong[0]))
    places = np.flatnonzero(np.arange(len(cells.kinds)) % 3 < 2)
    if not (wrong := places[~cells.are_whole(places)]).size:
        nodes = cells.whole_numbers(places)
        wrong = places[(nodes < 0) | (nodes >= count)]
    if wrong.size:
        found = cells.token(wrong[0])[:40]
        raise cells.error(f"expected a node from 0 to {count - 1}, found {found!r}", wrong[0])
    entries = Edges(nodes[::2] + 1, nodes[1::2] + 1, cells.weights(slice(2, None, 3)))
    on_diagonal = int(np.count_nonzero(entries.tails == entries.heads))
    if (on_diagonal, len(entries) - on_diagonal) != (diagonals, couplers):
        source.warn(
            f"the header announces {diagonals} diagonal entries and {couplers} couplers, "
            f"but the file has {on_diagonal} and {len(entries) - on_diagonal}",
            start,
        )
    firsts = np.unique(entries.pair_keys(), return_index=True)[1]
    if (repeats := np.setdiff1d(np.arange(len(entries)), firsts)).size:
        cause = "these two nodes were listed before, and the weights add up"
        source.warn(cause, cells.row_offset(repeats[0]))
    return count, entries


def _matrix_entries(source: Source, start: int) -> tuple[int, Edges]:
    cells = Cells.scan(
        replace(source, text=source.text.translate(bytes.maketrans(b',;"', b"   "))), 0, _COMMENTS
    )
    if not (count := cells.row_count) or cells.width != count:
        uneven = np.flatnonzero(cells.widths != cells.widths[:1])
        is_table = len(uneven) and cells.are_numbers
        raise source.error(
            f"expected {_EXPECTED}", cells.row_offset(uneven[0]) if is_table else start
        )
    matrix = cells.weights(slice(None)).reshape(count, count)
    nodes = matrix[:, :2]
    is_usual = (matrix == matrix.T).all() or not np.tril(matrix, -1).any()
    if count == 3 and not is_usual and ((nodes >= 0) & (nodes % 1 == 0)).all():
        source.warn("read as a matrix; rows of two nodes and a weight need qbsolv's 'p qubo' line")
    return count, entries_of(matrix)


def qubo_from(thing: Any) -> Qubo:
    reading = Reading(directed=True)
    if isinstance(thing, Mapping):
        return _from_mapping(thing, reading)
    if hasattr(thing, "to_qubo"):
        raise InputError("give the mapping that to_qubo() returns, and add its offset to the cost")
    if is_frame(thing):
        labels = list(thing.columns)
        if len(set(labels)) < len(labels) or labels != list(thing.index):
            raise InputError(
                "a frame needs the same distinct labels, in order, on rows and columns"
            )
        return _from_matrix(thing.to_numpy(dtype=object), labels, reading)
    if not hasattr(type(thing), "tocoo"):
        # NumPy would take a list's large integers through floats.
        thing = np.array(thing, dtype=object) if isinstance(thing, list | tuple) else thing
        thing = np.ma.filled(thing, 0)
    if len(thing.shape) != 2 or thing.shape[0] != thing.shape[1]:
        raise InputError(
            "expected a path, a square matrix, or a mapping from pairs of variables to numbers"
            + f", not the shape {thing.shape}" * bool(thing.shape)
        )
    if thing.shape[0] > MAX_VARIABLES:
        raise InputError(f"{thing.shape[0]} variables pass the limit of {MAX_VARIABLES:,}")
    return _from_matrix(thing, range(thing.shape[0]), reading)


def _from_matrix(matrix: Any, labels: Sequence[Hashable], reading: Reading) -> Qubo:
    if hasattr(type(matrix), "tocoo"):
        stored = matrix.tocoo()
        entries = Edges(stored.row + 1, stored.col + 1, weights_of(stored.data, reading, _nowhere))
    else:
        numbers = weights_of(np.asarray(matrix).ravel(), reading, _nowhere)
        entries = entries_of(numbers.reshape(matrix.shape))
    return _qubo(labels, entries, reading)


def _from_mapping(mapping: Mapping[Any, Any], reading: Reading) -> Qubo:
    for key, value in mapping.items():
        if not isinstance(key, tuple) or len(key) != 2:
            raise InputError(
                f"the key {key!r:.60} is no pair of variables; a linear term is (i, i)"
            )
        if isinstance(value, Mapping):
            raise InputError(f"the entry at {key!r:.60} is not a number")
    numbering = numbered_objects([key[0] for key in mapping], [key[1] for key in mapping])
    entries = numbering.edges(weights_of(list(mapping.values()), reading, _nowhere))
    return _qubo(numbering.labels or list(range(1, numbering.count + 1)), entries, reading)


def _nowhere(_row: int) -> None:
    return None


def _qubo(labels: Sequence[Hashable], entries: Edges, reading: Reading) -> Qubo:
    convert = from_array if reading.source is None else from_written
    try:
        values = entries.weights
        gains = convert(-(values if values.dtype.kind in "fO" else from_array(values).units))
    except InputError as error:
        raise reading.error(str(error)) from None
    return make_qubo(labels, entries.tails.astype(np.int32), entries.heads.astype(np.int32), gains)
