"""Reads graph files that do not name their format: edge lists, matrices and neighbour lists."""

import re
from dataclasses import replace
from itertools import islice

import numpy as np

from gwsat.formats.cells import PLAIN_INTEGER, Cells
from gwsat.formats.graphs.columns import changes_the_order, named_ends
from gwsat.formats.graphs.counted import Counts, read_gset
from gwsat.formats.graphs.edges import listed_graph
from gwsat.formats.graphs.headers import LINES_BEFORE_A_HEADER, Rows, table_of
from gwsat.formats.graphs.matrices import (
    SURELY_A_MATRIX,
    entries_of,
    is_matrix,
    matrix_graph,
    warn_of_labels,
)
from gwsat.formats.graphs.metis import as_metis, read_metis
from gwsat.formats.graphs.neighbours import neighbours_graph
from gwsat.formats.graphs.splitting import COMMENT_MARKS, separator_of, split_rows
from gwsat.formats.graphs.tables import table_graph
from gwsat.formats.graphs.vertices import names_of_text, numbered_integers
from gwsat.formats.reading import MATRIX_FORMATS, Reading
from gwsat.formats.source import Source
from gwsat.model.graph import Graph

# Matches a frame's tab-separated column numbers, above a row that starts with its own number.
_EMPTY_CORNER = re.compile(rb"(?:\t[0-9]++){2,}+[\r\n]++[0-9]++\t")


def read_plain_text(source: Source, reading: Reading) -> Graph:
    separator = separator_of(source)
    numbers = _with_blanks(source, separator)
    is_declared = reading.format in ("gset", "metis")
    if is_declared:
        reading.refuse_named_weight(f"the format {reading.format}")
    counts = None if reading.choices.names_a_weight else _counts(numbers or source, reading)
    if counts is None and is_declared:
        offset = next(source.lines(0, COMMENT_MARKS), (0,))[0]
        raise source.error("expected the numbers of vertices and edges", offset)
    if counts is not None and (graph := _below_counts(numbers or source, counts, reading)):
        return graph
    graph = _numeric_table(numbers, separator, reading) if numbers else None
    if graph is None:
        rows = split_rows(source, separator, reading)
        graph = table_graph(table_of(rows, reading), reading)
    source.warn_if_cut(COMMENT_MARKS)
    if not graph.variable_count:
        source.warn("there are no edges")
    return graph


def read_adjacency_list(source: Source, reading: Reading) -> Graph:
    """Reads a vertex and then its neighbours from each line, as NetworkX's write_adjlist writes."""
    separator = separator_of(source)
    rows = split_rows(source, " " if separator == ":" else separator, reading)
    for place, cells in zip(rows.places, rows.cells, strict=True):
        if not all(isinstance(cell, str) and cell for cell in cells):
            raise source.error(
                "expected a vertex and its neighbours; load a multiline adjacency list with "
                "NetworkX's read_multiline_adjlist, and give the graph to gwsat.max_cut",
                place,
            )
        cells[0] = cells[0].removesuffix(":")
    names = names_of_text([[cell for cells in rows.cells for cell in cells]], reading)
    _warn_of_second_lines(rows, source)
    source.warn_if_cut(COMMENT_MARKS)
    lists = [(names[cells[0]], [(names[cell], 1) for cell in cells[1:]]) for cells in rows.cells]
    return neighbours_graph(lists, reading)


def _warn_of_second_lines(rows: Rows, source: Source) -> None:
    """Warns if two lines start with the same vertex, which may be only the first word of a name.

    NetworkX writes names with blanks as they are, and "New York" then reads as two vertices.
    """
    heads = set()
    for place, (head, *_) in zip(rows.places, rows.cells, strict=True):
        if head in heads:
            source.warn(
                f"{head[:40]!r} starts a second line of neighbours; if it is only the first word "
                "of a name, put such names in double quotes",
                place,
            )
            return
        heads.add(head)


def _with_blanks(source: Source, separator: str) -> Source | None:
    """Returns the text with its cells separated by blanks or tabs, for the compiled scanner.

    Every offset stays as it was. Returns None if that would lose or split a cell.
    """
    if separator == " ":
        return source
    mark = separator.encode()
    if len(mark) > 1 or (mark != b"\t" and b"\t" in source.text):
        return None
    if mark != b"\t":
        bare = b"\n" + source.text.translate(bytes.maketrans(b"\r", b"\n"), b" ")
        if mark * 2 in bare or b"\n" + mark in bare or re.search(rb"[0-9] +[0-9]", _body(source)):
            return None
        return replace(source, text=source.text.replace(mark, b" "))
    has_gap = source.text.startswith(mark) or any(
        end + mark in source.text for end in (b"\n", b"\r", mark)
    )
    is_split = b" " in (body := _body(source)) and re.search(rb"[0-9] +[0-9]", body)
    return None if has_gap or is_split else source


def _body(source: Source) -> bytes:
    """Returns the text from the second row on, since counts may be separated in another way."""
    return source.text[next(source.lines(0, COMMENT_MARKS), (0, 0))[1] :]


