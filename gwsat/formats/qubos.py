"""Reads a QUBO: qbsolv's format, a square matrix, a mapping, or anything the graph readers take.

Every entry counts, as in x^T Q x: those at (i, j) and (j, i) add up.
"""

import re
from dataclasses import replace
from numbers import Number, Real
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gwsat.formats.cells import Cells
from gwsat.formats.containers import is_frame
from gwsat.formats.graphs import graph_from, read_graph
from gwsat.formats.graphs.edges import Edges, Labels
from gwsat.formats.graphs.matrices import entries_of
from gwsat.formats.graphs.values import is_number, weights_of
from gwsat.formats.reading import NO_CHOICES, Choices, Reading
from gwsat.formats.source import Source
from gwsat.model.errors import InputError
from gwsat.model.graph import Graph
from gwsat.model.limits import MAX_VARIABLES
from gwsat.model.qubo import Qubo, make_qubo
from gwsat.model.weights import exact_weight

_COMMENTS = "cC#"
_HEADER = re.compile(r"p qubo \S+ ([0-9]{1,18}) ([0-9]{1,18}) ([0-9]{1,18})", re.IGNORECASE)
_EXPECTED = (
    "a square matrix, terms (i, j, number), or a mapping from pairs (i, j) to numbers; "
    "a linear term is (i, i)"
)
_SPINS = re.compile(rb"#[^\r\n]{,200}vartype ?[:=] ?SPIN")
_USE_DIMOD = "give that model to gwsat.plugins.dimod.GwsatSampler().sample"


def read_qubo(source: Source, choices: Choices = NO_CHOICES) -> Qubo:
    reading = Reading(directed=True, choices=choices, source=source, is_qubo=True)
    start, end, words = next(source.lines(0, _COMMENTS), (0, 0, []))
    if spins := _SPINS.search(source.text, 0, start):
        cause = "these are the biases of spins: load them with dimod.serialization.coo.load"
        raise source.error(f"{cause}, and {_USE_DIMOD}", spins.start())
    if header := _HEADER.fullmatch(" ".join(words)):
        count, entries = _qbsolv_entries(source, start, end, *map(int, header.groups()))
        graph = entries.graph(reading, count, range(count))
    elif words[:2] == ["p", "qubo"] or not re.search(b"[0-9]", source.text):
        line = "qbsolv's line 'p qubo 0 NODES DIAGONALS COUPLERS'"
        raise source.error(f"expected {line}, or numbers in a matrix or in terms", start)
    elif (square := _square_in(source)) is not None and _is_matrix(square, reading):
        graph = entries_of(square).graph(reading, len(square), range(len(square)))
    else:
        return _qubo(read_graph(source, directed=True, choices=choices, is_qubo=True))
    source.warn_if_cut(_COMMENTS)
    return _qubo(graph)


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


def _square_in(source: Source) -> NDArray[Any] | None:
    blanks = replace(source, text=source.text.translate(bytes.maketrans(b',;"', b"   ")))
    cells = Cells.scan(blanks, 0, _COMMENTS)
    if cells.width != (count := cells.row_count):
        return None
    try:
        return cells.weights(slice(None)).reshape(count, count)
    except InputError:  # it may have a header, or names
        return None


def _is_matrix(square: NDArray[Any], reading: Reading, are_tuples: bool = False) -> bool:
    """Decides whether a square of numbers is Q itself: three rows might be three terms instead."""
    if not reading.choices.are_none:
        return reading.format == "matrix" and not reading.choices.header
    ends = square[:, :2]
    if len(square) != 3 or not all(
        isinstance(x, Real) and not x < 0 and x % 1 == 0 for x in ends.flat
    ):
        return True
    is_usual = (square == square.T).all() or not (square[np.tril_indices(3, -1)] != 0).any()
    verdict = bool(is_usual or not are_tuples)
    if are_tuples or not is_usual:
        reading.warn(
            f"read as {'a matrix' if verdict else 'terms'}; these 3 rows may be a matrix "
            f"({reading.advice('format', 'matrix')}) or a term each "
            f"({reading.advice('format', 'edgelist')})"
        )
    return verdict


def qubo_from(thing: Any, choices: Choices = NO_CHOICES) -> Qubo:
    reading = Reading(directed=True, choices=choices, is_qubo=True)
    if hasattr(thing, "to_qubo"):
        raise InputError(f"give what its to_qubo() returns, or {_USE_DIMOD}")
    if isinstance(thing, tuple) and len(thing) == 2 and isinstance(thing[1], Number):
        return qubo_from(thing[0], choices).plus(exact_weight(thing[1]))  # as from to_qubo()
    square, labels = _as_square(thing)
    are_tuples = isinstance(thing, list | tuple) and all(isinstance(row, tuple) for row in thing)
    if square is not None and _is_matrix(square, reading, are_tuples):
        numbers = weights_of(square.ravel(), reading, lambda _: None).reshape(square.shape)
        return _qubo(entries_of(numbers).graph(reading, len(square), labels))
    try:
        return _qubo(graph_from(thing, directed=True, choices=choices, is_qubo=True))
    except InputError as error:
        raise InputError(f"{error} (a QUBO is {_EXPECTED})") from None


def _as_square(thing: Any) -> tuple[NDArray[Any] | None, Labels]:
    """Returns the object's cells if they are a square of numbers, and the rows' names."""
    labels = None
    if is_frame(thing):
        if len(set(labels := list(thing.columns))) < len(labels) or labels != list(thing.index):
            return None, None
        thing = thing.to_numpy(dtype=object)
    elif isinstance(thing, list | tuple):
        if not all(hasattr(row, "__len__") and len(row) == len(thing) for row in thing):
            return None, None
        thing = np.array(thing, dtype=object)  # NumPy would take large integers through floats
    elif not hasattr(type(thing), "__array__"):
        return None, None
    cells = np.asarray(np.ma.filled(thing, 0))
    is_square = cells.ndim == 2 and cells.shape[0] == cells.shape[1]
    has_names = is_square and len(cells) in (2, 3) and not all(map(is_number, cells.flat))
    return (cells, labels or range(len(cells))) if is_square and not has_names else (None, None)


def _qubo(gains: Graph) -> Qubo:
    labels = list(gains.names) if gains.labels is None else gains.labels
    return make_qubo(labels, gains.tails, gains.heads, gains.edge_weights)