def _counts(source: Source, reading: Reading) -> Counts | None:
    """Returns the counts at the top of the file, or None if there are none.

    They are up to four whole numbers on the first line, or one on each of the first two.
    """
    lines = list(islice(source.lines(0, COMMENT_MARKS), 3))
    if not lines or (reading.choices.header is False and reading.format not in ("gset", "metis")):
        return None
    offset, end, words = lines[0]
    if _EMPTY_CORNER.match(source.text, offset) and reading.format not in ("gset", "metis"):
        return None
    if len(lines) == 3 and len(words) == len(lines[1][2]) == 1 < len(lines[2][2]):
        end, words = lines[1][1], words + lines[1][2]
    if len(words) > 4 or not all(re.fullmatch("[0-9]{1,99}", word) for word in words):
        return None
    return Counts(list(map(int, words)), offset, end)


def _below_counts(source: Source, counts: Counts, reading: Reading) -> Graph | None:
    """Reads METIS, a matrix or Gset below the counts, or returns None if they are no header."""
    vertices, size = counts.numbers[0], len(counts.numbers)
    first = Cells.scan(source, counts.end, COMMENT_MARKS, most_rows=LINES_BEFORE_A_HEADER)
    is_declared = reading.format in ("gset", "metis")
    if not is_declared:
        are_named = first.row_count and not first.are_whole(first.row_starts[:-1]).any()
        if are_named or (size > 2 and counts.numbers[2] not in (0, 1, 10, 11, 100, 101, 110, 111)):
            return None
    cells = Cells.scan(source, counts.end, COMMENT_MARKS)
    if reading.format == "metis":
        return read_metis(counts, cells, reading)
    may_be_metis = reading.format is None and not reading.is_qubo
    if may_be_metis and (graph := as_metis(counts, cells, reading)):
        return graph
    if size > 2 and reading.format != "gset":
        _warn_if_counts(counts, cells, reading)
        return None
    is_square = cells.width == cells.row_count == vertices and set(counts.numbers) == {vertices}
    may_be_matrix = size == 1 or vertices >= SURELY_A_MATRIX or reading.format in MATRIX_FORMATS
    if is_square and may_be_matrix and (graph := _as_matrix(cells, reading)):
        return graph
    if reading.format in MATRIX_FORMATS:
        return None
    graph = read_gset(counts, cells, reading)
    if graph is not None and size == 1:
        source.warn_if_cut(COMMENT_MARKS)
    return graph


def _warn_if_counts(counts: Counts, cells: Cells, reading: Reading) -> None:
    """Warns if a first line that is read as an edge may be two counts followed by a flag."""
    vertices, declared = counts.numbers[:2]
    is_default = reading.format is None and reading.choices.header is None
    if not (is_default and cells.width == 3 and cells.row_count == declared > 3):
        return
    if max(cells.values[0::3].max(), cells.values[1::3].max()) in (vertices - 1, vertices):
        reading.warn(
            "read as an edge, though it may be a header with counts; "
            f"{reading.advice('header', True)} or {reading.advice('header', False)} decides",
            counts.offset,
        )


def _as_matrix(cells: Cells, reading: Reading) -> Graph | None:
    count = cells.row_count
    if cells.width != count or count < 2 or not cells.are_numbers:
        return None
    square = cells.weights(slice(None)).reshape(count, count)
    if not is_matrix(square, reading, usually=False):
        return None
    warn_of_labels(square[0], square[:, 0], reading)
    return matrix_graph(entries_of(square), reading, count, range(count))


def _numeric_table(source: Source, separator: str, reading: Reading) -> Graph | None:
    """Reads an unambiguous table of numbers the quick way, or returns None for any other table."""
    if reading.choices.header or reading.choices.names_a_weight:
        return None
    first = Cells.scan(source, 0, COMMENT_MARKS, most_rows=LINES_BEFORE_A_HEADER)
    if not first.width or not first.are_numbers or _comment_reorders_columns(source, first):
        return None
    if first.width >= SURELY_A_MATRIX:
        return _as_matrix(Cells.scan(source, 0, COMMENT_MARKS), reading)
    is_narrow = first.width < 2 + reading.is_qubo
    if first.row_count <= SURELY_A_MATRIX or is_narrow or reading.format in MATRIX_FORMATS:
        return None
    cells, width = Cells.scan(source, 0, COMMENT_MARKS), first.width
    if cells.width != width or (cells.kinds.reshape(-1, width)[:, :2] != PLAIN_INTEGER).any():
        return None
    ends = cells.values.reshape(-1, width)[:, :2]
    if not cells.are_numbers or _may_be_a_frame(cells, ends, separator):
        return None
    numbering = numbered_integers(ends)
    weights = cells.weights(slice(2, None, 3)) if width == 3 else np.ones(len(ends), np.int64)
    edges = numbering.edges(weights)
    return listed_graph(edges, reading, numbering.count, numbering.labels, adds_mirrors=False)


def _comment_reorders_columns(source: Source, first: Cells) -> bool:
    above = source.text[: first.row_offset(0)].decode(errors="replace").strip().splitlines()
    names = above[-1].lstrip(COMMENT_MARKS).split() if above else []
    return len(names) == first.width and bool(named_ends(names)) and changes_the_order(names)


def _may_be_a_frame(cells: Cells, ends: np.typing.NDArray[np.int64], separator: str) -> bool:
    """Tells whether the first row may be pandas' column names, or the first column an index."""
    width = int(cells.widths[0])
    if [cells.token(cell) for cell in range(width)] == ["0", "1", "2"][:width]:
        is_repeated = np.count_nonzero((ends[:, 0] == 0) & (ends[:, 1] == 1)) == 2
        if width == 3 or separator not in " \t" or is_repeated:
            return True
    return width == 3 and separator != " " and bool((np.diff(ends[:, 0]) == 1).all())
